"""Find seizures in free-text annotations. Only unambiguous wording counts."""

import re
from collections.abc import Iterable, Sequence
from enum import Enum, auto

from eeg.edf import Annotation
from eeg.errors import IctalError
from eeg.events import Event
from eeg.labels.base import Labels, Unlabelled
from eeg.labels.seizures import seizure_between
from eeg.labels.words import NO_WORDS, SiteWords

TUSZ_TYPES = frozenset(
    {"seiz", "fnsz", "gnsz", "spsz", "cpsz", "absz", "tnsz", "cnsz", "tcsz", "atsz", "mysz"}
)
_SEIZURE_WORDS = TUSZ_TYPES | {"seizure", "sz", "ictal", "gtcs"}
_START_WORDS = {"start", "starts", "onset", "begin", "begins"}
_END_WORDS = {"end", "ends", "offset", "stop", "stops"}
_SEIZURE_KINDS = {
    "focal", "generalised", "generalized", "partial", "simple", "complex", "absence", "tonic",
    "clonic", "atonic", "myoclonic", "aware", "impaired", "awareness", "bilateral", "left",
    "right", "temporal", "frontal", "parietal", "occipital", "clinical", "subclinical",
    "electrographic", "electroclinical", "epileptic", "eeg",
}  # fmt: skip
_FILLER_WORDS = {"of", "to", "with", "the", "event"}
_NO_SEIZURE = re.compile(r"bckg|background|(no|non) ?(seizures?|sz)|(seizure|sz) ?free")
_SZCORE_TYPE = re.compile(r"sz_(foc|gen|uo|um)(_\w+)?")
_NOT_ICTAL = re.compile(r"\b(pre|post|inter) ictal\b")
# Two starts or two ends this close are the clinical and the electrical one of a single seizure.
_SAME_SEIZURE_S = 60


class Mark(Enum):
    """What an annotation says about seizures."""

    SEIZURE = auto()
    START = auto()
    END = auto()
    NO_SEIZURE = auto()
    AMBIGUOUS = auto()  # speaks of a seizure, in words that may not mean one
    LISTED_OTHER = auto()  # the site says that it is no seizure
    OTHER = auto()


def classify_text(text: str, words: SiteWords = NO_WORDS, *, kind_is_enough: bool = False) -> Mark:
    """Decide what a text says about seizures.

    Set `kind_is_enough` where seizures are the subject, so that "focal" alone means one.
    """
    if _SZCORE_TYPE.fullmatch(text.strip().lower()):
        return Mark.SEIZURE
    phrase = " ".join(re.findall(r"[^\W\d_]+|\?", text.lower()))
    if _NO_SEIZURE.fullmatch(phrase):
        return Mark.NO_SEIZURE
    found = set(_NOT_ICTAL.sub(r"\1ictal", phrase).split())
    keywords = _SEIZURE_WORDS | {"seizures"}
    if kind_is_enough:
        keywords |= _SEIZURE_KINDS
    if found.isdisjoint(keywords):
        return Mark.OTHER
    other_words = found - _SEIZURE_WORDS - _SEIZURE_KINDS - _FILLER_WORDS
    if not other_words:
        return Mark.SEIZURE
    if other_words <= _START_WORDS:
        return Mark.START
    if other_words <= _END_WORDS:
        return Mark.END
    return Mark.AMBIGUOUS


def labels_from_marks(
    annotations: Iterable[Annotation], words: SiteWords = NO_WORDS
) -> Labels | Unlabelled | None:
    """Turn annotations into labels; None if they say nothing of seizures.

    Their text may name people, so it is never quoted.
    """
    by_onset = sorted(annotations, key=lambda annotation: annotation.onset_s)
    marks = [(classify_text(annotation.text, words), annotation) for annotation in by_onset]
    seizures = _find_seizures(marks)
    ambiguous_s = [annotation.onset_s for mark, annotation in marks if mark is Mark.AMBIGUOUS]
    warnings: tuple[str, ...] = ()
    if ambiguous_s:
        warning = (
            "annotations that mention a seizure in other words are not counted: "
            f"{len(ambiguous_s)}, the first at {ambiguous_s[0]:g} s; "
            "state the seizures in a table with --labels"
        )
        if not seizures:
            raise IctalError(warning)
        warnings = (warning,)
    if seizures or any(mark is Mark.NO_SEIZURE for mark, _ in marks):
        return Labels(tuple(seizures), warnings=warnings)
    return None


def _find_seizures(marks: Sequence[tuple[Mark, Annotation]]) -> list[Event]:
    """Collect the marks that have a duration, and pair each other start with the next end."""
    spans = [
        Event(annotation.onset_s, annotation.duration_s)
        for mark, annotation in marks
        if mark is Mark.SEIZURE and annotation.duration_s
    ]
    paired: list[Event] = []
    open_onset_s: float | None = None
    for mark, annotation in marks:
        spanned = any(span.onset_s <= annotation.onset_s <= span.end_s for span in spans)
        if mark is Mark.END and open_onset_s is not None:
            paired.append(seizure_between(open_onset_s, annotation.onset_s))
            open_onset_s = None
        elif spanned:
            continue
        elif mark in (Mark.SEIZURE, Mark.START):
            if open_onset_s is None:
                open_onset_s = annotation.onset_s
            elif annotation.onset_s - open_onset_s > _SAME_SEIZURE_S:
                break  # the open seizure has no end, which is refused below
        elif mark is Mark.END:
            if not paired or annotation.onset_s - paired[-1].end_s > _SAME_SEIZURE_S:
                raise _incomplete_seizure_error("ends", annotation.onset_s, "start")
            paired[-1] = seizure_between(paired[-1].onset_s, annotation.onset_s)
    if open_onset_s is not None:
        raise _incomplete_seizure_error("starts", open_onset_s, "duration or end")
    return sorted(spans + paired, key=lambda event: event.onset_s)


def _incomplete_seizure_error(verb: str, time_s: float, lacking: str) -> IctalError:
    return IctalError(
        f"the seizure that {verb} at {time_s:g} s has no {lacking}; "
        "annotate it, or state it in a table with --labels"
    )
