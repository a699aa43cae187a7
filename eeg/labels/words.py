"""A site's own words for a seizure, for its start and its end, and for marks that are none."""

import re
import unicodedata
from dataclasses import asdict, dataclass
from functools import cached_property

from eeg.errors import IctalError

# Thai, Japanese and Chinese leave no space between words, so each character counts as one.
_UNSPACED = "\u0e00-\u0e7f\u3040-\u30ff\u3400-\u9fff"
_WORD = re.compile(rf"[{_UNSPACED}]|[^\W\d_{_UNSPACED}]+|\d+|[?@]")
_ANY_NUMBERS = r"(?: \d+)* "


def plain_words(text: str) -> str:
    """Return a text's words, numbers, `?` and `@` with spaces between, without case or accents."""
    folded = unicodedata.normalize("NFKD", text).casefold()
    folded = folded.replace("\N{LATIN SMALL LETTER DOTLESS I}", "i")
    letters = [letter for letter in folded if not unicodedata.category(letter).startswith("M")]
    return " ".join(_WORD.findall("".join(letters)))


def without_numbers(plain: str) -> str:
    """Drop the numbers from what `plain_words` returned."""
    return " ".join(word for word in plain.split() if not word.isdecimal())


@dataclass(frozen=True)
class SiteWords:
    """The words and phrases in a site's marks, by their meaning."""

    seizure: tuple[str, ...] = ()
    start: tuple[str, ...] = ()
    end: tuple[str, ...] = ()
    other: tuple[str, ...] = ()
    """Of marks that are no seizure."""

    def __post_init__(self) -> None:
        for meaning, phrases in asdict(self).items():
            for phrase in phrases:
                plain = plain_words(phrase)
                if not plain:
                    raise IctalError(
                        f"the {meaning} word {phrase!r} has no letter or digit; remove it"
                    )
                if self._meanings[plain] != meaning:
                    raise IctalError(
                        f"{phrase!r} is among both the {meaning} words and the "
                        f"{self._meanings[plain]} words; keep it in one list"
                    )

    def meaning_of(self, text: str) -> str | None:
        """Return the name of the list that has the whole text, apart from any numbers in it."""
        if not self._meanings:
            return None
        plain = plain_words(text)
        return self._meanings.get(plain) or self._meanings.get(without_numbers(plain))

    def translate(self, text: str) -> str:
        """Return the plain words of a text, with each listed phrase replaced by its list's name."""
        plain = plain_words(text)
        for pattern, meaning in self._patterns:
            # Upper case keeps a later pattern from matching what was put in.
            plain = pattern.sub(meaning.upper(), plain)
        return plain.lower()

    @cached_property
    def _meanings(self) -> dict[str, str]:
        lists = asdict(self).items()
        return {plain_words(phrase): meaning for meaning, phrases in lists for phrase in phrases}

    @cached_property
    def _patterns(self) -> list[tuple[re.Pattern[str], str]]:
        """A pattern for each phrase, the longest first. A bare number counts only as a whole."""
        patterns = []
        for phrase in sorted(self._meanings, key=len, reverse=True):
            if any(map(str.isalpha, phrase)):
                body = _ANY_NUMBERS.join(map(re.escape, phrase.split()))
                patterns.append((re.compile(rf"(?<!\S){body}(?!\S)"), self._meanings[phrase]))
        return patterns


NO_WORDS = SiteWords()
