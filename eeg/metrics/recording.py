"""One recording, with what its labels say and what a detector said."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from eeg.events import Event, ProbabilitySeries, merge_events


@dataclass(frozen=True)
class EvaluatedRecording:
    """A recording's labelled and detected events, and its probabilities.

    One that was not scored has no probabilities, and counts as one without detections.
    """

    person: str
    duration_s: float  # to its end, with any gaps
    reference: tuple[Event, ...]  # in order and apart, as `merge_events` gives them
    detected: tuple[Event, ...] = ()
    probabilities: tuple[ProbabilitySeries, ...] = ()
    epilepsy: bool = False

    @property
    def gaps_s(self) -> float:
        """The time up to the recording's end for which there is no probability."""
        if not self.probabilities:
            return 0.0
        return self.duration_s - sum(series.duration_s for series in self.probabilities)

    @property
    def recorded_s(self) -> float:
        """The duration without the gaps."""
        return self.duration_s - self.gaps_s


def evaluated_recording(
    person: str,
    labels: Iterable[Event],
    detected: Iterable[Event],
    probabilities: Sequence[ProbabilitySeries],
    *,
    epilepsy: bool = False,
) -> EvaluatedRecording:
    """Pair a scored recording with its labels.

    A seizure counts as far as it was scored: not in a gap, nor in a part kept for training.
    """
    seizures = [_scored_part(event, probabilities) for event in merge_events(labels)]
    last = probabilities[-1]
    return EvaluatedRecording(
        person=person,
        duration_s=last.start_s + last.duration_s,
        reference=tuple(seizure for seizure in seizures if seizure is not None),
        detected=merge_events(detected),
        probabilities=tuple(probabilities),
        epilepsy=epilepsy,
    )


def group_by_person(
    recordings: Iterable[EvaluatedRecording], people: Iterable[str]
) -> dict[str, list[EvaluatedRecording]]:
    """Return each person's recordings, in the order of `people`."""
    groups: dict[str, list[EvaluatedRecording]] = {person: [] for person in people}
    for recording in recordings:
        groups[recording.person].append(recording)
    return groups


def has_scored_seizure(recordings: Iterable[EvaluatedRecording]) -> bool:
    """Whether any labelled seizure lies in a recording that was scored."""
    return any(recording.reference and recording.probabilities for recording in recordings)


def overlap_s(first: Event, second: Event) -> float:
    """Return the time that two events share, which is negative if they lie apart."""
    return min(first.end_s, second.end_s) - max(first.onset_s, second.onset_s)


def _scored_part(event: Event, probabilities: Sequence[ProbabilitySeries]) -> Event | None:
    # Recordings are cut at record borders, which can leave a sliver of a seizure on the far side.
    least_s = min(0.5, event.duration_s / 2)
    spans = [Event(series.start_s, series.duration_s) for series in probabilities]
    overlapping = [span for span in spans if overlap_s(span, event) > least_s]
    if not overlapping:
        return None
    onset_s = max(event.onset_s, overlapping[0].onset_s)
    end_s = min(event.end_s, overlapping[-1].end_s)
    if onset_s == event.onset_s and end_s == event.end_s:
        return event
    return Event(onset_s, end_s - onset_s)
