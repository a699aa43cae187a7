"""Read a BIDS `channels.tsv`, and mark a header's signals with what it says of them."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from eeg.channels.electrodes import (
    MIN_USES_AS_REFERENCE,
    canonical_electrode,
    normalise_label,
    parse_label,
)
from eeg.csv_rows import SEPARATORS, first_rows, is_non_data_row, rows_below
from eeg.edf import Header, Signal
from eeg.errors import IctalError
from eeg.text import decode_table, quoted

TABLE_NAME = "channels.tsv"  # every warning about the table has this in it

_NOT_STATED = ("", "N/A", "NA", "NAN")
_SCALP_TYPES = ("EEG", "REF", *_NOT_STATED)
_INTRACRANIAL_TYPES = ("ECOG", "SEEG", "DBS", "IEEG")
_STATUSES = ("GOOD", "BAD", *_NOT_STATED)
_DUPLICATE_SUFFIX = re.compile(r"-\d$")  # MNE renames two channels C3 to C3-0 and C3-1


class ChannelRow(NamedTuple):
    """One row of the table. Its type and its status are in upper case."""

    name: str
    type: str
    status: str

    @property
    def excluded_reason(self) -> str | None:
        """Why the channel must not be used as scalp EEG, if it must not."""
        if self.type not in _SCALP_TYPES:
            return f"of type {quoted(self.type)} in {TABLE_NAME}"
        return f"marked bad in {TABLE_NAME}" if self.status == "BAD" else None


def parse_channel_table(data: bytes) -> list[ChannelRow]:
    """Parse a table with the column `name`, and `type` or `status` or both."""
    text = decode_table(data)
    separator, line, columns = _find_header(text)
    rows = []
    for number, cells in rows_below(text, separator, line):
        if is_non_data_row(cells):
            continue
        if any(cells[len(columns) :]):
            raise IctalError(f"line {number} has more cells than the header; remove the others")
        values = dict(zip(columns, cells, strict=False))
        channel_type = values.get("type", "").upper()
        status = values.get("status", "").upper()
        rows.append(ChannelRow(values.get("name", ""), channel_type, status))
    return rows


def apply_channel_table(header: Header, rows: Sequence[ChannelRow]) -> Header:
    """Mark each signal as its row says, and warn of the rows that cannot be followed."""
    row_by_signal, spare_rows = _match_rows(header.signals, rows)
    if not row_by_signal:
        example = f", such as {quoted(header.signals[0].name)}" if header.signals else ""
        raise IctalError(f"it names none of the file's channels{example}; correct its names")
    # Converters call every channel EEG unless told otherwise, so that alone proves nothing.
    tells_apart = any(row.type in _INTRACRANIAL_TYPES for row in rows)
    signals = list(header.signals)
    for index, row in row_by_signal.items():
        signals[index] = replace(signals[index], excluded_reason=row.excluded_reason)
        if row.type in _INTRACRANIAL_TYPES:
            signals[index] = replace(signals[index], placement="intracranial")
        elif row.type == "EEG" and tells_apart:
            signals[index] = replace(signals[index], placement="scalp")
    in_pairs = _exclude_bipolar_signals(signals, rows)
    spare_rows = [row for row in spare_rows if _electrode(row.name) not in in_pairs]
    warnings = (*header.warnings, *_row_warnings(rows, spare_rows))
    return replace(header, signals=tuple(signals), warnings=warnings)


def mark_as_intracranial(header: Header, reason: str) -> Header:
    """Mark every signal as intracranial, except those that a table has placed."""
    signals = tuple(
        signal
        if signal.placement
        else replace(signal, placement="intracranial", excluded_reason=reason)
        for signal in header.signals
    )
    return replace(header, signals=signals)


def without_marks(header: Header) -> Header:
    """Return the header as the recording alone gives it."""
    signals = (replace(signal, placement=None, excluded_reason=None) for signal in header.signals)
    return replace(header, signals=tuple(signals))


def _find_header(text: str) -> tuple[str, int, list[str]]:
    """Return the separator, the header's line number, and its columns in lower case."""
    for separator in SEPARATORS:
        for line, cells in first_rows(text, separator):
            columns = [cell.lower() for cell in cells]
            if "name" in columns and ("type" in columns or "status" in columns):
                return separator, line, columns
    lines = text.strip().splitlines()
    found = f"it starts with {quoted(lines[0])}" if lines else "it is empty"
    raise IctalError(
        f"it needs the columns name and type or status, but {found}; give it a header with tabs"
    )


