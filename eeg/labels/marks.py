"""Find seizures in free-text annotations. Only unambiguous wording counts."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from enum import Enum, auto
from functools import lru_cache

from eeg.edf import Annotation
from eeg.errors import IctalError
from eeg.events import Event
from eeg.labels.base import Labels, Unlabelled
from eeg.labels.seizures import seizure_between
from eeg.labels.unknown_marks import is_from_detector, is_harmless, may_be_seizure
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


_LISTED = {
    "seizure": Mark.SEIZURE,
    "start": Mark.START,
    "end": Mark.END,
    "other": Mark.LISTED_OTHER,
}


class MarksError(IctalError):
    """Marks that cannot be used as labels. The message quotes none of them."""

    def __init__(self, message: str, unknown_marks: tuple[str, ...] = ()) -> None:
        super().__init__(message)
        self.unknown_marks = unknown_marks


@lru_cache(maxsize=4096)  # an archive repeats a few texts very often
def classify_text(text: str, words: SiteWords = NO_WORDS, *, kind_is_enough: bool = False) -> Mark:
    """Decide what a text says about seizures, in the site's own words or in English.

    Set `kind_is_enough` where seizures are the subject, so that "focal" alone means one.
    """
    text = _without_channel(text)
    if meaning := words.meaning_of(text):
        return _LISTED[meaning]
    if is_from_detector(text):
        return Mark.OTHER
    if _SZCORE_TYPE.fullmatch(text.strip().lower()):
        return Mark.SEIZURE
    phrase = " ".join(re.findall(r"[^\W\d_]+|\?", words.translate(text)))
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
    """Turn annotations into labels; None if all are known to say nothing of seizures.

    Their text may name people, so no warning or error quotes it.
    """
    unlinked = dict.fromkeys(
        replace(annotation, text=_without_channel(annotation.text)) for annotation in annotations
    )
    by_onset = sorted(unlinked, key=lambda annotation: annotation.onset_s)
    marks = [(classify_text(annotation.text, words), annotation) for annotation in by_onset]
    unknown = tuple(item.text for _, item in marks if _is_unknown(item.text, words))
    try:
        seizures = _find_seizures(marks)
    except IctalError as error:
        raise MarksError(str(error), unknown) from None
    warnings = _describe_ambiguous(marks)
    if seizures:
        return Labels(tuple(seizures), warnings=warnings, unknown_marks=unknown)
    if warnings:
        raise MarksError(warnings[0], unknown)

    suspected = [text for text in set(unknown) if may_be_seizure(text, words)]
    stated_free = any(mark is Mark.NO_SEIZURE for mark, _ in marks)
    if stated_free and all(map(is_from_detector, suspected)):  # a person overrules a detector
        return Labels(unknown_marks=unknown)
    return Unlabelled(unknown, may_be_seizures=bool(suspected)) if unknown else None


def _without_channel(text: str) -> str:
    """Drop the `@@T4` by which MNE links a copy of an annotation to each of its channels."""
    return text.partition("@@")[0] or text


@lru_cache(maxsize=4096)
def _is_unknown(text: str, words: SiteWords) -> bool:
    mark = classify_text(text, words)
    return mark is Mark.AMBIGUOUS or (mark is Mark.OTHER and not is_harmless(text, words))


def _describe_ambiguous(marks: Sequence[tuple[Mark, Annotation]]) -> tuple[str, ...]:
    """Return one warning if any mark speaks of a seizure in words that may not mean one."""
    onsets_s = [annotation.onset_s for mark, annotation in marks if mark is Mark.AMBIGUOUS]
    if not onsets_s:
        return ()
    return (
        "annotations that mention a seizure in other words are not counted: "
        f"{len(onsets_s)}, the first at {onsets_s[0]:g} s; "
        "state the seizures in a table with --labels",
    )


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
