"""Derive a bipolar pair from signals that were recorded against any references."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise, permutations
from typing import NamedTuple

from eeg.channels.electrodes import EARS, Lead


class Term(NamedTuple):
    """An index into the header's signals, and whether it is added (1) or subtracted (-1)."""

    signal: int
    sign: int


class LeadGraph:
    """A graph with electrodes and references as nodes, and each signal as an edge.

    A pair is the sum of the edges on a path from its first electrode to its second.
    """

    def __init__(self, leads: Sequence[Lead]) -> None:
        self._edges: dict[str, dict[str, Term]] = defaultdict(dict)
        for lead in leads:
            self._edges[lead.electrode].setdefault(lead.reference, Term(lead.signal, 1))
        for lead in leads:
            self._edges[lead.reference].setdefault(lead.electrode, Term(lead.signal, -1))

    def find_path(self, pair: str) -> tuple[str, ...]:
        """Return the nodes between the ends of a pair like "Fp1-F7"; none if it cannot be made."""
        first, second = pair.split("-")
        from_first = self._edges[first]
        from_second = self._edges[second]
        if second in from_first:
            return first, second
        for reference in from_first:
            if reference in from_second:
                return first, reference, second
        # Where each side is referenced to its own ear, only a signal between the ears joins them.
        for near, far in permutations(EARS, 2):
            if near in from_first and far in from_second and far in self._edges[near]:
                return first, near, far, second
        return ()

    def terms(self, path: Sequence[str]) -> tuple[Term, ...]:
        """Return the signed signals along a path."""
        return tuple(self._edges[start][end] for start, end in pairwise(path))
