"""Turns rows, items and EEG into what the page's scripts read."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from eeg.arrays import Float32
from eeg.errors import IctalError
from eeg.viewer_montages import Line
from pipelines.report.event_view import STEP_UV, UNRECORDED, encode_samples
from pipelines.report.timeline import shown_threshold, smooth, start_ms, timeline_data
from pipelines.results.decisions import Decision
from pipelines.results.files import RecordingFiles
from pipelines.results.names import page_name
from pipelines.results.schema import RecordingRow
from pipelines.review.live_results import LiveResults
from pipelines.review.queue import Item

Json = dict[str, Any]

_MIN_ECG_SPACING_UV = 100


def describe_row(row: RecordingRow) -> Json:
    """Return what a list says of a recording."""
    return {
        "recording": page_name(row.path),
        "path": row.path,
        "person": row.person,
        "start_ms": start_ms(row),
    }


def describe_item(item: Item) -> Json:
    """Return an item of the queue, with its recording and its decision."""
    return {
        **describe_row(item.row),
        **asdict(item.event),
        "key": item.key,
        "detected": item.detected,
        "decision": _describe_decision(item.decision) if item.decision else None,
    }


def describe_recording(results: LiveResults, row: RecordingRow) -> Json:
    """Return what the report's drawing scripts know as DATA, without the events."""
    postprocessing = results.scored.postprocessing
    warnings = row.warnings
    try:
        stored = RecordingFiles(results.folder).probabilities(row)
    except IctalError as error:  # the EEG can be read without them
        stored = ()
        warnings = f"no probabilities: {error}"
    probabilities = [smooth(series, postprocessing) for series in stored]
    timeline = timeline_data(row, probabilities, shown_threshold(row, postprocessing))
    encoding = {"step_uv": STEP_UV, "unrecorded": UNRECORDED}
    return describe_row(row) | timeline | encoding | {"warnings": warnings}


def describe_page(lines: Sequence[Line], signal_uv: Float32) -> Json:
    """Return the lines and the samples of a page, whose signal is (lines, samples)."""
    recorded_uv = signal_uv[:, ~np.isnan(signal_uv[0])]
    described = []
    amplitudes_uv = []
    for line, row_uv in zip(lines, recorded_uv, strict=True):
        description: Json = {"pair": line.name, "chain": line.chain, "side": line.side}
        if line.is_ecg:
            range_uv = float(np.ptp(row_uv)) if row_uv.size else 0
            description["spacing_uv"] = max(range_uv, _MIN_ECG_SPACING_UV)
            description["chain"] = "Own scale"
        elif row_uv.size:
            amplitudes_uv.append(round(float(row_uv.std()), 1))
        described.append(description)
    return {"lines": described, "eeg": encode_samples(signal_uv), "amplitude_uv": amplitudes_uv}


def _describe_decision(decision: Decision) -> Json:
    return {
        "id": decision.id,
        "verdict": decision.verdict,
        "onset_s": decision.onset_s,
        "duration_s": decision.duration_s,
        "note": decision.note,
        "reader": decision.reader,
        "time": decision.time.isoformat(),
    }
