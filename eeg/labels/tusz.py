"""The TUH Seizure Corpus: its four kinds of label file, and its own split."""

import re
from collections.abc import Sequence
from typing import cast

from eeg.errors import IctalError
from eeg.events import Event, merge_events
from eeg.labels.base import Labels, Part
from eeg.labels.marks import TUSZ_TYPES
from eeg.labels.seizures import seizure_between
from eeg.labels.words import NO_WORDS, SiteWords
from eeg.text import numbered_lines, on_line, parse_seconds, quoted

_COLUMNS = ["channel", "start_time", "stop_time", "label"]
_TUSZ_CSV = re.compile(r"^(# *version *= *csv_v|channel *, *start_time *,)", re.I | re.M)
_DURATION = re.compile(r"#\s*duration\s*=\s*(\S+)", re.I)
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


def parse_csv(text: str, words: SiteWords = NO_WORDS) -> Labels:
    """Parse a .csv_bi, or a .csv as the union over channels. All but seizures is background."""
    duration_s = None
    rows = []
    for number, line in numbered_lines(text):
        if stated := _DURATION.match(line):
            with on_line(number):
                duration_s = parse_seconds(stated[1])
        elif not line.startswith("#"):
            cells = [cell.strip() for cell in line.lower().split(",")]
            rows.append((number, cells))
    header = rows[0][1] if rows else []
    if header[:4] != _COLUMNS or len(rows) < 2:
        raise IctalError(f"it needs the columns {', '.join(_COLUMNS)}, and a row; copy it again")
    without_channel = [(number, cells[1:]) for number, cells in rows[1:]]
    return Labels(_parse_seizures(without_channel), duration_s)


def format_csv_bi(name: str, events: Sequence[Event], duration_s: float) -> str:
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
        "#",
        ",".join([*_COLUMNS, "confidence"]),
    ]
    return "".join(f"{line}\n" for line in head + rows)


def parse_any_csv(text: str, words: SiteWords = NO_WORDS) -> Labels | None:
    """Parse a CSV if it is TUSZ's. One named after a recording may as well be samples or notes."""
    return parse_csv(text) if _TUSZ_CSV.search(text) else None


def parse_tse(text: str, words: SiteWords = NO_WORDS) -> Labels:
    """Parse a .tse or a .tse_bi."""
    rows = [
        (number, line.lower().split())
        for number, line in numbered_lines(text)
        if not line.lower().startswith(("version", "#"))
    ]
    if not rows:
        raise IctalError("it has no rows; copy it again")
    return Labels(_parse_seizures(rows))


def _parse_seizures(rows: Sequence[tuple[int, list[str]]]) -> tuple[Event, ...]:
    seizures = []
    for number, cells in rows:
        with on_line(number):
            if len(cells) < 3:
                raise IctalError("a row needs a start, a stop and a label; copy the file again")
            start_s = parse_seconds(cells[0])
            stop_s = parse_seconds(cells[1])
            label = cells[2]
            if label in TUSZ_TYPES:
                seizures.append(seizure_between(start_s, stop_s))
            elif label != "bckg":
                allowed = ", ".join(sorted(TUSZ_TYPES))
                raise IctalError(f"label {quoted(label)} must be bckg or one of {allowed}")
    return merge_events(seizures)
