"""What a fold's model said of its test recordings, and all folds together as a results folder."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np
import pyarrow as pa

from eeg.events import PER_SECOND_FIELDS, Event, ProbabilitySeries, merge_events
from pipelines.results.schema import Status, decode_table, encode_table


@dataclass(frozen=True)
class FoldPrediction:
    """On a recording, or on the pieces of it that one fold tested."""

    path: str
    probabilities: tuple[ProbabilitySeries, ...] = ()
    events: tuple[Event, ...] = ()
    status: Status = "scored"
    reason: str = ""


def encode_predictions(predictions: Sequence[FoldPrediction]) -> bytes:
    records = [asdict(v) | {"path": v.path.encode(errors="surrogateescape")} for v in predictions]
    for record in records:
        record["traces"] = record.pop("probabilities")  # the stored name
    return encode_table(pa.Table.from_pylist(records))


def decode_predictions(data: bytes, origin: str) -> list[FoldPrediction]:
    predictions = []
    for record in decode_table(data, origin).to_pylist():
        record["path"] = record["path"].decode(errors="surrogateescape")
        record["probabilities"] = tuple(map(_decode_trace, record.pop("traces")))
        events = [event | {"channels": tuple(event["channels"])} for event in record["events"]]
        record["events"] = tuple(Event(**event) for event in events)
        predictions.append(FoldPrediction(**record))
    return predictions


def _decode_trace(record: dict[str, Any]) -> ProbabilitySeries:
    arrays = {
        n: np.array(record[n], kind)
        for n, kind in PER_SECOND_FIELDS.items()
        if record[n] is not None
    }
    record.update(arrays, pairs=tuple(record["pairs"]))
    return ProbabilitySeries(**record)


def by_recording(predictions: Iterable[FoldPrediction]) -> list[FoldPrediction]:
    """One for each recording. If any fold could not score its part, that is the verdict."""
    parts = defaultdict(list)
    for prediction in predictions:
        parts[prediction.path].append(prediction)
    return [
        next((part for part in own if part.status != "scored"), None)
        or FoldPrediction(
            path,
            _stitched([series for part in own for series in part.probabilities]),
            merge_events(event for part in own for event in part.events),
        )
        for path, own in sorted(parts.items())
    ]


def _stitched(probabilities: list[ProbabilitySeries]) -> tuple[ProbabilitySeries, ...]:
    """Traces are one where the next starts as the last whole second of the other ends."""
    probabilities.sort(key=lambda series: series.start_s)
    ends_s = [-1.0, *(series.start_s + len(series.probability) for series in probabilities)]
    runs = np.cumsum(
        [abs(t.start_s - end_s) > 1e-6 for t, end_s in zip(probabilities, ends_s, strict=False)]
    )
    pairs = groupby(zip(runs, probabilities, strict=True), key=lambda pair: pair[0])
    return tuple(_joined([series for _, series in run]) for _, run in pairs)


def _joined(probabilities: Sequence[ProbabilitySeries]) -> ProbabilitySeries:
    first, last = probabilities[0], probabilities[-1]
    names = (name for name in PER_SECOND_FIELDS if getattr(first, name) is not None)
    arrays: dict[str, Any] = {
        n: np.concatenate([getattr(t, n) for t in probabilities]) for n in names
    }
    return replace(first, duration_s=last.start_s - first.start_s + last.duration_s, **arrays)
