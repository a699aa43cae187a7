"""The Arrow tables that pass between the stages of scoring.

A row of the first table is a task. A row of the others is a tile, and if the tile failed, its
`error` says why and its other values are null.
"""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pyarrow as pa

from eeg.onset.measures import OnsetMeasures
from pipelines.archive.headers import FileError
from pipelines.cluster.tensor_columns import from_tensor_column, tensor_type, to_tensor_column
from pipelines.inference.chunks import Chunk, Tile
from pipelines.inference.span_columns import WINDOW_FIELDS, Row, windows_from_row, windows_to_row
from pipelines.inference.tiles import SignalQuality, TileError, TileFeatures, TileScores

_ERROR = pa.struct(
    [
        ("status", pa.string()),
        ("reason", pa.string()),
        ("transient", pa.bool_()),
        ("fatal", pa.bool_()),
        ("no_scalp_eeg", pa.bool_()),
    ]
)
_QUALITY = pa.struct(
    [
        ("pairs", pa.list_(pa.string())),
        ("masked_s", pa.map_(pa.string(), pa.float64())),
        ("machine_s", pa.float64()),
        ("valid_pairs", pa.int64()),
        ("amplitude_uv", pa.float64()),
        ("located", pa.bool_()),
    ]
)
_TILE_SCHEMA = pa.schema(
    [
        *WINDOW_FIELDS,
        pa.field("error", _ERROR),
        pa.field("quality", _QUALITY),
        pa.field("spent_s", pa.map_(pa.string(), pa.float64())),
    ]
)
_TASK_SCHEMA = pa.schema([("chunks", pa.list_(pa.struct(WINDOW_FIELDS)))])

# Only a dense network fills the columns after the first.
_SCORE_TENSORS = {
    "probability": tensor_type(np.float32, dimensions=2),
    "carriers": tensor_type(np.uint32, dimensions=1),
    "temporal_asymmetry_db": tensor_type(np.float32, dimensions=1),
    "parasagittal_asymmetry_db": tensor_type(np.float32, dimensions=1),
    "leading_pairs": tensor_type(np.uint32, dimensions=1),
}


def tasks_to_table(tasks: Sequence[Sequence[Chunk]]) -> pa.Table:
    """Return a table with a row for each task."""
    rows = [{"chunks": [windows_to_row(chunk) for chunk in task]} for task in tasks]
    return pa.Table.from_pylist(rows, _TASK_SCHEMA)


def chunks_from_table(tasks: pa.Table) -> list[Chunk]:
    """Return the chunks of all the tasks in a table."""
    rows = tasks["chunks"].combine_chunks().flatten().to_pylist()
    return [windows_from_row(row, Chunk) for row in rows]


def features_to_table(
    items: Sequence[TileFeatures | TileError], *, transformed: bool, dense: bool
) -> pa.Table:
    """Return a table with a row for each tile. The flags give the shapes, as in `TileFeatures`."""
    tensors = {
        "values": tensor_type(np.float16, 5) if transformed else tensor_type(np.float32, 3),
        "channel_mask": tensor_type(np.bool_, 3 if dense else 2),
    }
    table = _tiles_to_table(items)
    for name, column_type in tensors.items():
        arrays = [None if isinstance(item, TileError) else getattr(item, name) for item in items]
        table = table.append_column(name, to_tensor_column(arrays, column_type))
    return table


def features_from_table(table: pa.Table) -> Iterator[TileFeatures | TileError]:
    """Yield the tiles of a table. Their values are views of it, and not copies."""
    for row in _rows(table):
        if row["error"]:
            yield _error_from_row(row)
            continue
        yield TileFeatures(
            tile=windows_from_row(row, Tile),
            values=row["values"],
            channel_mask=row["channel_mask"],
            quality=_quality_from_row(row),
            spent_s=dict(row["spent_s"]),
        )


def scores_to_table(items: Sequence[TileScores | TileError]) -> pa.Table:
    """Return a table with a row for each tile."""
    table = _tiles_to_table(items)
    tensors_by_tile = [_score_tensors(item) for item in items]
    for name, column_type in _SCORE_TENSORS.items():
        arrays = [tensors.get(name) for tensors in tensors_by_tile]
        table = table.append_column(name, to_tensor_column(arrays, column_type))
    return table


def scores_from_table(table: pa.Table) -> Iterator[TileScores | TileError]:
    """Yield the tiles of a table."""
    for row in _rows(table):
        if row["error"]:
            yield _error_from_row(row)
            continue
        onset = None
        if row["leading_pairs"] is not None:
            onset = OnsetMeasures._make(row[name] for name in OnsetMeasures._fields)
        yield TileScores(
            tile=windows_from_row(row, Tile),
            probability=row["probability"],
            carriers=row["carriers"],
            onset=onset,
            quality=_quality_from_row(row),
            spent_s=dict(row["spent_s"]),
        )


def _score_tensors(item: TileScores | TileError) -> dict[str, Any]:
    if isinstance(item, TileError):
        return {}
    tensors = {"probability": item.probability, "carriers": item.carriers}
    return tensors if item.onset is None else tensors | item.onset._asdict()


def _tiles_to_table(items: Sequence[TileFeatures | TileScores | TileError]) -> pa.Table:
    rows = []
    for item in items:
        row = windows_to_row(item.tile)
        if isinstance(item, TileError):
            row["error"] = _error_to_value(item.error)
        else:
            row["quality"] = asdict(item.quality)
            row["spent_s"] = item.spent_s
        rows.append(row)
    return pa.Table.from_pylist(rows, _TILE_SCHEMA)


def _rows(table: pa.Table) -> list[Row]:
    """Return the rows of a table of tiles, with a NumPy array for each tensor."""
    rows: list[Row] = table.select(_TILE_SCHEMA.names).to_pylist()
    for name in set(table.column_names) - set(_TILE_SCHEMA.names):
        for row, array in zip(rows, from_tensor_column(table[name]), strict=True):
            row[name] = array
    return rows


def _error_to_value(error: FileError) -> Row:
    value = {field.name: getattr(error, field.name) for field in _ERROR}
    # A reason may quote a file's name, which need not be UTF-8.
    value["reason"] = error.reason.encode(errors="backslashreplace").decode()
    return value


def _error_from_row(row: Row) -> TileError:
    tile = windows_from_row(row, Tile)
    return TileError(tile, FileError(tile.file, **row["error"]))


def _quality_from_row(row: Row) -> SignalQuality:
    value = row["quality"]
    return SignalQuality(
        pairs=tuple(value["pairs"]),
        masked_s=dict(value["masked_s"]),
        machine_s=value["machine_s"],
        valid_pairs=value["valid_pairs"],
        amplitude_uv=value["amplitude_uv"],
        located=value["located"],
    )
