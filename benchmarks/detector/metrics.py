"""Counting alarms and seizures found, and formatting rates and AUROC."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import mean

from scipy.stats import chi2

from eeg.events import Postprocessing, find_events, merge_events
from eeg.metrics.counts import DAY_S
from eeg.metrics.nedc import ovlp_counts
from eeg.metrics.recording import EvaluatedRecording, group_by_person
from eeg.metrics.seconds import Seconds

Recordings = Sequence[EvaluatedRecording]


def with_events(recordings: Recordings, postprocessing: Postprocessing) -> list[EvaluatedRecording]:
    """Return the recordings with the events that `postprocessing` finds in them."""
    detected = []
    for recording in recordings:
        events = find_events(recording.probabilities, postprocessing)
        detected.append(replace(recording, detected=merge_events(events)))
    return detected


def count_seizures(recordings: Recordings) -> int:
    return sum(len(recording.reference) for recording in recordings)


def count_found(recordings: Recordings) -> int:
    """Count the seizures that an event overlaps. Coming near one is not enough."""
    return round(sum(ovlp_counts(recording).hits for recording in recordings))


def share_found(recordings: Recordings) -> float:
    return count_found(recordings) / count_seizures(recordings)


def mean_share_found(recordings: Recordings) -> float:
    """Average the share found over the people who have seizures."""
    people = {recording.person for recording in recordings}
    groups = group_by_person(recordings, people).values()
    return mean(share_found(group) for group in groups if count_seizures(group))


def poisson_interval(count: int) -> tuple[float, float]:
    """Return the exact (Garwood) 95% interval of a count's expected value."""
    low = chi2.ppf(0.025, 2 * count) / 2 if count else 0.0
    high = chi2.ppf(0.975, 2 * count + 2) / 2
    return float(low), float(high)


def format_rate(count: int, duration_s: float) -> str:
    """Give a rate a day, its 95% interval, and the count behind it."""
    days = duration_s / DAY_S
    low, high = poisson_interval(count)
    return f"{count / days:.1f} [{low / days:.1f}, {high / days:.1f}] ({count})"


def format_auroc(recordings: Recordings) -> str:
    seconds = Seconds.of(recordings)
    return f"{seconds.areas()['auroc']:.3f}" if seconds.has_both_classes else "-"
