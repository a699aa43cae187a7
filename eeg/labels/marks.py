"""Seizures from free-text annotations. Only wording that leaves no doubt counts."""

import re
from collections.abc import Iterable, Sequence
from enum import Enum, auto

from eeg.edf import Annotation
from eeg.errors import IctalError
from eeg.events import Event
from eeg.labels.base import Labels
from eeg.labels.seizures import seizure_between

TUSZ_TYPES = frozenset(
    {"seiz", "fnsz", "gnsz", "spsz", "cpsz", "absz", "tnsz", "cnsz", "tcsz", "atsz", "mysz"}
)
_SEIZURE = TUSZ_TYPES | {"seizure", "sz", "ictal", "gtcs"}
_STARTS = {"start", "starts", "onset", "begin", "begins"}
_ENDS = {"end", "ends", "offset", "stop", "stops"}
_KINDS = {
    *("focal", "generalised", "generalized", "partial", "simple", "complex", "absence", "tonic"),
    *("clonic", "atonic", "myoclonic", "aware", "impaired", "awareness", "bilateral", "left"),
    *("right", "temporal", "frontal", "parietal", "occipital", "clinical", "subclinical"),
    *("electrographic", "electroclinical", "epileptic", "eeg"),
}
_FILLERS = {"of", "to", "with", "the", "event"}
_NONE = re.compile(r"bckg|background|(no|non) ?(seizures?|sz)|(seizure|sz) ?free")
_SZCORE_TYPE = re.compile(r"sz_(foc|gen|uo|um)(_\w+)?")
_AROUND = re.compile(r"\b(pre|post|inter) ictal\b")
# Two starts or two ends this close are the clinical and the electrical one of a single seizure.
_SAME_SEIZURE_S = 60


class Mark(Enum):
    SEIZURE = auto()
    START = auto()
    END = auto()
    NO_SEIZURE = auto()
    DOUBTFUL = auto()  # speaks of a seizure, in words that may not mean one
    OTHER = auto()


def mark_of(text: str, *, kind_is_enough: bool = False) -> Mark:
    """`kind_is_enough` where seizures are the subject, so that "focal" alone means one."""
    if _SZCORE_TYPE.fullmatch(text.strip().lower()):
        return Mark.SEIZURE
    phrase = " ".join(re.findall(r"[^\W\d_]+|\?", text.lower()))
    if _NONE.fullmatch(phrase):
        return Mark.NO_SEIZURE
    words = set(_AROUND.sub(r"\1ictal", phrase).split())
    if not words & {*_SEIZURE, "seizures", *(_KINDS if kind_is_enough else ())}:
        return Mark.OTHER
    rest = words - _SEIZURE - _KINDS - _FILLERS
    if not rest:
        return Mark.SEIZURE
    return Mark.START if rest <= _STARTS else Mark.END if rest <= _ENDS else Mark.DOUBTFUL


def labels_from_marks(annotations: Iterable[Annotation]) -> Labels | None:
    """None if they say nothing of seizures. Their text may name people, so it is never quoted."""
    marks = [(mark_of(item.text), item) for item in sorted(annotations, key=lambda a: a.onset_s)]
    seizures = _pair_up(marks)
    doubts_s = [item.onset_s for mark, item in marks if mark is Mark.DOUBTFUL]
    notes: tuple[str, ...] = ()
    if doubts_s:
        note = (
            f"annotations that mention a seizure in other words are not counted: {len(doubts_s)}, "
            f"the first at {doubts_s[0]:g} s; state the seizures in a table with --labels"
        )
        if not seizures:
            raise IctalError(note)
        notes = (note,)
    if seizures or any(mark is Mark.NO_SEIZURE for mark, _ in marks):
        return Labels(tuple(seizures), warnings=notes)
    return None


def _pair_up(marks: Sequence[tuple[Mark, Annotation]]) -> list[Event]:
    """A seizure is a mark with a duration, or runs from one without to the next end."""
    spans = [
        Event(item.onset_s, item.duration_s)
        for mark, item in marks
        if mark is Mark.SEIZURE and item.duration_s
    ]
    paired: list[Event] = []
    open_s: float | None = None
    for mark, item in marks:
        spanned = any(span.onset_s <= item.onset_s <= span.end_s for span in spans)
        if mark is Mark.END and open_s is not None:
            paired.append(seizure_between(open_s, item.onset_s))
            open_s = None
        elif spanned:
            continue
        elif mark in (Mark.SEIZURE, Mark.START):
            if open_s is not None and item.onset_s - open_s > _SAME_SEIZURE_S:
                break
            open_s = item.onset_s if open_s is None else open_s
        elif mark is Mark.END:
            if not paired or item.onset_s - paired[-1].end_s > _SAME_SEIZURE_S:
                raise _half_a_seizure("ends", item.onset_s, "start")
            paired[-1] = seizure_between(paired[-1].onset_s, item.onset_s)
    if open_s is not None:
        raise _half_a_seizure("starts", open_s, "duration or end")
    return sorted(spans + paired, key=lambda event: event.onset_s)


def _half_a_seizure(verb: str, time_s: float, lacking: str) -> IctalError:
    return IctalError(
        f"the seizure that {verb} at {time_s:g} s has no {lacking}; "
        "annotate it, or state it in a table with --labels"
    )
