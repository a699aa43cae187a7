"""The TUH Seizure Corpus: its four kinds of label file, and its own split."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import cast

from eeg.errors import IctalError
from eeg.events import Event, merge_events
from eeg.labels.base import Labels, Part, Unlabelled
from eeg.labels.marks import Mark, classify_text
from eeg.labels.seizures import labels_from_rows, seizure_between
from eeg.labels.words import NO_WORDS, SiteWords
from eeg.text import numbered_lines, on_line, parse_seconds, quoted_list

_COLUMNS = ["channel", "start_time", "stop_time", "label"]
_TUSZ_CSV = re.compile(r"^(# *version *= *csv_v|channel *, *start_time *,)", re.I | re.M)
_HEADER_START = re.compile(r"channel *([,;\t]) *start_time", re.I)
_DURATION = re.compile(r"^[ \t\"]*#\s*duration\s*=\s*(\S+)", re.I | re.M)
_PART = re.compile(
    r"(?:^|/)(train|dev|eval)(?:_test)?/"
    r"(?:0\d_tcp_\w+/(?:\d{3}/)?)?"  # version 1 has the montage first
    r"(?:(?:[a-z]{8}|\d{8})/)?(?:s\d{3}[^/]*/)?(?:0\d_tcp_\w+/)?"
    r"(?:[a-z]{8}|\d{8})_s\d{3}_t\d{3}\.[^/]*$"
)


def part_of(path: str) -> Part | None:
    """Return train, dev or eval from a full path. A `dev` further up is the user's own folder."""
    match = _PART.search(path)
    return cast(Part, match[1]) if match else None


def parse_csv(text: str, words: SiteWords = NO_WORDS) -> Labels | Unlabelled:
    """Parse a .csv_bi, or a .csv as the union over channels. All but seizures is background."""
    header_start = _HEADER_START.search(text)
    separator = header_start[1] if header_start else ","
    rows = []
    for number, line in numbered_lines(text):
        cells = [cell.strip(' \t"') for cell in line.lower().split(separator)]
        if any(cells) and not cells[0].startswith("#"):
            rows.append((number, cells))
    header = rows[0][1] if rows else []
    if header[:4] != _COLUMNS:
        found = quoted_list(header) or "no header"
        raise IctalError(
            f"it needs the columns {', '.join(_COLUMNS)}, but has {found}; copy it again"
        )
    without_channel = [(number, cells[1:]) for number, cells in rows[1:]]
    return _parse_rows(without_channel, words, parse_duration_s(text))


def parse_duration_s(text: str) -> float | None:
    """Return the recording's length, if a comment in a .csv_bi or .csv states it as a number."""
    if stated := _DURATION.search(text):
        with suppress(IctalError):
            return parse_seconds(stated[1])
    return None


def format_csv_bi(
    name: str, events: Sequence[Event], duration_s: float, comments: Sequence[str] = ()
) -> str:
    """Format a .csv_bi as the corpus does: the seizures alone, or else one row of background."""
    rows = []
    for event in events:
        if event.onset_s < duration_s:
            end_s = min(event.end_s, duration_s)
            confidence = event.confidence or 1
            rows.append(f"TERM,{event.onset_s:.4f},{end_s:.4f},seiz,{confidence:.4f}")
    if not rows:
        rows.append(f"TERM,0.0000,{duration_s:.4f},bckg,1.0000")
    head = [
        "# version = csv_v1.0.0",
        f"# bname = {' '.join(name.split())}",
        f"# duration = {duration_s:.4f} secs",
        "# montage_file = $NEDC_NFC/lib/nedc_eas_default_montage.txt",
        *(f"# {comment}" for comment in comments),
        "#",
        ",".join([*_COLUMNS, "confidence"]),
    ]
    return "".join(f"{line}\n" for line in head + rows)


def parse_any_csv(text: str, words: SiteWords = NO_WORDS) -> Labels | Unlabelled | None:
    """Parse a CSV if it is TUSZ's. One named after a recording may as well be samples or notes."""
    return parse_csv(text, words) if _TUSZ_CSV.search(text) else None


def parse_tse(text: str, words: SiteWords = NO_WORDS) -> Labels | Unlabelled:
    """Parse a .tse or a .tse_bi."""
    rows = [
        (number, line.lower().split())
        for number, line in numbered_lines(text)
        if not line.lower().startswith(("version", "#"))
    ]
    return _parse_rows(rows, words, duration_s=None)


def _parse_rows(
    rows: Sequence[tuple[int, list[str]]], words: SiteWords, duration_s: float | None
) -> Labels | Unlabelled:
    """Parse rows of a start, a stop and a label. Only a seizure's times are read."""
    if not rows:
        raise IctalError("it has no rows of seizures or of background; copy it again")
    seizures = []
    unknown_marks = []
    for number, cells in rows:
        with on_line(number):
            label = _label_of(cells)
            mark = classify_text(label, words)
            if mark is Mark.SEIZURE:
                seizures.append(seizure_between(parse_seconds(cells[0]), parse_seconds(cells[1])))
            elif mark not in (Mark.NO_SEIZURE, Mark.LISTED_OTHER):
                unknown_marks.append(label)
    labels = Labels(merge_events(seizures), duration_s, unknown_marks=tuple(unknown_marks))
    return labels_from_rows(labels, words, has_background=len(unknown_marks) < len(rows))


def _label_of(cells: list[str]) -> str:
    """Return a row's label. Refuse a row whose cells are cut short or have shifted."""
    if "bckg" in cells:
        return "bckg"
    if len(cells) < 3 or not any(map(str.isalpha, cells[2])):
        raise IctalError(
            f"a row needs a start, a stop and a label, but has {quoted_list(cells[:3]) or 'none'}; "
            "copy the file again"
        )
    return cells[2]
