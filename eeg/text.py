"""Decode the bytes and fields of label files and tables, whichever program wrote them."""

import codecs
import math
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress

from eeg.edf.header import starts_with_header
from eeg.errors import IctalError

LEGACY_ENCODING = "Windows-1252"

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8-sig"),
)
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\u202a\u202c\x1a\0"))
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_QUOTED_CHARS = 40
_QUOTED_FIELDS = 12


def encoding_of(data: bytes) -> str:
    """Detect the encoding of a text. Whatever is not Unicode is taken as `LEGACY_ENCODING`."""
    for marks, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(marks):
            return encoding
    head = data[:400]
    even_nuls = head[0::2].count(0)
    odd_nuls = head[1::2].count(0)
    if abs(even_nuls - odd_nuls) > len(head) / 4:  # Latin letters in UTF-16 without a mark
        return "utf-16-le" if odd_nuls > even_nuls else "utf-16-be"
    with suppress(UnicodeDecodeError):
        data.decode()
        return "utf-8"
    return LEGACY_ENCODING


def decode_text(data: bytes) -> str:
    """Decode any bytes to text, with LF line ends and without invisible marks."""
    text = data.decode(encoding_of(data), "replace").translate(_INVISIBLE)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", text)


def decode_labels(data: bytes) -> str:
    """Decode a file that errors may quote. Refuse a recording: its first line names the patient."""
    if starts_with_header(data):
        raise IctalError("it is an EDF or BDF recording, and not text; check the file's name")
    return decode_text(data)


def decode_table(data: bytes) -> str:
    """Decode a table as `decode_labels` does, and refuse a spreadsheet workbook."""
    if data.startswith(_WORKBOOK_SIGNATURES):
        raise IctalError("it is a workbook; save its sheet as CSV")
    return decode_labels(data)


def parse_seconds(text: str) -> float:
    """Parse a finite number of seconds that is not negative."""
    with suppress(ValueError):
        if 0 <= float(text) < math.inf:
            return float(text)
    raise IctalError(f"{quoted(text)} is not a time; give seconds from the first sample")


def quoted(text: str) -> str:
    """Quote enough of a field to find it by."""
    return repr(text if len(text) <= _QUOTED_CHARS else f"{text[:_QUOTED_CHARS]}...")


def quoted_list(fields: Sequence[str]) -> str:
    """Quote the first few of some fields, such as a table's headings."""
    more = ", ..." if len(fields) > _QUOTED_FIELDS else ""
    return ", ".join(map(quoted, fields[:_QUOTED_FIELDS])) + more


def numbered_lines(text: str) -> list[tuple[int, str]]:
    """Return the lines that are not blank, trimmed and numbered from 1."""
    lines = enumerate(text.splitlines(), start=1)
    return [(number, line.strip()) for number, line in lines if line.strip()]


def on_line(number: int) -> AbstractContextManager[None]:
    """Put a line number before the message of any IctalError in the block."""
    return _prefix_errors(f"line {number}")


def for_file(name: str) -> AbstractContextManager[None]:
    """Put a listed file's name before the message of any IctalError in the block."""
    return _prefix_errors(name if name.isprintable() else quoted(name))


@contextmanager
def _prefix_errors(prefix: str) -> Iterator[None]:
    try:
        yield
    except IctalError as error:
        raise IctalError(f"{prefix}: {error}") from None
