"""Electrode names, and which electrode and reference a channel's label stands for."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np

EARS = ("A1", "A2", "M1", "M2")
MIN_USES_AS_REFERENCE = 4  # an electrode that this many signals subtract is a common reference

# The rows of the 10-10 system. Their outer positions take the name of the temporal row.
_ROWS = {
    "N": ("z", 1, 2),
    "Fp": ("z", 1, 2),
    "AF": ("z", *range(1, 11)),
    "F": ("z", *range(1, 11)),
    "FC": ("z", *range(1, 7)),
    "FT": range(7, 11),
    "C": ("z", *range(1, 7)),
    "T": (1, 2, *range(7, 11)),
    "CP": ("z", *range(1, 7)),
    "TP": range(7, 11),
    "P": ("z", *range(1, 11)),
    "PO": ("z", *range(1, 11)),
    "O": ("z", 1, 2, 9, 10),
    "I": ("z", 1, 2),
}
_STEPS_TO_FRONT = {
    "N": 5,
    "Fp": 4,
    "AF": 3,
    "F": 2,
    "FC": 1,
    "FT": 1,
    "C": 0,
    "T": 0,
    "CP": -1,
    "TP": -1,
    "P": -2,
    "PO": -3,
    "O": -4,
    "I": -5,
}
_SCALP = [f"{row}{position}" for row, positions in _ROWS.items() for position in positions]
ELECTRODES = frozenset([*EARS, *_SCALP])
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_BY_SPELLING = {name.upper(): name for name in ELECTRODES} | _OLD_NAMES
_TYPED_WITH_ZERO = {"01": "O1", "02": "O2"}

# A third part of one digit is the suffix that MNE gives to duplicates, as in T8-P8-0.
_LABEL = re.compile(r"(?:(EEG|POL)[ _:-]*)?([^-:/_]*)(?:[-:/_](.+?)(?:-\d)?)?[-:/_]?", re.DOTALL)
_BANK_SIZE = 12  # no row of the 10-10 system is numbered this far


@dataclass(frozen=True)
class Lead:
    """A signal that holds `electrode` minus `reference`, which is "" where the label names none."""

    signal: int
    electrode: str
    reference: str
    aliased: bool = field(default=False, compare=False)


@dataclass(frozen=True)
class Label:
    """The parts of a label such as `EEG Fp1-REF`, in upper case."""

    text: str
    prefix: str
    name: str
    reference: str
    aliased: bool = False

    @property
    def rank(self) -> tuple[bool, bool, bool]:
        """The lowest is preferred. One table serves a whole archive, so an alias is less sure."""
        return self.aliased, self.prefix == "POL", self.name in _TYPED_WITH_ZERO


def canonical_electrode(text: str) -> str | None:
    """Return the 10-10 spelling of a name in any case, old or new; None if it is no electrode."""
    return _BY_SPELLING.get(normalise_label(text))


def mirror_electrode(name: str) -> str:
    """Return the electrode at the same place on the other side of the head."""
    row = name.rstrip("0123456789")
    if row == name:
        return name
    number = int(name.removeprefix(row))
    return f"{row}{number + 1 if number % 2 else number - 1}"


def grid_position(name: str) -> tuple[float, float]:
    """Return roughly where a scalp electrode lies, as (right, front) in steps of 10%."""
    row = name.rstrip("0123456789z")
    number = name.removeprefix(row)
    front = _STEPS_TO_FRONT[row]
    if number == "z":
        return 0, front
    side = -1 if int(number) % 2 else 1
    if name in ("T1", "T2"):  # below and between F7 and T7
        return 5 * side, 1
    if abs(front) >= 4:
        return 1.5 * side, front
    column = (int(number) + 1) // 2
    return column * side, front


def head_position(name: str) -> tuple[float, float]:
    """Return (right, front) on a map of the head. Fp1, T7 and O1 are at a radius of 1."""
    if name in EARS:
        ear_right = -1.28 if name[1] == "1" else 1.28
        ear_front = 0 if name[0] == "A" else -0.35
        return ear_right, ear_front
    right, front = grid_position(name)
    if abs(front) >= 4 and right:
        return math.copysign(0.31, right) * abs(front) / 4, 0.95 * front / 4
    angle = math.radians(18 * front)
    outward = abs(right) / 4
    map_right = right / 4 * math.cos(angle)
    map_front = front / 4 + outward * (math.sin(angle) - front / 4)
    return map_right, map_front


@cache
def side_of(pair: str) -> int:
    """Return -1 for left, 1 for right, and 0 for the midline or across it."""
    sides = [np.sign(head_position(name)[0]) for name in pair.split("-")]
    return int(np.sign(sum(sides)))


def find_leads(labels: Sequence[str], aliases: Mapping[str, str]) -> list[Lead]:
    """Return a lead for each label that names an electrode, the preferred ones first.

    An alias replaces a whole label, or either of the names in one.
    """
    parsed = [parse_label(label) for label in labels]
    # Judged before aliases, or naming one socket of a bank would make scalp sites of the rest.
    spellings = _electrode_spellings({label.name for label in parsed})
    renames = {normalise_label(old): parse_label(new) for old, new in aliases.items()}
    references = {label.reference for label in parsed if label.name in spellings}
    references.update(_BY_SPELLING)
    parsed = [_apply_aliases(label, renames, references) for label in parsed]
    # Nihon Kohden records its POL inputs against the same reference, but does not label it.
    pol_reference = "REF" if any(label.reference == "REF" for label in parsed) else ""
    leads = []
    for signal, label in sorted(enumerate(parsed), key=lambda item: item[1].rank):
        reference = label.reference
        if not reference and label.prefix == "POL":
            reference = pol_reference
        known = spellings | _BY_SPELLING if label.aliased else spellings
        if electrode := known.get(label.name):
            leads.append(Lead(signal, electrode, known.get(reference, reference), label.aliased))
    return leads


def normalise_label(text: str) -> str:
    """Return one spelling for all ways to pad, space, accent and capitalise a label."""
    return " ".join(unicodedata.normalize("NFC", text).split()).strip(" .").upper()


def parse_label(label: str) -> Label:
    """Split any label into its parts."""
    text = normalise_label(label)
    parts = _LABEL.fullmatch(text)
    assert parts is not None  # the pattern takes any text
    prefix, name, reference = map(normalise_label, parts.groups(""))
    return Label(text=text, prefix=prefix, name=name, reference=reference)


def _apply_aliases(label: Label, renames: Mapping[str, Label], references: set[str]) -> Label:
    """Rename a label. An ending that is not in `references` is part of a name, as in `Ch-1`."""
    reference = label.reference
    if reference in renames:
        reference = renames[reference].name

    alias = renames.get(label.text)
    if alias is None:
        alias = renames.get(f"{label.prefix} {label.name}") or renames.get(label.name)
    elif label.reference not in references:
        reference = ""

    if alias is None:
        return replace(label, reference=reference)
    return replace(label, name=alias.name, reference=alias.reference or reference, aliased=True)


def _electrode_spellings(names: set[str]) -> dict[str, str]:
    """Return the spellings that mean an electrode, given all the names in a file.

    In a bank of inputs C1, C2, ... C16, C3 is a socket; beside 03, 01 is a number and not O1.
    """
    banks = {
        letter
        for letter in "ACFIMNOPT"
        if f"{letter}Z" not in names
        and all(f"{letter}{number}" in names for number in range(1, _BANK_SIZE + 1))
    }
    spellings = _BY_SPELLING if "03" in names else _BY_SPELLING | _TYPED_WITH_ZERO
    return {
        text: name for text, name in spellings.items() if text.rstrip("0123456789") not in banks
    }
