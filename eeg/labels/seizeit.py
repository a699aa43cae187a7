"""Parse SeizeIT1's `_a1.tsv`: comments, then each seizure's start, stop, type and note."""

import re

from eeg.errors import IctalError
from eeg.events import Event
from eeg.labels.base import Labels, Unlabelled
from eeg.labels.marks import Mark, classify_text
from eeg.labels.seizures import labels_from_rows, seizure_between
from eeg.labels.unknown_marks import is_harmless
from eeg.labels.words import NO_WORDS, SiteWords
from eeg.text import on_line, parse_seconds

_TYPES = {"fia", "fias", "fa", "fas", "f-btc", "fbtc", "nc", ""}
_OWN_COMMENT = re.compile(r"#\s*(source\s*:\s*seizeit|subject\s*:)", re.IGNORECASE)
_COMMENT = re.compile(r"```|#(?!N/A|[A-Z/0]+[!?])")  # but not a spreadsheet's #DIV/0!
_UNKNOWN_STOP = {"none", "n/a", "nan", ""}
_ASSUMED_DURATION_S = 30.0  # as in epilepsy2bids


def parse_labels(text: str, words: SiteWords = NO_WORDS) -> Labels | Unlabelled:
    """Parse the seizures. A recording without any has a file with the comments alone."""
    rows = _read_rows(text)
    if not rows and not _OWN_COMMENT.search(text):
        raise IctalError(
            "it has no rows, and no `# Subject:` line shows that it is SeizeIT1's; copy it again"
        )
    seizures = []
    warnings = []
    unknown_marks = []
    for number, cells in rows:
        start, stop, kind = [*cells, "", ""][:3]
        mark = classify_text(kind, words, kind_is_enough=True)
        if mark in (Mark.NO_SEIZURE, Mark.LISTED_OTHER):
            continue
        if mark is not Mark.SEIZURE and kind.lower() not in _TYPES:
            unknown_marks.append(kind)
            continue
        with on_line(number):
            if len(cells) < 2:
                raise IctalError("it is one cell, not a start and a stop; separate them with tabs")
            onset_s = parse_seconds(start)
            if stop.lower() in _UNKNOWN_STOP:
                seizures.append(Event(onset_s, _ASSUMED_DURATION_S))
                warnings.append(
                    f"the seizure at {onset_s:g} s has no stop, "
                    f"and is taken to last {_ASSUMED_DURATION_S:g} s"
                )
            else:
                seizures.append(seizure_between(onset_s, parse_seconds(stop)))
    labels = Labels(tuple(seizures), warnings=tuple(warnings), unknown_marks=tuple(unknown_marks))
    only_routine = all(is_harmless(mark, words) for mark in unknown_marks)
    return labels_from_rows(labels, words, has_background=only_routine)


def _read_rows(text: str) -> list[tuple[int, list[str]]]:
    """Return the line number and the cells of each row, also if a spreadsheet saved the file."""
    rows = []
    for number, line in enumerate(text.splitlines(), start=1):
        separator = next((mark for mark in "\t;" if mark in line), ",")
        cells = [cell.strip(' "') for cell in line.split(separator)]
        if any(cells) and not _COMMENT.match(cells[0]):
            rows.append((number, cells))
    return rows
