"""Make labelled seizures from their times, and fit them to their recording."""

from collections.abc import Sequence
from dataclasses import replace

from eeg.edf import Segment
from eeg.errors import IctalError
from eeg.events import Event, merge_events
from eeg.labels.base import Labels, Unlabelled
from eeg.labels.unknown_marks import is_harmless, may_be_seizure
from eeg.labels.words import SiteWords

# Labels are often in whole seconds, and recordings need not be.
_ROUNDING_S = 1.0


def seizure_between(onset_s: float, end_s: float) -> Event:
    """Make a seizure from its onset and its end, which must come later."""
    if end_s <= onset_s:
        raise IctalError(
            f"a seizure ends at {end_s:g} s, which is not after its onset at {onset_s:g} s; "
            "correct the times"
        )
    return Event(onset_s, round(end_s - onset_s, 7))


def labels_from_rows(
    labels: Labels, words: SiteWords, *, has_background: bool
) -> Labels | Unlabelled:
    """Return what a list of seizures says. Rows that were not understood prove no absence."""
    unknown = tuple(mark for mark in labels.unknown_marks if not is_harmless(mark, words))
    suspected = any(may_be_seizure(mark, words) for mark in unknown)
    if labels.seizures or (has_background and not suspected):
        return replace(labels, unknown_marks=unknown)
    return Unlabelled(unknown, may_be_seizures=bool(unknown))


def fit_labels(labels: Labels, segments: Sequence[Segment]) -> Labels:
    """Keep only what lies within the recording, with a warning about whatever does not."""
    end_s = segments[-1].start_s + segments[-1].duration_s
    warnings = list(labels.warnings)
    kept = []
    if labels.duration_s is not None and abs(labels.duration_s - end_s) > _ROUNDING_S:
        warnings.append(f"its labels are for {labels.duration_s:g} s, but it lasts {end_s:g} s")
    for event in merge_events(labels.seizures):
        seizure = f"the seizure at {event.onset_s:g} to {event.end_s:g} s"
        if event.onset_s >= end_s or event.end_s <= 0:
            warnings.append(f"{seizure} lies beyond the recording's end at {end_s:g} s; left out")
            continue
        if event.end_s > end_s + _ROUNDING_S:
            warnings.append(f"{seizure} runs past the recording's end at {end_s:g} s; cut there")
        if not any(map(event.overlaps, segments)):
            warnings.append(f"{seizure} lies in a gap of the recording")
        kept.append(_clip(event, end_s))
    if labels.seizures and not kept:
        # More likely the labels of another file, or on another clock, than a calm recording.
        first_onset_s = min(event.onset_s for event in labels.seizures)
        raise IctalError(
            f"every labelled seizure lies beyond the recording's end at {end_s:g} s, the first at "
            f"{first_onset_s:g} s; check the times, and that the file is whole"
        )
    return replace(labels, seizures=tuple(kept), warnings=tuple(warnings))


def _clip(event: Event, end_s: float) -> Event:
    if event.onset_s >= 0 and event.end_s <= end_s:
        return event
    onset_s = max(event.onset_s, 0.0)
    return Event(onset_s, min(event.end_s, end_s) - onset_s)
