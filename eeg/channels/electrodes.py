"""Electrode names, and which electrode and reference a channel's label stands for."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

EARS = ("A1", "A2", "M1", "M2")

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
_FRONT = {"N": 5, "Fp": 4, "AF": 3, "F": 2, "FC": 1, "FT": 1, "C": 0, "T": 0}
_FRONT |= {"CP": -1, "TP": -1, "P": -2, "PO": -3, "O": -4, "I": -5}
ELECTRODES = frozenset(
    (*EARS, *(f"{row}{position}" for row, positions in _ROWS.items() for position in positions))
)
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


@dataclass(frozen=True)
class _Label:
    text: str
    prefix: str
    name: str
    reference: str
    aliased: bool = False

    @property
    def rank(self) -> tuple[bool, bool, bool]:
        """One table serves a whole archive, so a label that needs no alias is the surer."""
        return self.aliased, self.prefix == "POL", self.name in _TYPED_WITH_ZERO


def canonical_electrode(text: str) -> str | None:
    """The 10-10 spelling of a name in any case, old or new; None if it is no electrode."""
    return _BY_SPELLING.get(tidy_label(text))


def mirror_electrode(name: str) -> str:
    """The electrode at the same place on the other side of the head."""
    row = name.rstrip("0123456789")
    if row == name:
        return name
    number = int(name.removeprefix(row))
    return f"{row}{number + 1 if number % 2 else number - 1}"


def place_of(name: str) -> tuple[float, float]:
    """Roughly where a scalp electrode lies, to the right and to the front, in steps of 10%."""
    row, number = name.rstrip("0123456789z"), name.lstrip("ACFINOPTp")
    front = _FRONT[row]
    if number == "z":
        return 0, front
    side, column = (-1 if int(number) % 2 else 1), (int(number) + 1) // 2
    if name in ("T1", "T2"):  # below and between F7 and T7
        return 5 * side, 1
    return side * (column if abs(front) < 4 else 1.5), front


def head_position(name: str) -> tuple[float, float]:
    """On a map of the head: to the right and to the front. Fp1, T7 and O1 are at a radius of 1."""
    if name in EARS:
        return (-1.28 if name[1] == "1" else 1.28), (0 if name[0] == "A" else -0.35)
    right, front = place_of(name)
    if abs(front) >= 4 and right:
        return math.copysign(0.31, right) * abs(front) / 4, 0.95 * front / 4
    angle, outward = math.radians(18 * front), abs(right) / 4
    return right / 4 * math.cos(angle), front / 4 + outward * (math.sin(angle) - front / 4)


def find_leads(labels: Sequence[str], aliases: Mapping[str, str]) -> list[Lead]:
    """The labels that name an electrode, those to be preferred first.

    An alias replaces a whole label, or either of the names in one.
    """
    parsed = [_parse_label(label) for label in labels]
    # Judged before aliases, or naming one socket of a bank would make scalp sites of the rest.
    spellings = _spellings({label.name for label in parsed})
    renames = {tidy_label(old): _parse_label(new) for old, new in aliases.items()}
    usual = {label.reference for label in parsed if label.name in spellings} | {*_BY_SPELLING}
    parsed = [_renamed(label, renames, usual) for label in parsed]
    # Nihon Kohden records its POL inputs against the same reference, but does not label it.
    pol_reference = "REF" if any(label.reference == "REF" for label in parsed) else ""
    leads = []
    for signal, label in sorted(enumerate(parsed), key=lambda item: item[1].rank):
        reference = label.reference or (pol_reference if label.prefix == "POL" else "")
        known = spellings | _BY_SPELLING if label.aliased else spellings
        if electrode := known.get(label.name):
            leads.append(Lead(signal, electrode, known.get(reference, reference)))
    return leads


def tidy_label(text: str) -> str:
    """The same for all ways to pad, space, accent and capitalise it."""
    return " ".join(unicodedata.normalize("NFC", text).split()).strip(" .").upper()


def _parse_label(label: str) -> _Label:
    text = tidy_label(label)
    parts = _LABEL.fullmatch(text)
    assert parts is not None  # the pattern takes any text
    prefix, name, reference = map(tidy_label, parts.groups(""))
    return _Label(text, prefix, name, reference)


def _renamed(label: _Label, renames: Mapping[str, _Label], usual: set[str]) -> _Label:
    """`usual` are the references that are more than the end of a name, as 1 is in `Ch-1`."""
    reference = renames[label.reference].name if label.reference in renames else label.reference
    if whole := renames.get(label.text):
        kept = reference if label.reference in usual else ""
        return replace(label, name=whole.name, reference=whole.reference or kept, aliased=True)
    if part := renames.get(f"{label.prefix} {label.name}") or renames.get(label.name):
        return replace(label, name=part.name, reference=part.reference or reference, aliased=True)
    return replace(label, reference=reference)


def _spellings(names: set[str]) -> dict[str, str]:
    """The spellings that mean an electrode among these names, some of which only look like one.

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
