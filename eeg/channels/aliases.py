"""Parse a site's own table of channel names, as people type it or a spreadsheet saves it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from eeg.channels.electrodes import canonical_electrode, normalise_label
from eeg.channels.montage import canonical_pair
from eeg.csv_rows import SEPARATORS, first_rows, is_non_data_row, rows_below
from eeg.errors import IctalError
from eeg.text import LEGACY_ENCODING, decode_table, encoding_of, on_line, quoted

Aliases = tuple[tuple[str, str], ...]
"""Each of a site's labels, and the electrode or pair that it stands for."""

_LABEL_HEADING = re.compile(
    r"(site|our|edf|file|old)?(alias|label|channel|signal|name)+|from|source|old|original"
)
_TARGET_HEADING = re.compile(
    r"(1020|1010|standard|target|new)?(electrode|pair|electrodeorpair)(name)?"
    r"|(1020|1010|standard|target|new|canonical)(name|label|channel)?|to|means|meaning|mapsto"
)
_COMMENT = re.compile(r"#+ \D")  # a label may start with `#`, but a comment has a space after it
_DASHES = re.compile("[\u2010-\u2015\u2212]")  # what word processors make of a hyphen
_REMEDY = "write a label and then its electrode or pair on each line, like `Ch 1,Fp1`"


class _Entry(NamedTuple):
    line: int
    label: str
    target: str


def parse_aliases(data: bytes) -> Aliases:
    """Parse a table to sorted, normalised aliases, so that tables which say the same are equal."""
    text = decode_table(data)
    _refuse_mixed_encodings(data)
    line_by_name: dict[str, int] = {}
    aliases = []
    for line, label, target in _read_entries(text):
        name = normalise_label(label)
        with on_line(line):
            if not name or not target:
                raise IctalError(f"it needs two cells; {_REMEDY}")
            if name in line_by_name:
                raise IctalError(
                    f"{quoted(label)} is also given on line {line_by_name[name]}; keep one of them"
                )
            line_by_name[name] = line
            aliases.append((name, _parse_target(target, label)))
    if not aliases:
        raise IctalError(f"it has no aliases; {_REMEDY}")
    return tuple(sorted(aliases))


def _refuse_mixed_encodings(data: bytes) -> None:
    """One stray byte would garble every accent, and those labels would match nothing."""
    if encoding_of(data) == LEGACY_ENCODING and not data.decode(errors="ignore").isascii():
        valid_start = data.decode(errors="replace").partition("\ufffd")[0]
        line = valid_start.count("\n") + 1
        raise IctalError(f"line {line} is not UTF-8, though other text is; save it as CSV UTF-8")


def _read_entries(text: str) -> list[_Entry]:
    """Read the table's rows. Only a table with a header may have titles and further columns."""
    for separator in SEPARATORS:
        for header_line, header in first_rows(text, separator):
            columns = _find_columns(header)
            if columns is None:
                continue
            return [
                _make_entry(line, cells, columns)
                for line, cells in _read_data_rows(text, separator, header_line)
                if _find_columns(cells) != columns  # the header may be repeated
            ]
    return _read_entries_without_header(text)


def _read_entries_without_header(text: str) -> list[_Entry]:
    lines = text.split("\n")
    separator = max(SEPARATORS, key=lambda candidate: sum(candidate in line for line in lines))
    entries = []
    for line, cells in _read_data_rows(text, separator, header_line=0):
        if any(cells[2:]):
            raise IctalError(
                f"line {line} has more than two cells; {_REMEDY}, "
                "or head the two columns `label` and `electrode`"
            )
        entries.append(_make_entry(line, cells, columns=(0, 1)))
    return entries


def _read_data_rows(text: str, separator: str, header_line: int) -> list[tuple[int, list[str]]]:
    return [
        (line, cells)
        for line, cells in rows_below(text, separator, header_line)
        if not is_non_data_row(cells) and not _COMMENT.match(cells[0])
    ]


def _find_columns(header: Sequence[str]) -> tuple[int, int] | None:
    """Return the indices of the label and target columns; None if this row is no header."""
    names = [re.sub(r"[\W_]+", "", cell.lower()) for cell in header]
    labels = [index for index, name in enumerate(names) if _LABEL_HEADING.fullmatch(name)]
    targets = [index for index, name in enumerate(names) if _TARGET_HEADING.fullmatch(name)]
    heading_count = sum(1 for name in names if name)
    if not targets and heading_count == len(labels) == 2:
        if "alias" in names:  # as in `alias,channel`
            labels.sort(key=lambda index: names[index] != "alias")
        return labels[0], labels[1]
    if not labels or not targets:
        return None
    if len(labels) > 1 or len(targets) > 1:
        first, second, *_ = labels if len(labels) > 1 else targets
        raise IctalError(
            f"the columns {quoted(header[first])} and {quoted(header[second])} could mean the "
            "same; rename one of them"
        )
    return labels[0], targets[0]


def _make_entry(line: int, cells: Sequence[str], columns: tuple[int, int]) -> _Entry:
    label, target = (cells[index] if index < len(cells) else "" for index in columns)
    return _Entry(line, label, target)


def _parse_target(text: str, label: str) -> str:
    try:
        return canonical_electrode(text) or canonical_pair(_DASHES.sub("-", text))
    except ValueError:
        looks_swapped = canonical_electrode(label.partition("-")[0])
        remedy = "correct it, or put your own label first" if looks_swapped else "correct it"
        raise IctalError(
            f"{quoted(text)} is no 10-10 electrode, like Fp1, and no pair of two, like Fp1-F7; "
            f"{remedy}"
        ) from None
