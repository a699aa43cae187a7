"""Comparing the starting model with a trial fit, on the decisions that the fit did not see."""

from collections.abc import Sequence
from dataclasses import dataclass

from eeg.classes import SEIZURE
from eeg.events import Event, Postprocessing, ProbabilitySeries, find_events
from eeg.plurals import counted
from models.adaptation.examples import Stretch
from models.detector import Detector
from pipelines.adaptation.spans import Span
from pipelines.common.text import aligned

_PEOPLE_SHOWN = 12


@dataclass(frozen=True)
class Outcome:
    """Whether each model raises an alarm on one held-out span."""

    span: Span
    before: bool
    after: bool


@dataclass(frozen=True)
class Check:
    """The outcomes of all held-out spans: the decisions, and some background."""

    held_out: str  # completes the words "held out ..."
    outcomes: tuple[Outcome, ...]

    def metrics(self) -> dict[str, float]:
        """Return the counts, for the manifest and for MLflow."""
        metrics: dict[str, float] = {}
        for kind in ("rejected", "confirmed"):
            total, before, after = _count(self.outcomes, kind)
            metrics[f"held_out_{kind}"] = total
            metrics[f"held_out_{kind}_raised_before"] = before
            metrics[f"held_out_{kind}_raised_after"] = after
        return metrics

    def table(self, *, by_person: bool) -> list[str]:
        """Lay the counts out as lines: those of the people with the most, and those of all."""
        groups: dict[str, list[Outcome]] = {}
        for outcome in self.outcomes:
            if by_person and outcome.span.kind != "background":
                groups.setdefault(outcome.span.row.person, []).append(outcome)
        people = sorted(groups, key=lambda person: (-len(groups[person]), person))
        rows = [["", "Rejected", "raised before", "after", "Confirmed", "found before", "after"]]
        rows += [_row(person, groups[person]) for person in people[:_PEOPLE_SHOWN]]
        if others := people[_PEOPLE_SHOWN:]:
            outcomes = [outcome for person in others for outcome in groups[person]]
            rows.append(_row(f"{len(others)} more", outcomes))
        rows.append(_row("All", self.outcomes))
        return aligned(rows)

    def warnings(self) -> list[str]:
        """Say where the adapted model is no better, and what could not be checked."""
        warnings = []
        _, alarms_before, alarms_after = _count(self.outcomes, "rejected")
        if alarms_after >= alarms_before:
            warnings.append(
                f"the adapted model is no better: it raises {alarms_after} of the held-out "
                f"false alarms, and the starting model raises {alarms_before}; keep the starting "
                "model, and review more events"
            )
        stretches, background_before, background_after = _count(self.outcomes, "background")
        if background_after > background_before:
            held_out = counted(stretches, "held-out stretch", "held-out stretches")
            warnings.append(
                f"the adapted model raises alarms in {background_after} of {held_out} "
                f"that nobody reviewed, and the starting model in {background_before}; "
                "review its new events before you rely on it"
            )
        seizures = [outcome for outcome in self.outcomes if outcome.span.kind == "confirmed"]
        if lost := sum(outcome.before and not outcome.after for outcome in seizures):
            warnings.append(
                f"the adapted model misses {lost} of the held-out seizures that the starting "
                "model finds; keep the starting model unless fewer alarms matter more"
            )
        if not seizures:
            warnings.append(
                "no confirmed seizure was held out, so this check cannot show whether seizures "
                "are lost; compare both models on recordings with known seizures"
            )
        return warnings


def is_raised(detector: Detector, stretch: Stretch, postprocessing: Postprocessing) -> bool:
    """Whether an event would overlap the stretch's own seconds."""
    by_class, _ = detector.predict_seconds(stretch.features[None], stretch.channel_mask[None])
    series = ProbabilitySeries(0, stretch.length_s, by_class[0, :, SEIZURE].numpy())
    own = Event(stretch.seconds.start, len(stretch.seconds))
    return any(map(own.overlaps, find_events([series], postprocessing)))


def _count(outcomes: Sequence[Outcome], kind: str) -> tuple[int, int, int]:
    """Count the decisions of a kind, and those raised before and after."""
    own = [outcome for outcome in outcomes if outcome.span.kind == kind]
    before = sum(outcome.before for outcome in own)
    after = sum(outcome.after for outcome in own)
    return len(own), before, after


def _row(name: str, outcomes: Sequence[Outcome]) -> list[str]:
    counts = [*_count(outcomes, "rejected"), *_count(outcomes, "confirmed")]
    return [name, *map(str, counts)]
