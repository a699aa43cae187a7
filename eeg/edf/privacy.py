"""Keep the patient's details out of messages, where a damaged header repeats them elsewhere."""

import re

from eeg.edf.fields import parse_text

WITHHELD = "(withheld)"

_WORD = re.compile(r"[^\W\d_]{3,}|\d{4,}")
_EQUIPMENT_WORDS = {"eeg", "pol", "ref"}  # as usual in a recording field as in a label
_MIN_SUBSTRING_CHARS = 4


class PrivateText:
    """The patient and recording fields, held only while the header is parsed."""

    def __init__(self, fields: bytes) -> None:
        self._text = parse_text(fields.replace(b"\0", b" ")).casefold()

    def redact(self, text: str) -> str:
        """Return `text`, or WITHHELD if it or one of its words occurs in the private fields."""
        folded = text.casefold()
        substrings = set(_WORD.findall(folded))
        if len(folded) >= _MIN_SUBSTRING_CHARS:
            substrings.add(folded)
        is_private = any(substring in self._text for substring in substrings - _EQUIPMENT_WORDS)
        return WITHHELD if is_private else text
