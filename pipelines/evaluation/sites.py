"""The metrics of each site, which is a top folder of the archive."""

from collections import defaultdict
from collections.abc import Collection, Mapping

from eeg.metrics.pooled import pooled_metrics
from eeg.metrics.recording import EvaluatedRecording
from eeg.metrics.summary import Metrics

_NO_FOLDER = "."


def site_of(path: str) -> str:
    """Return the top folder of a path in the archive, or "." for a file that is in none."""
    folder, separator, _ = path.partition("/")
    return folder if separator else _NO_FOLDER


def site_metrics(recordings: Mapping[str, EvaluatedRecording]) -> dict[str, Metrics]:
    """Pool the recordings, which are given by path, for each site."""
    by_site = defaultdict(list)
    for path, recording in recordings.items():
        by_site[site_of(path)].append(recording)
    return {site: pooled_metrics(by_site[site]) for site in sorted(by_site)}


def seizure_free_metrics(recordings: Collection[EvaluatedRecording]) -> Metrics | None:
    """Pool the people who have no seizure in any of these recordings, if there are any."""
    with_seizures = {recording.person for recording in recordings if recording.reference}
    others = [recording for recording in recordings if recording.person not in with_seizures]
    return pooled_metrics(others) if others else None
