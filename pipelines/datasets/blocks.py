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
from eeg.features.settings import FeatureSettings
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
        """Return the block as two tensor columns. Arrow has no tensors of booleans."""
        features = _to_tensors(self.values)
        channel_mask = _to_tensors(self.channel_mask.view(np.uint8))
        return pa.table({"features": features, "mask": channel_mask})

    @classmethod
    def from_table(cls, table: pa.Table) -> Self:
        """Return a view of `table`, not a copy."""
        values = single_array(table["features"]).to_numpy_ndarray()
        channel_mask = single_array(table["mask"]).to_numpy_ndarray()
        return cls(values, channel_mask.view(np.bool_))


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


def single_array(column: pa.ChunkedArray) -> pa.Array:
    """Return the column as one array, which is a copy only if it has several chunks."""
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def _to_tensors(array: np.ndarray) -> pa.Array:
    """View each row of `array` as one tensor."""
    tensor_type = pa.fixed_shape_tensor(pa.from_numpy_dtype(array.dtype), array.shape[1:])
    rows = pa.FixedSizeListArray.from_arrays(pa.array(array.reshape(-1)), array[0].size)
    return pa.ExtensionArray.from_storage(tensor_type, rows)
