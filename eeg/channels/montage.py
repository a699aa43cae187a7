"""Montages, and how to make their pairs from the signals that one file happens to have."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, permutations
from typing import NamedTuple

from eeg.channels.electrodes import EARS, Lead, canonical_electrode, find_leads, mirror_electrode
from eeg.edf import Header, Signal
from eeg.errors import UnusableRecordingError

_LEFT_TEMPORAL = ("Fp1-F7", "F7-T7", "T7-P7", "P7-O1")
_LEFT_CENTRAL = ("Fp1-F3", "F3-C3", "C3-P3", "P3-O1")
_RIGHT_CENTRAL = ("Fp2-F4", "F4-C4", "C4-P4", "P4-O2")
_RIGHT_TEMPORAL = ("Fp2-F8", "F8-T8", "T8-P8", "P8-O2")
_TRANSVERSE = ("A1-T7", "T7-C3", "C3-Cz", "Cz-C4", "C4-T8", "T8-A2")
_BANANA = _LEFT_TEMPORAL + _LEFT_CENTRAL + _RIGHT_CENTRAL + _RIGHT_TEMPORAL

CHAINS = {
    "Left temporal": _LEFT_TEMPORAL,
    "Left parasagittal": _LEFT_CENTRAL,
    "Midline": ("Fz-Cz", "Cz-Pz"),
    "Right parasagittal": _RIGHT_CENTRAL,
    "Right temporal": _RIGHT_TEMPORAL,
}
MONTAGES: dict[str, tuple[str, ...]] = {
    "banana-18": _BANANA + CHAINS["Midline"],
    "banana-16": _BANANA,
    "tcp-22": _LEFT_TEMPORAL + _RIGHT_TEMPORAL + _TRANSVERSE + _LEFT_CENTRAL + _RIGHT_CENTRAL,
    "tcp-20": _LEFT_TEMPORAL + _RIGHT_TEMPORAL + _TRANSVERSE[1:-1] + _LEFT_CENTRAL + _RIGHT_CENTRAL,
    "chbmit-16": (*_BANANA[:12], "F8-T8", "Fz-Cz", "Cz-Pz", "Fp2-F8"),
    "parasagittal-12": ("Fp1-F7", *_LEFT_CENTRAL, "Fz-Cz", "Cz-Pz", *_RIGHT_CENTRAL, "Fp2-F8"),
}

SOLE_CHANNEL = "Bonn segment"
"""The label of a lone channel whose place on the head is not known."""

ONE_CHANNEL = "one channel"
"""The kind of montage that it gives."""

ANNOTATIONS_ONLY = "the file holds annotations only; use the recording that they belong to"

_NAMES_SHOWN = 6


class Term(NamedTuple):
    """An index into the header's signals, and whether it is added (1) or subtracted (-1)."""

    signal: int
    sign: int


@dataclass(frozen=True)
class MontageMap:
    """How one file yields a montage."""

    pairs: tuple[str, ...]
    terms: tuple[tuple[Term, ...], ...]
    """For each pair, the signals that sum to it; none if it is missing."""
    kind: str
    rates_hz: tuple[float, ...]
    warnings: tuple[str, ...]

    @property
    def present(self) -> tuple[bool, ...]:
        return tuple(bool(terms) for terms in self.terms)


def canonical_pair(text: str) -> str:
    """The pair as this project spells it: "FP1-T3" gives "Fp1-T7"."""
    first, _, second = text.partition("-")
    names = canonical_electrode(first), canonical_electrode(second)
    if None in names or names[0] == names[1]:
        raise ValueError(f"{text!r} is not a pair of two different 10-10 electrodes, like 'Fp1-F7'")
    return f"{names[0]}-{names[1]}"


def mirror_order(pairs: Sequence[str]) -> tuple[int, ...] | None:
    """For each pair, the index of its left-right mirror image; None if one has none.

    A pair that runs across the head mirrors with its sign flipped: C3-Cz gives Cz-C4.
    """
    ends = [tuple(canonical_pair(pair).split("-")) for pair in pairs]
    index = {pair[::-1]: i for i, pair in enumerate(ends)}
    index |= {pair: i for i, pair in enumerate(ends)}
    images = [tuple(map(mirror_electrode, pair)) for pair in ends]
    if not all(image in index for image in images):
        return None
    return tuple(index[image] for image in images)


