"""Each recording's own files: its probabilities in `scores/`, and its TSV in `annotations/`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from eeg.errors import IctalError
from eeg.events import PER_SECOND_FIELDS, ProbabilitySeries
from eeg.features.windows import second_count
from eeg.labels.szcore import format_events
from pipelines.results.names import scores_name
from pipelines.results.schema import RecordingRow, decode_table, encode_table, split_names
from pipelines.storage.location import Location

_PAIRS_KEY = b"ictal.pairs"


@dataclass(frozen=True)
class RecordingFiles:
    """Reads and writes those files in the results folder `folder`, from any process."""

    folder: Location

    def write(self, row: RecordingRow, probabilities: Sequence[ProbabilitySeries]) -> None:
        self._scores(row).write(_encode(row.path, probabilities))
        self.write_annotation(row)

    def write_annotation(self, row: RecordingRow) -> None:
        text = format_events(row.events, row.start, row.end_s)
        self._annotation(row).write(text.encode())

    def probabilities(self, row: RecordingRow) -> tuple[ProbabilitySeries, ...]:
        """Read the stored probabilities, as one series for each segment."""
        file = self._scores(row)
        data = file.read()
        table = None if data is None else decode_table(data, file.url)
        lengths = [second_count(duration_s) for _, duration_s in row.segments]
        if table is None or len(table) != sum(lengths):
            raise IctalError(
                f"{file} is missing or does not hold the seconds of {row.path}; "
                "let a running `ictal score` finish, or score the archive into a new folder"
            )
        return _decode(table, row.segments, lengths)

    def remove(self, row: RecordingRow) -> None:
        self._scores(row).remove()
        self._annotation(row).remove()

    def _scores(self, row: RecordingRow) -> Location:
        return self.folder / "scores" / scores_name(row.path)

    def _annotation(self, row: RecordingRow) -> Location:
        return self.folder / "annotations" / row.annotation


def _encode(path: str, probabilities: Sequence[ProbabilitySeries]) -> bytes:
    time_s = np.concatenate([series.time_s for series in probabilities])
    columns = {"path": pa.repeat(pa.scalar(path, pa.string()), len(time_s)), "time_s": time_s}
    for name in PER_SECOND_FIELDS:
        if getattr(probabilities[0], name) is not None:
            columns[name] = np.concatenate([getattr(series, name) for series in probabilities])
    metadata = {_PAIRS_KEY: ",".join(probabilities[0].pairs)}
    return encode_table(pa.table(columns, metadata=metadata), repeating=["path"])


def _decode(
    table: pa.Table, segments: Sequence[tuple[float, float]], lengths: Sequence[int]
) -> tuple[ProbabilitySeries, ...]:
    pairs = split_names(table.schema.metadata.get(_PAIRS_KEY, b"").decode())
    names = [name for name in PER_SECOND_FIELDS if name in table.column_names]
    columns = {name: table[name].to_numpy() for name in names}
    decoded = []
    first = 0
    for (start_s, duration_s), length in zip(segments, lengths, strict=True):
        fields: dict[str, Any] = {name: columns[name][first : first + length] for name in names}
        decoded.append(ProbabilitySeries(start_s, duration_s, pairs=pairs, **fields))
        first += length
    return tuple(decoded)
