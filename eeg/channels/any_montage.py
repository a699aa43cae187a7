"""Choosing the pairs of a file, for a network that takes whichever there are."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from eeg.channels.electrodes import EARS, ELECTRODES, Lead, find_leads, place_of
from eeg.channels.montage import MONTAGES, MontageMap, Wiring, match_montage
from eeg.edf import Header

ANY_MONTAGE = "any"
MOST_PAIRS = 22

_USUAL = MONTAGES["banana-18"]
_MOST_LEADS_TO_A_NEIGHBOUR = 4  # an electrode that more signals stand against is a reference
_FEW_PAIRS = 8


def match_any(
    header: Header, min_pairs: int, aliases: Mapping[str, str] | None = None
) -> MontageMap:
    """The longitudinal pairs that the file gives. Where some are lacking, others are added.

    Those are first the pairs that it stores, then each unused electrode with its nearest neighbour.
    """
    leads = find_leads([signal.label for signal in header.signals], aliases or {})
    leads = [x for x in leads if header.signals[x.signal].usable and x.electrode != x.reference]
    wiring = Wiring(leads)
    usual = [pair for pair in _USUAL if wiring.route(*pair.split("-"))]
    pairs = [(pair.split("-")[0], pair.split("-")[1]) for pair in usual]
    if len(usual) < len(_USUAL):
        for pair in _stored_pairs(leads):
            if pair not in pairs and pair[::-1] not in pairs:
                pairs.append(pair)
        _add_neighbours(pairs, leads, wiring)
    others = ["-".join(pair) for pair in pairs[len(usual) : MOST_PAIRS]]
    # The usual pairs are all asked for, so that those missing are reported with their causes.
    found = match_montage(header, [*_USUAL, *others], min_pairs, aliases)
    kept = [at for at, terms in enumerate(found.terms) if terms]
    return replace(
        found,
        pairs=tuple(found.pairs[at] for at in kept),
        terms=tuple(found.terms[at] for at in kept),
        warnings=(*found.warnings, *([f"other pairs used: {', '.join(others)}"] if others else [])),
    )


def _stored_pairs(leads: list[Lead]) -> list[tuple[str, str]]:
    uses = Counter(lead.reference for lead in leads)
    return [
        (lead.electrode, lead.reference)
        for lead in leads
        if lead.reference in ELECTRODES and uses[lead.reference] < _MOST_LEADS_TO_A_NEIGHBOUR
    ]


def _add_neighbours(pairs: list[tuple[str, str]], leads: list[Lead], wiring: Wiring) -> None:
    names = {name for lead in leads for name in (lead.electrode, lead.reference)}
    electrodes = sorted(names & ELECTRODES - {*EARS})
    links = sorted(
        (math.dist(place_of(a), place_of(b)), a, b)
        for a in electrodes
        for b in electrodes
        if a < b and wiring.route(a, b)
    )
    for _, *link in links:
        used = {name for pair in pairs for name in pair}
        wanted = not used.issuperset(link) or len(pairs) < min(_FEW_PAIRS, len(leads))
        if wanted and {*link} not in map(set, pairs):
            pairs.append((link[0], link[1]))
