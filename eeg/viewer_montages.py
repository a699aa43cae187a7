"""The montages that a reader can choose between, as far as one file's signals allow."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from eeg.channels.aliases import Aliases
from eeg.channels.electrodes import EARS, ELECTRODES, MIN_USES_AS_REFERENCE, Lead, side_of
from eeg.channels.lead_graph import LeadGraph, Term
from eeg.channels.montage import ONE_CHANNEL, MontageMap, header_leads
from eeg.display import chain_of, reading_montage
from eeg.edf import Header

MontageName = Literal["longitudinal", "transverse", "average", "recorded"]

_TRANSVERSE_CHAINS = {
    "Frontopolar": ("F7-Fp1", "Fp1-Fp2", "Fp2-F8"),
    "Frontal": ("F7-F3", "F3-Fz", "Fz-F4", "F4-F8"),
    "Central": ("T7-C3", "C3-Cz", "Cz-C4", "C4-T8"),
    "Parietal": ("P7-P3", "P3-Pz", "Pz-P4", "P4-P8"),
    "Occipital": ("P7-O1", "O1-O2", "O2-P8"),
}
_ELECTRODE_CHAINS = {
    "Left temporal": ("Fp1", "F7", "T7", "P7", "O1"),
    "Left parasagittal": ("F3", "C3", "P3"),
    "Midline": ("Fz", "Cz", "Pz"),
    "Right parasagittal": ("F4", "C4", "P4"),
    "Right temporal": ("Fp2", "F8", "T8", "P8", "O2"),
}
_MIN_TRANSVERSE_PAIRS = 4
_MIN_STANDARD_ELECTRODES = 12  # with fewer of the 10-20 system, the others are shown too
_MIN_SHARE_ON_REFERENCE = 0.75  # or else the average would be that of a part of the head
_ECG_LABEL = re.compile(r"E[CK]G", re.IGNORECASE)


@dataclass(frozen=True)
class Line:
    """One trace of a page."""

    name: str
    terms: tuple[Term, ...]  # the signals that sum to it
    chain: str = ""
    side: int = 0  # -1 for left and 1 for right
    averaged: bool = False  # the mean of all such lines is subtracted from it
    is_ecg: bool = False


def find_montages(header: Header, aliases: Aliases) -> dict[MontageName, tuple[Line, ...]]:
    """Return the lines of each montage that the file gives. Each has the ECG, if there is one."""
    leads = header_leads(header, dict(aliases))
    leads = [lead for lead in leads if header.signals[lead.signal].usable]
    recorded = _recorded_lines(header, leads)
    derived: dict[MontageName, list[Line]] = {
        "longitudinal": _longitudinal_lines(header, aliases),
        "transverse": _transverse_lines(leads),
        "average": _average_lines(leads),
    }
    ecg = [line for line in recorded if line.is_ecg][:1]
    montages = {name: (*lines, *ecg) for name, lines in derived.items() if lines}
    montages["recorded"] = tuple(recorded)
    return montages


def to_montage_map(lines: Sequence[Line]) -> MontageMap:
    """Return the map by which an excerpt is cut into these lines."""
    names = tuple(line.name for line in lines)
    terms = tuple(line.terms for line in lines)
    return MontageMap(pairs=names, terms=terms, kind="", rates_hz=(), warnings=())


def _longitudinal_lines(header: Header, aliases: Aliases) -> list[Line]:
    montage = reading_montage(header, (), aliases)
    if montage.kind == ONE_CHANNEL:
        return []
    pairs = zip(montage.pairs, montage.terms, strict=True)
    return [Line(pair, terms, chain_of(pair), side_of(pair)) for pair, terms in pairs]


def _transverse_lines(leads: Sequence[Lead]) -> list[Line]:
    graph = LeadGraph(leads)
    lines = []
    for chain, pairs in _TRANSVERSE_CHAINS.items():
        for pair in pairs:
            if path := graph.find_path(pair):
                lines.append(Line(pair, graph.terms(path), chain, side_of(pair)))
    return lines if len(lines) >= _MIN_TRANSVERSE_PAIRS else []


def _average_lines(leads: Sequence[Lead]) -> list[Line]:
    terms = _terms_on_common_reference(leads)
    chains = {name: chain for chain, names in _ELECTRODE_CHAINS.items() for name in names}
    electrodes = [name for name in chains if name in terms]
    if len(electrodes) < _MIN_STANDARD_ELECTRODES:
        electrodes += sorted(terms.keys() - chains.keys(), key=lambda name: (side_of(name), name))
    return [
        Line(f"{name}-Avg", terms[name], chains.get(name, "Other"), side_of(name), averaged=True)
        for name in electrodes
    ]


def _terms_on_common_reference(leads: Sequence[Lead]) -> dict[str, tuple[Term, ...]]:
    """Return each scalp electrode's signal, or nothing if they share no reference."""
    scalp = [lead for lead in leads if lead.electrode not in EARS]
    if not scalp:
        return {}
    ((reference, uses),) = Counter(lead.reference for lead in scalp).most_common(1)
    electrode_count = len({lead.electrode for lead in scalp})
    if uses < max(MIN_USES_AS_REFERENCE, _MIN_SHARE_ON_REFERENCE * electrode_count):
        return {}
    terms: dict[str, tuple[Term, ...]] = {}
    for lead in scalp:
        if lead.reference == reference:
            terms.setdefault(lead.electrode, (Term(lead.signal, 1),))
    if reference in ELECTRODES and reference not in EARS:
        terms[reference] = ()  # against itself it is zero
    return terms


def _recorded_lines(header: Header, leads: Sequence[Lead]) -> list[Line]:
    sides = {lead.signal: side_of(lead.electrode) for lead in leads}
    lines = []
    for index, signal in enumerate(header.signals):
        if signal.usable:
            is_ecg = _ECG_LABEL.search(signal.label) is not None
            terms = (Term(index, 1),)
            lines.append(Line(signal.name, terms, side=sides.get(index, 0), is_ecg=is_ecg))
    return lines
