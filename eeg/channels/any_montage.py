"""Choose the pairs of a file, for a network that takes any set of pairs."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations

from eeg.channels.electrodes import EARS, ELECTRODES, MIN_USES_AS_REFERENCE, Lead, grid_position
from eeg.channels.lead_graph import LeadGraph
from eeg.channels.montage import MONTAGES, MontageMap, header_leads, match_montage
from eeg.edf import Header

ANY_MONTAGE = "any"
MOST_PAIRS = 22

_LONGITUDINAL = MONTAGES["banana-18"]
_TARGET_PAIRS = 8  # with fewer, electrodes that are already in use are paired too


def match_any(
    header: Header, min_pairs: int, aliases: Mapping[str, str] | None = None
) -> MontageMap:
    """Match the longitudinal pairs that the file gives, and add others if some are missing.

    Those are first the pairs that it stores, then each unused electrode with its nearest neighbour.
    """
    leads = [lead for lead in header_leads(header, aliases) if header.signals[lead.signal].usable]
    graph = LeadGraph(leads)
    longitudinal = [pair for pair in _LONGITUDINAL if graph.find_path(pair)]
    pairs = list(longitudinal)
    if len(longitudinal) < len(_LONGITUDINAL):
        _add_stored_pairs(pairs, leads)
        _add_neighbour_pairs(pairs, leads, graph)
    others = pairs[len(longitudinal) : MOST_PAIRS]

    # All longitudinal pairs are asked for, so that those missing are reported with their causes.
    montage = match_montage(header, [*_LONGITUDINAL, *others], min_pairs, aliases)
    if others:
        warning = f"other pairs used: {', '.join(others)}"
        montage = replace(montage, warnings=(*montage.warnings, warning))
    return montage.without_missing_pairs()


def _add_stored_pairs(pairs: list[str], leads: list[Lead]) -> None:
    uses = Counter(lead.reference for lead in leads)
    for lead in leads:
        is_bipolar = lead.reference in ELECTRODES and uses[lead.reference] < MIN_USES_AS_REFERENCE
        if is_bipolar:
            _add_if_new(pairs, lead.electrode, lead.reference)


def _add_neighbour_pairs(pairs: list[str], leads: list[Lead], graph: LeadGraph) -> None:
    names = {name for lead in leads for name in (lead.electrode, lead.reference)}
    scalp_electrodes = sorted(names & ELECTRODES.difference(EARS))
    nearest_first = sorted(
        (math.dist(grid_position(first), grid_position(second)), first, second)
        for first, second in combinations(scalp_electrodes, 2)
        if graph.find_path(f"{first}-{second}")
    )
    for _, first, second in nearest_first:
        used = {name for pair in pairs for name in pair.split("-")}
        too_few = len(pairs) < min(_TARGET_PAIRS, len(leads))
        if first not in used or second not in used or too_few:
            _add_if_new(pairs, first, second)


def _add_if_new(pairs: list[str], first: str, second: str) -> None:
    if f"{first}-{second}" not in pairs and f"{second}-{first}" not in pairs:
        pairs.append(f"{first}-{second}")
