"""Encodes the probability and the annotations of a whole recording, for static/timeline.js."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC
from typing import Any

import numpy as np

from eeg.edf import Annotation
from eeg.events import Postprocessing, ProbabilitySeries
from eeg.fingerprint import fingerprint
from pipelines.report.rendering import to_base64
from pipelines.results.schema import RecordingRow

_MAX_BINS = 2000  # each shows its highest second
_MAX_ANNOTATIONS = 2000


def smooth(series: ProbabilitySeries, postprocessing: Postprocessing) -> ProbabilitySeries:
    """Return the series as the threshold sees it."""
    smoothed = postprocessing.smooth(series.probability)
    return replace(series, probability=smoothed.astype(np.float32))


def shown_threshold(row: RecordingRow, postprocessing: Postprocessing) -> float | None:
    """Return the threshold that gave the row's events, or None if it is not known.

    Folds fit thresholds of their own, and an earlier run may have had another one too.
    """
    if row.events_id != fingerprint(postprocessing):
        return None
    return postprocessing.for_person(row.person).threshold


def start_ms(row: RecordingRow) -> float | None:
    """Return the header's start as a script's time, which shows it unchanged in UTC."""
    return 1000 * row.start.replace(tzinfo=UTC).timestamp() if row.start else None


def timeline_data(
    row: RecordingRow, probabilities: Sequence[ProbabilitySeries], threshold: float | None
) -> dict[str, Any]:
    """Return the keys of the scripts' DATA that give the clock and the probability."""
    bin_s = int(row.end_s // _MAX_BINS) + 1
    return {
        "start_ms": start_ms(row),
        "end_s": row.end_s,
        "segments": row.segments,
        "bin_s": bin_s,
        "traces": [[part.start_s, _encode_peaks(part, bin_s)] for part in probabilities],
        "threshold": threshold,
    }


def encode_annotations(annotations: Sequence[Annotation]) -> list[tuple[float, str]]:
    """Return the onset and the text of the first annotations, for the scripts' DATA."""
    return [(annotation.onset_s, annotation.text) for annotation in annotations[:_MAX_ANNOTATIONS]]


def _encode_peaks(series: ProbabilitySeries, bin_s: int) -> str:
    peaks = np.maximum.reduceat(series.probability, range(0, len(series.probability), bin_s))
    return to_base64(np.rint(255 * peaks).astype(np.uint8))
