"""Counts files by the cause of a warning or an error."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

# Whatever is in brackets, and each number with the words that agree with it, as in "1 pair is".
_DETAILS = re.compile(r"\(.*\)|\b\d[\d.]*(?: \w+(?: (?:is|are|has|have)\b)?)?")


@dataclass(frozen=True)
class Cause:
    """Files with one cause. Its fields are keys of run.json and of `inspect`."""

    files: int
    example: str  # the first file's path
    reason: str  # the first file's message

    def __str__(self) -> str:
        alike = f" and {self.files - 1:,} alike" if self.files > 1 else ""
        return f"{self.example}{alike}: {self.reason}"


def count_by_cause(messages: Iterable[tuple[str, str]]) -> tuple[Cause, ...]:
    """Count (path, message) pairs by cause, the commonest first.

    Messages that differ only in numbers or details have one cause.
    """
    without_details = cache(lambda message: _DETAILS.sub("", message))
    by_cause = defaultdict(list)
    for path, message in messages:
        by_cause[without_details(message)].append((path, message))
    groups = sorted(by_cause.values(), key=len, reverse=True)
    return tuple(Cause(len(group), *group[0]) for group in groups)
