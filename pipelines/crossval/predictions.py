"""A fold's predictions for its test recordings: storing them, and joining those of all folds."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa

from eeg.events import PER_SECOND_FIELDS, Event, ProbabilitySeries, merge_events
from pipelines.results.schema import Status, decode_table, encode_table

_TIME_TOLERANCE_S = 1e-6


@dataclass(frozen=True)
class FoldPrediction:
    """The prediction for one recording, or for the pieces of it that one fold tested."""

    path: str
    probabilities: tuple[ProbabilitySeries, ...] = ()
    events: tuple[Event, ...] = ()
    status: Status = "scored"
    reason: str = ""


def encode_predictions(predictions: Sequence[FoldPrediction]) -> bytes:
    """Write a fold's test.parquet. Its keys are stored names, whatever the fields are called."""
    records = [
        {
            "path": prediction.path.encode(errors="surrogateescape"),
            "traces": [_encode_series(series) for series in prediction.probabilities],
            "events": [_encode_event(event) for event in prediction.events],
            "status": prediction.status,
            "reason": prediction.reason,
        }
        for prediction in predictions
    ]
    return encode_table(pa.Table.from_pylist(records))


def decode_predictions(data: bytes, origin: str) -> list[FoldPrediction]:
    """Read a fold's test.parquet. Fields that it does not store keep their defaults."""
    return [
        FoldPrediction(
            path=record["path"].decode(errors="surrogateescape"),
            probabilities=tuple(map(_decode_series, record["traces"])),
            events=tuple(map(_decode_event, record["events"])),
            status=record["status"],
            reason=record["reason"],
        )
        for record in decode_table(data, origin).to_pylist()
    ]


def join_by_recording(predictions: Iterable[FoldPrediction]) -> list[FoldPrediction]:
    """Return one prediction for each recording, in the order of their paths."""
    parts_by_path = defaultdict(list)
    for prediction in predictions:
        parts_by_path[prediction.path].append(prediction)
    return [_join_parts(parts_by_path[path]) for path in sorted(parts_by_path)]


def _encode_series(series: ProbabilitySeries) -> dict[str, Any]:
    return {
        "start_s": series.start_s,
        "duration_s": series.duration_s,
        **{name: getattr(series, name) for name in PER_SECOND_FIELDS},
        "pairs": series.pairs,
    }


def _decode_series(record: dict[str, Any]) -> ProbabilitySeries:
    arrays: dict[str, Any] = {}
    for name, dtype in PER_SECOND_FIELDS.items():
        if record.get(name) is not None:
            arrays[name] = np.array(record[name], dtype)
    return ProbabilitySeries(
        start_s=record["start_s"],
        duration_s=record["duration_s"],
        pairs=tuple(record["pairs"]),
        **arrays,
    )


def _encode_event(event: Event) -> dict[str, Any]:
    return {
        "onset_s": event.onset_s,
        "duration_s": event.duration_s,
        "confidence": event.confidence,
        "channels": event.channels,
        "onset_channels": event.onset_channels,
        "side": event.side,
    }


def _decode_event(record: dict[str, Any]) -> Event:
    return Event(
        onset_s=record["onset_s"],
        duration_s=record["duration_s"],
        confidence=record["confidence"],
        channels=tuple(record["channels"]),
        onset_channels=tuple(record.get("onset_channels", ())),
        side=record.get("side", "unclear"),
    )


def _join_parts(parts: Sequence[FoldPrediction]) -> FoldPrediction:
    """If any fold could not score its part, the whole recording gets that part's status."""
    for part in parts:
        if part.status != "scored":
            return part
    probabilities = [series for part in parts for series in part.probabilities]
    probabilities = _without_partial_fields(probabilities)
    events = [event for part in parts for event in part.events]
    return FoldPrediction(parts[0].path, _join_adjacent(probabilities), merge_events(events))


def _without_partial_fields(probabilities: Sequence[ProbabilitySeries]) -> list[ProbabilitySeries]:
    """Drop the fields that some series lack, because an earlier release finished their folds."""
    lacking: dict[str, Any] = {
        name: None
        for name in PER_SECOND_FIELDS
        if any(getattr(series, name) is None for series in probabilities)
    }
    return [replace(series, **lacking) for series in probabilities]


def _join_adjacent(probabilities: Sequence[ProbabilitySeries]) -> tuple[ProbabilitySeries, ...]:
    """Join each series that starts where the last whole second of the one before it ends."""
    groups: list[list[ProbabilitySeries]] = []
    previous_end_s = -np.inf
    for series in sorted(probabilities, key=lambda series: series.start_s):
        if abs(series.start_s - previous_end_s) > _TIME_TOLERANCE_S:
            groups.append([])
        groups[-1].append(series)
        previous_end_s = series.start_s + len(series.probability)
    return tuple(map(_concatenate, groups))


def _concatenate(group: Sequence[ProbabilitySeries]) -> ProbabilitySeries:
    first = group[0]
    last = group[-1]
    arrays: dict[str, Any] = {}
    for name in PER_SECOND_FIELDS:
        if getattr(first, name) is not None:
            arrays[name] = np.concatenate([getattr(series, name) for series in group])
    duration_s = last.start_s - first.start_s + last.duration_s
    return replace(first, duration_s=duration_s, **arrays)
