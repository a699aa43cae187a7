"""The figures of a group of recordings, such as a site's, with their counts added up."""

from collections.abc import Sequence

import numpy as np

from eeg.metrics import szcore
from eeg.metrics.counts import FALSE_ALARMS, HITS, MISSES, rates
from eeg.metrics.recording import EvaluatedRecording
from eeg.metrics.seconds import Seconds
from eeg.metrics.summary import Metrics


def pooled_metrics(recordings: Sequence[EvaluatedRecording]) -> Metrics:
    """Count seizures and false alarms by SzCORE's event rule, over at least one recording.

    Unlike in SzCORE's means over people, every seizure and every hour has the same weight.
    """
    each = np.array([szcore.event_counts(recording) for recording in recordings], np.float64)
    counts = each.sum(axis=0)
    return {
        "people": len({recording.person for recording in recordings}),
        "hours": sum(recording.recorded_s for recording in recordings) / 3600,
        "seizures": int(counts[HITS] + counts[MISSES]),
        "seizures_found": int(counts[HITS]),
        "false_alarms": int(counts[FALSE_ALARMS]),
        "false_alarms_per_day": float(rates(counts)["false_alarms_per_day"]),
        "auroc": Seconds.of(recordings).areas()["auroc"],
    }
