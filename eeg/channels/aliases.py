"""A site's own table of channel names, as people type it or a spreadsheet saves it."""

import re
from collections.abc import Sequence

from eeg.channels.electrodes import canonical_electrode, tidy_label
from eeg.channels.montage import canonical_pair
from eeg.errors import IctalError
from eeg.labels.table.grid import SEPARATORS, first_rows, is_aside, rows_below
from eeg.labels.text import LEGACY_ENCODING, decode_table, encoding_of, on_line, quoted

Aliases = tuple[tuple[str, str], ...]
"""Each of a site's labels, and the electrode or pair that it stands for."""

_LABEL_HEADING = re.compile(
    r"(site|our|edf|file|old)?(alias|label|channel|signal|name)+|from|source|old|original"
)
_TARGET_HEADING = re.compile(
    r"(1020|1010|standard|target|new)?(electrode|pair|electrodeorpair)(name)?"
    r"|(1020|1010|standard|target|new|canonical)(name|label|channel)?|to|means|meaning|mapsto"
)
_DASHES = re.compile("[\u2010-\u2015\u2212]")  # what word processors make of a hyphen
_FORM = "write a label and then its electrode or pair on each line, like `Ch 1,Fp1`"


def parse_aliases(data: bytes) -> Aliases:
    """Sorted and spelt one way, so that tables which say the same are equal."""
    text = decode_table(data)
    _refuse_mixed_encodings(data)
    lines: dict[str, int] = {}
    aliases = []
    for number, label, target in _entries(text):
        with on_line(number):
            if not (name := tidy_label(label)) or not target:
                raise IctalError(f"it needs two cells; {_FORM}")
            if name in lines:
                raise IctalError(
                    f"{quoted(label)} is also given on line {lines[name]}; keep one of them"
                )
            lines[name] = number
            aliases.append((name, _target(target, label)))
    if not aliases:
        raise IctalError(f"it has no aliases; {_FORM}")
    return tuple(sorted(aliases))


def _refuse_mixed_encodings(data: bytes) -> None:
    """One stray byte would garble every accent, and those labels would match nothing."""
    if encoding_of(data) == LEGACY_ENCODING and not data.decode(errors="ignore").isascii():
        line = data.decode(errors="replace").partition("\ufffd")[0].count("\n") + 1
        raise IctalError(f"line {line} is not UTF-8, though other text is; save it as CSV UTF-8")


def _entries(text: str) -> list[tuple[int, str, str]]:
    """Each row's line, label and target. Only a header allows titles and further columns."""
    for separator in SEPARATORS:
        for line, header in first_rows(text, separator):
            if columns := _columns(header):
                return [
                    (number, *_cells_at(cells, columns))
                    for number, cells in _rows(text, separator, line)
                    if _columns(cells) != columns
                ]
    separator = max(SEPARATORS, key=lambda mark: sum(mark in line for line in text.split("\n")))
    rows = _rows(text, separator, 0)
    for number, cells in rows:
        if any(cells[2:]):
            raise IctalError(
                f"line {number} has more than two cells; {_FORM}, "
                "or head the two columns `label` and `electrode`"
            )
    return [(number, *_cells_at(cells, (0, 1))) for number, cells in rows]


def _rows(text: str, separator: str, below: int) -> list[tuple[int, list[str]]]:
    """A label may start with `#`, but a comment has a space after it."""
    return [
        (number, cells)
        for number, cells in rows_below(text, separator, below)
        if not is_aside(cells) and not re.match(r"#+ \D", cells[0])
    ]


def _columns(header: Sequence[str]) -> tuple[int, int] | None:
    """Those of the label and of its target, if this is the header."""
    names = [re.sub(r"[\W_]+", "", cell.lower()) for cell in header]
    labels = [at for at, name in enumerate(names) if _LABEL_HEADING.fullmatch(name)]
    targets = [at for at, name in enumerate(names) if _TARGET_HEADING.fullmatch(name)]
    if labels and not targets and sum(map(bool, names)) == len(labels) == 2:
        if "alias" in names:  # as in `alias,channel`
            labels.sort(key=lambda at: names[at] != "alias")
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


def _cells_at(cells: Sequence[str], columns: tuple[int, int]) -> tuple[str, str]:
    label, target = (cells[at] if at < len(cells) else "" for at in columns)
    return label, target


def _target(text: str, label: str) -> str:
    try:
        return canonical_electrode(text) or canonical_pair(_DASHES.sub("-", text))
    except ValueError:
        swapped = canonical_electrode(label.partition("-")[0])
        raise IctalError(
            f"{quoted(text)} is no 10-10 electrode, like Fp1, and no pair of two, like Fp1-F7; "
            + ("correct it, or put your own label first" if swapped else "correct it")
        ) from None