def _match_rows(
    signals: Sequence[Signal], rows: Sequence[ChannelRow]
) -> tuple[dict[int, ChannelRow], list[ChannelRow]]:
    """Return the row of each signal by its index, and the rows that name no signal.

    Converters tidy names, so what finds no equal label is compared more and more loosely.
    """
    row_by_signal: dict[int, ChannelRow] = {}
    spare_rows = list(rows)
    spellings: tuple[Callable[[str], object], ...] = (normalise_label, _ends, _electrode)
    for spell in spellings:
        rows_by_key = defaultdict(list)
        for row in spare_rows:
            rows_by_key[spell(row.name)].append(row)
        signals_by_key = defaultdict(list)
        for index, signal in enumerate(signals):
            if index not in row_by_signal:
                signals_by_key[spell(signal.label)].append(index)
        for key in rows_by_key.keys() & signals_by_key.keys():
            row_by_signal |= _pair_namesakes(signals_by_key[key], rows_by_key[key])
        spare_rows = [row for row in spare_rows if spell(row.name) not in signals_by_key]
    return row_by_signal, spare_rows


def _pair_namesakes(indices: Sequence[int], rows: Sequence[ChannelRow]) -> dict[int, ChannelRow]:
    """Pair signals and rows of one name in order. If their counts differ, the worst row holds."""
    if len(indices) == len(rows):
        return dict(zip(indices, rows, strict=True))
    worst = max(rows, key=lambda row: row.excluded_reason is not None)
    return dict.fromkeys(indices, worst)


def _ends(text: str) -> tuple[str, str]:
    """Return the electrode and the reference of a label, in one spelling."""
    label = parse_label(_DUPLICATE_SUFFIX.sub("", text))
    electrode = canonical_electrode(label.name) or label.name
    return electrode, canonical_electrode(label.reference) or label.reference


def _electrode(text: str) -> str:
    return _ends(text)[0]


def _exclude_bipolar_signals(signals: list[Signal], rows: Sequence[ChannelRow]) -> set[str]:
    """Exclude F8-T8 if the table excludes the electrode T8, and return such electrodes.

    A reference that many signals share is left alone, since it cancels out.
    """
    reasons = {_ends(row.name): row.excluded_reason for row in rows}
    references = [_ends(signal.label)[1] for signal in signals]
    uses = Counter(references)
    electrodes = set()
    for index, reference in enumerate(references):
        reason = reasons.get((reference, ""))
        signal = signals[index]
        is_bipolar = reference and uses[reference] < MIN_USES_AS_REFERENCE
        if reason and is_bipolar and not signal.excluded_reason and not signal.placement:
            signals[index] = replace(signal, excluded_reason=reason)
            electrodes.add(reference)
    return electrodes


def _row_warnings(rows: Sequence[ChannelRow], spare_rows: Sequence[ChannelRow]) -> list[str]:
    warnings = []
    if absent := [quoted(row.name) for row in spare_rows if row.status == "BAD"]:
        warnings.append(f"{TABLE_NAME} marks as bad what the file lacks: {', '.join(absent)}")
    if unknown := sorted({quoted(row.status) for row in rows if row.status not in _STATUSES}):
        warnings.append(
            f"{TABLE_NAME} has a status that is not good, bad or n/a, and is taken as good: "
            f"{', '.join(unknown)}"
        )
    return warnings
