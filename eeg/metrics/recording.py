"""One recording, with what its labels say and what a detector said."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from eeg.events import Event, ProbabilitySeries, merge_events


@dataclass(frozen=True)
class EvaluatedRecording:
    """A recording that was not scored has no traces, and counts as one without detections."""

    person: str
    duration_s: float  # to its end, with any gaps
    reference: tuple[Event, ...]  # in order and apart, as `merge_events` gives them
    detected: tuple[Event, ...] = ()
    probabilities: tuple[ProbabilitySeries, ...] = ()
    epilepsy: bool = False

    @property
    def gaps_s(self) -> float:
        return (
            self.duration_s - sum(t.duration_s for t in self.probabilities)
            if self.probabilities
            else 0.0
        )

    @property
    def recorded_s(self) -> float:
        return self.duration_s - self.gaps_s


def evaluated_recording(
    person: str,
    labels: Iterable[Event],
    detected: Iterable[Event],
    probabilities: Sequence[ProbabilitySeries],
    *,
    epilepsy: bool = False,
) -> EvaluatedRecording:
    """A seizure counts as far as it was scored: not in a gap, nor in a part kept for training."""
    reference = (_recorded_part(event, probabilities) for event in merge_events(labels))
    duration_s = probabilities[-1].start_s + probabilities[-1].duration_s
    kept = tuple(filter(None, reference))
    return EvaluatedRecording(
        person, duration_s, kept, merge_events(detected), tuple(probabilities), epilepsy
    )


def overlap_s(first: Event, second: Event) -> float:
    """Negative for events that lie apart."""
    return min(first.end_s, second.end_s) - max(first.onset_s, second.onset_s)


def _recorded_part(event: Event, probabilities: Sequence[ProbabilitySeries]) -> Event | None:
    # Recordings are cut at record borders, which can leave a sliver of a seizure on the far side.
    least_s = min(0.5, event.duration_s / 2)
    spans = [Event(series.start_s, series.duration_s) for series in probabilities]
    met = [span for span in spans if overlap_s(span, event) > least_s]
    if not met:
        return None
    onset_s = max(event.onset_s, met[0].onset_s)
    if (onset_s, min(event.end_s, met[-1].end_s)) == (event.onset_s, event.end_s):
        return event
    return Event(onset_s, min(event.end_s, met[-1].end_s) - onset_s)
