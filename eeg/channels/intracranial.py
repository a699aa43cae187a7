"""Tell intracranial contacts from scalp electrodes by their names.

The contacts of a strip, a grid or a depth shaft have some letters and are numbered from 1, so P3
may be either. Only the other names in the file can tell.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from string import ascii_uppercase
from typing import NamedTuple

from eeg.channels.electrodes import canonical_electrode, parse_label

# The numbers that any scalp system gives to each row. Some caps go on to F11 and FT12.
_SCALP_NUMBERS: dict[str, Sequence[int]] = {
    **dict.fromkeys(("A", "M", "N", "I", "FP"), (1, 2)),
    **dict.fromkeys(("AF", "F", "T", "P", "PO"), range(1, 13)),
    **dict.fromkeys(("FC", "C", "CP"), range(1, 7)),
    **dict.fromkeys(("FT", "TP"), range(7, 13)),
    "O": (1, 2, 9, 10),
}
_ROWS_OF_10_5 = ("AFP", "AFF", "FFC", "FCC", "CCP", "CPP", "PPO", "POO")
# What amplifiers call their numbered inputs, and EGI the electrodes of its nets.
_INPUTS = re.compile(r"E|X|CH(AN(NEL)?)?|[AD]C|AUX|BI?P|E[CEKMOX]G|EX|IN(PUT)?|MISC|TRIG")
_NUMBERED = re.compile(r"([A-Z]+'?) ?(\d{1,3})")
_FEWEST_CONTACTS = 4
_BIOSEMI_BANK = list(range(1, 33))


class _Series(NamedTuple):
    """Names with the same letters. C01 to C12 are another series than C3 and C4."""

    letters: str
    zero_padded: bool = False

    @property
    def is_scalp_row(self) -> bool:
        return self.letters in _SCALP_NUMBERS and not self.zero_padded


def find_contacts(labels: Sequence[str]) -> set[int]:
    """Return the indices of the labels that stand for intracranial contacts."""
    parsed = [parse_label(label) for label in labels]
    names = {name for label in parsed for name in (label.name, label.reference)}
    contacts = _contact_names(names)
    namesakes = {name for name in contacts if canonical_electrode(name)}
    # `EEG C3` is on the scalp if the strip has a C3 of its own, such as `POL C3`.
    without_eeg_prefix = {label.name for label in parsed if label.prefix != "EEG"}
    indices = set()
    for index, label in enumerate(parsed):
        has_twin = label.prefix == "EEG" and label.name in without_eeg_prefix
        if (label.name in contacts and not has_twin) or label.reference in namesakes:
            indices.add(index)
    return indices


def _contact_names(names: set[str]) -> set[str]:
    members = _group_into_series(names)
    runs = {series: _first_run(sorted(numbers.values())) for series, numbers in members.items()}
    runs = {series: run for series, run in runs.items() if run}
    for bank in _biosemi_banks(runs):
        del runs[bank]
    rows = {series for series in runs if series.is_scalp_row}
    shafts = {series for series in runs.keys() - rows if not _is_denser_row(series, names)}
    strips = {row for row in rows if _is_off_the_scalp(row.letters, runs[row], names)}
    doubtful = {row for row in rows - strips if runs[row][0] <= 2}  # such as P1 to P8
    has_midline = any(name.endswith("Z") and canonical_electrode(name) for name in names)
    has_forehead = not names.isdisjoint({"FP1", "FP2"}) and _Series("FP") not in runs
    has_scalp = has_midline or has_forehead

    if not strips and len(shafts) < 2:
        # A row that starts further out, as C3 and C4 do, is a sign of the scalp too.
        starts = [min(members[row].values()) for row in members if row.is_scalp_row]
        if has_scalp or not doubtful or max(starts) > 2:
            return set()
    if not has_scalp:
        return {name for numbers in members.values() for name in numbers}
    strips |= {row for row in doubtful if not _belongs_to_cap(row, runs, names)}
    return {name for series in strips | shafts for name in members[series]}


def _group_into_series(names: set[str]) -> dict[_Series, dict[str, int]]:
    """Return the names in each series, with their numbers."""
    members: dict[_Series, dict[str, int]] = defaultdict(dict)
    for name in names:
        parts = _NUMBERED.fullmatch(name)
        if parts is None or _INPUTS.fullmatch(parts[1]):
            continue
        letters, digits = parts.groups()
        zero_padded = len(digits) > 1 and f"{letters}01" in names
        members[_Series(letters, zero_padded)][name] = int(digits)
    return members


def _first_run(numbers: Sequence[int]) -> list[int]:
    """Return the lowest numbers, as far as no two in a row are missing; none if too few.

    The spare inputs C33 to C128 of a large amplifier thus say nothing about C3 and C4.
    """
    run = [numbers[0]]
    for number in numbers[1:]:
        if number > run[-1] + 2:
            break
        run.append(number)
    return run if len(run) >= _FEWEST_CONTACTS and run[0] <= _FEWEST_CONTACTS else []


def _biosemi_banks(runs: dict[_Series, list[int]]) -> list[_Series]:
    """Return the series A1 to A32, B1 to B32 and so on, which are the sockets of a scalp cap."""
    if runs == {_Series("A"): _BIOSEMI_BANK[:16]}:
        return list(runs)
    banks = []
    for letter in ascii_uppercase:
        if runs.get(_Series(letter)) == _BIOSEMI_BANK:
            banks.append(_Series(letter))
        elif not _INPUTS.fullmatch(letter):
            break
    return banks


def _is_denser_row(series: _Series, names: set[str]) -> bool:
    """Tell whether a series is a row of the 10-5 system, or of another that has a midline."""
    if series.zero_padded:
        return False
    return series.letters in _ROWS_OF_10_5 or f"{series.letters}Z" in names


def _is_off_the_scalp(letters: str, run: Sequence[int], names: set[str]) -> bool:
    """Tell whether a row has numbers that no scalp system has together."""
    if letters == "T" and set(run) >= set(range(1, 9)):  # T3 and T7 are one place
        return True
    unknown = [number for number in run if number not in _SCALP_NUMBERS[letters]]
    return len(unknown) >= (3 if f"{letters}Z" in names else 2)


def _belongs_to_cap(row: _Series, runs: dict[_Series, list[int]], names: set[str]) -> bool:
    """Tell whether a row such as P1 to P8 is on the scalp, in a file that has contacts too."""
    if row.letters == "T" and runs[row][-1] <= 6:  # the 10-20 system, with T1 and T2
        return True
    is_dense_cap = all(_Series(letters) in runs for letters in ("F", "C", "P"))
    return is_dense_cap and not names.isdisjoint({"FCZ", "CPZ", "POZ"})
