"""Each recording's own files: its probabilities in `scores/`, and its TSV."""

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
from pipelines.results.schema import RecordingRow, decode_table, encode_table
from pipelines.storage.location import Location

_PAIRS_KEY = b"ictal.pairs"


@dataclass(frozen=True)
class RecordingFiles:
    folder: Location

    def write(self, row: RecordingRow, probabilities: Sequence[ProbabilitySeries]) -> None:
        self._scores(row).write(_encode(row.path, probabilities))
        self.write_annotation(row)

    def write_annotation(self, row: RecordingRow) -> None:
        text = format_events(row.events, row.start, row.end_s)
        (self.folder / "annotations" / row.annotation).write(text.encode())

    def probabilities(self, row: RecordingRow) -> tuple[ProbabilitySeries, ...]:
        file = self._scores(row)
        return _decode(file.read(), row, file.url)

    def remove(self, row: RecordingRow) -> None:
        self._scores(row).remove()
        (self.folder / "annotations" / row.annotation).remove()

    def _scores(self, row: RecordingRow) -> Location:
        return self.folder / "scores" / scores_name(row.path)


def _encode(path: str, probabilities: Sequence[ProbabilitySeries]) -> bytes:
    columns = {
        name: np.concatenate([getattr(series, name) for series in probabilities])
        for name in ("time_s", *PER_SECOND_FIELDS)
        if getattr(probabilities[0], name) is not None
    }
    paths = pa.repeat(pa.scalar(path), len(columns["time_s"]))
    pairs = {_PAIRS_KEY: ",".join(probabilities[0].pairs)}
    return encode_table(pa.table({"path": paths} | columns, metadata=pairs))


def _decode(data: bytes | None, row: RecordingRow, origin: str) -> tuple[ProbabilitySeries, ...]:
    ends = np.cumsum([second_count(duration_s) for _, duration_s in row.segments])
    table = None if data is None else decode_table(data, origin)
    if table is None or len(table) != ends[-1]:
        raise IctalError(
            f"{origin} is missing or does not hold the seconds of {row.path}; "
            "let a running `ictal score` finish, or score the archive into a new folder"
        )
    names = [name for name in PER_SECOND_FIELDS if name in table.column_names]
    columns: dict[str, Any] = {name: np.split(table[name].to_numpy(), ends[:-1]) for name in names}
    pairs = tuple(filter(None, table.schema.metadata.get(_PAIRS_KEY, b"").decode().split(",")))
    return tuple(
        ProbabilitySeries(*segment, **{name: columns[name][at] for name in names}, pairs=pairs)
        for at, segment in enumerate(row.segments)
    )
