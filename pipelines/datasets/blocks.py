"""Blocks: the features of a few hundred windows from many recordings, made in one task."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa

from eeg.arrays import Bools, Float16
from eeg.errors import IctalError
from eeg.excerpt import Excerpt
from eeg.features.extract import extract_features, windows_span_s
from eeg.features.settings import FeatureSettings, FeatureShape
from pipelines.archive.headers import file_error
from pipelines.archive.listing import Archive
from pipelines.archive.reader import ExcerptReader
from pipelines.common.threads import map_in_threads
from pipelines.datasets.block_plan import WindowGroup


@dataclass(frozen=True)
class Block:
    """The features of some windows, a row for each."""

    values: Float16  # (windows, planes, pairs, rows, frames)
    channel_mask: Bools  # (windows, pairs), and seconds too for a dense network

    def to_table(self) -> pa.Table:
        """Return the block as a table. "live" is the stored name of the channel mask."""
        return pa.table({"values": _to_column(self.values), "live": _to_column(self.channel_mask)})

    @classmethod
    def from_table(cls, table: pa.Table, shape: FeatureShape) -> Self:
        """Return a view of `table`, not a copy."""
        values = _from_column(table["values"]).view(np.float16).reshape(-1, *shape.dimensions)
        channel_mask = _from_column(table["live"]).view(np.bool_)
        if shape.seconds:
            channel_mask = channel_mask.reshape(len(channel_mask), -1, shape.seconds)
        return cls(values, channel_mask)


class BlockMaker:
    """Reads the signal of a block's windows, and computes their features."""

    def __init__(self, archive: Archive, features: FeatureSettings) -> None:
        self._archive = archive
        self._features = features
        self._reader = ExcerptReader(archive, features)

    def __call__(self, groups: Sequence[WindowGroup]) -> Block:
        excerpts = map_in_threads(self._read, groups, self._archive.root.threads)
        parts = [
            extract_features(excerpt, group.starts_s, self._features)
            for group, excerpt in zip(groups, excerpts, strict=True)
        ]
        values = np.concatenate([part.values for part in parts])
        channel_mask = np.concatenate([part.channel_mask for part in parts])
        return Block(values, channel_mask)

    def _read(self, group: WindowGroup) -> Excerpt:
        span_s = windows_span_s(group.starts_s, self._features)
        try:
            return self._reader.read(group.file, group.segment, span_s)
        except Exception as error:
            reason = file_error(self._archive, group.file, error).reason
            raise IctalError(f"cannot train on {group.file.path}: {reason}") from error


def _to_column(array: np.ndarray) -> pa.Array:
    """View each row of `array` as one binary value of a fixed size."""
    row_type = pa.binary(array[0].nbytes)
    data = pa.py_buffer(array.view(np.uint8))
    return pa.Array.from_buffers(row_type, len(array), [None, data])


def _from_column(column: pa.ChunkedArray) -> np.ndarray:
    """View a column of such values as bytes: (rows, bytes in a row)."""
    array = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    width = array.type.byte_width
    data = np.frombuffer(
        array.buffers()[1], dtype=np.uint8, count=len(array) * width, offset=array.offset * width
    )
    return data.reshape(len(array), width)
