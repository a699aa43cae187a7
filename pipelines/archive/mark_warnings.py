"""Warns of marks that were not understood. Their text may name people, so it is only logged."""

import logging
import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence

from eeg.labels.unknown_marks import may_be_seizure
from eeg.labels.words import SiteWords
from eeg.plurals import some_of
from eeg.text import quoted

log = logging.getLogger(__name__)

_MARKS_SHOWN = 8
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")


def log_unknown_marks(marks_by_path: Mapping[str, Sequence[str]], words: SiteWords) -> None:
    """Quote the commonest marks with their counts, first those that look like a seizure's."""
    counts = _count_alike(Counter(mark for marks in marks_by_path.values() for mark in marks))
    if not counts:
        return
    ranked = sorted(counts, key=lambda mark: (not may_be_seizure(mark, words), -counts[mark]))
    shown = some_of([f"{quoted(mark)} ({counts[mark]:,})" for mark in ranked], _MARKS_SHOWN)
    log.warning(
        "marks that were not understood, in %d of the recordings: %s; say what they mean with "
        "--seizure-words, --start-words, --end-words or --other-words",
        sum(bool(marks) for marks in marks_by_path.values()),
        shown,
    )


def describe_doubts(suspected: Collection[str], assumed: Collection[str]) -> Iterator[str]:
    """Yield warnings that quote no mark, and so may be stored. Both arguments are paths."""
    if suspected:
        yield (
            f"{some_of(sorted(suspected))}: not labelled, and never taken as seizure-free, because "
            "of marks that may be a seizure's; `ictal inspect` quotes them"
        )
    if assumed:
        yield (
            f"{some_of(sorted(assumed))}: taken as seizure-free despite marks that were not "
            "understood; check them with `ictal inspect`"
        )


def _count_alike(counts: Counter[str]) -> Counter[str]:
    """Count marks that differ only in numbers or case as the commonest one of them."""
    examples: dict[str, str] = {}
    totals: Counter[str] = Counter()
    for mark, count in counts.most_common():
        is_code = not any(map(str.isalpha, mark))
        key = mark if is_code else _NUMBER.sub("0", mark.casefold())
        totals[examples.setdefault(key, mark)] += count
    return totals