def match_montage(
    header: Header, pairs: Sequence[str], min_pairs: int, aliases: Mapping[str, str] | None = None
) -> MontageMap:
    """Find each pair among the file's signals, by name. At least `min_pairs` must be there."""
    pairs = tuple(canonical_pair(pair) for pair in pairs)
    if [(signal.label, signal.usable) for signal in header.signals] == [(SOLE_CHANNEL, True)]:
        return _copies(header, pairs, max(min_pairs, 1))
    leads = find_leads([signal.label for signal in header.signals], aliases or {})
    # Cz-Cz is the reference stored as zeros, and the other signals already stand against it.
    leads = [lead for lead in leads if lead.electrode != lead.reference]
    wiring = Wiring([lead for lead in leads if header.signals[lead.signal].usable])
    routes = [wiring.route(*pair.split("-")) for pair in pairs]
    terms = tuple(wiring.terms(route) for route in routes)

    missing = [pair for pair, route in zip(pairs, routes, strict=True) if not route]
    faults = _faults(header, leads, missing)
    if len(pairs) - len(missing) < max(min_pairs, 1):
        raise UnusableRecordingError(_refusal(header, pairs, missing, faults, min_pairs))

    used = [header.signals[i] for i in sorted({term.signal for pair in terms for term in pair})]
    doubts = _by_note((doubt, signal) for signal in used for doubt in signal.doubts)
    quotable = all(signal.name == signal.label for signal in used)
    absent = [f"missing pairs: {', '.join(missing)}"] if missing else []
    return MontageMap(
        pairs=pairs,
        terms=terms,
        kind=_kind([route for route in routes if route], named=quotable),
        rates_hz=tuple(sorted({float(signal.rate_hz) for signal in used})),
        warnings=(*absent, *faults, *doubts),
    )


def _copies(header: Header, pairs: tuple[str, ...], count: int) -> MontageMap:
    """A lone channel stands in for as few pairs as the model needs."""
    terms = tuple((Term(0, 1),) if index < count else () for index in range(len(pairs)))
    warnings = (f"its one channel is copied to {count} pairs",) if count > 1 else ()
    return MontageMap(pairs, terms, ONE_CHANNEL, (float(header.signals[0].rate_hz),), warnings)


class Wiring:
    """Electrodes and references as points, each signal a link between two of them.

    A pair is the sum of the links on a route from its first electrode to its second.
    """

    def __init__(self, leads: Sequence[Lead]) -> None:
        self._links: dict[str, dict[str, Term]] = defaultdict(dict)
        for lead in leads:
            self._links[lead.electrode].setdefault(lead.reference, Term(lead.signal, 1))
        for lead in leads:
            self._links[lead.reference].setdefault(lead.electrode, Term(lead.signal, -1))

    def route(self, first: str, second: str) -> tuple[str, ...]:
        """The points from `first` to `second`; none if the pair cannot be made."""
        from_first, from_second = self._links[first], self._links[second]
        if second in from_first:
            return first, second
        for reference in from_first:
            if reference in from_second:
                return first, reference, second
        # Where each side stands against its own ear, only a signal between the ears joins them.
        for near, far in permutations(EARS, 2):
            if near in from_first and far in from_second and far in self._links[near]:
                return first, near, far, second
        return ()

    def terms(self, route: Sequence[str]) -> tuple[Term, ...]:
        return tuple(self._links[start][end] for start, end in pairwise(route))


def _kind(routes: Sequence[tuple[str, ...]], *, named: bool) -> str:
    references = {point for route in routes for point in route[1:-1]}
    if not references:
        return "bipolar"
    if any(references.isdisjoint(route) for route in routes):
        return "mixed"
    names = ", ".join(sorted(references - {""}))
    return f"referential ({names})" if names and named else "referential"


def _faults(header: Header, leads: Sequence[Lead], missing: Sequence[str]) -> list[str]:
    """What is wrong with the signals that the missing pairs would have used."""
    wiring = Wiring(leads)
    routes = (wiring.route(*pair.split("-")) for pair in missing)
    wanted = sorted({term.signal for route in routes for term in wiring.terms(route)})
    signals = (header.signals[index] for index in wanted)
    return _by_note((signal.fault, signal) for signal in signals if signal.fault)


def _by_note(notes: Iterable[tuple[str, Signal]]) -> list[str]:
    """One line for each distinct note, with the signals that it concerns."""
    labels = defaultdict(list)
    for note, signal in notes:
        labels[note].append(signal.name)
    return [f"{note}: {_abridge(names)}" for note, names in labels.items()]


def _refusal(
    header: Header, pairs: Sequence[str], missing: Sequence[str], faults: list[str], min_pairs: int
) -> str:
    if not header.signals:
        return ANNOTATIONS_ONLY
    found = len(pairs) - len(missing)
    count = f"found {found} of {len(pairs)} electrode pairs and need {max(min_pairs, 1)}"
    if faults:
        return f"{count} ({'; '.join(faults)}); export the file again"
    labels = _abridge([signal.name for signal in header.signals])
    lacking = f"missing {_abridge(missing)}; " if found else ""
    return (
        f"{count} ({lacking}its signals are {labels}); if this is scalp EEG under other names, "
        "give their 10-20 names with --aliases"
    )


def _abridge(names: Sequence[str]) -> str:
    shown = ", ".join(names[:_NAMES_SHOWN])
    return f"{shown} and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else shown
