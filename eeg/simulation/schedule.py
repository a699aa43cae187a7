"""When the seizures of a recording happen."""

import numpy as np
from numpy.random import Generator

from eeg.errors import IctalError
from eeg.plurals import counted

_USUAL_RANGE_S = (20, 90)
_SHORTEST_S = 5
# SzCORE counts events that are under 90 s apart as one.
_WANTED_GAP_S = 120


def schedule_seizures(rng: Generator, duration_s: int, count: int) -> list[tuple[int, int]]:
    """Draw the onset and length of each seizure in seconds, in order.

    The seizures fill at most half of the recording, and touch neither end.
    """
    if count == 0:
        return []
    longest_s = duration_s // (2 * count)
    if longest_s < _SHORTEST_S:
        raise IctalError(
            f"{duration_s} s is too short for {counted(count, 'simulated seizure')}: "
            f"ask for {2 * _SHORTEST_S * count} s or more, or for fewer seizures."
        )
    usual_lengths_s = rng.integers(*_USUAL_RANGE_S, count, endpoint=True)
    lengths_s = np.minimum(usual_lengths_s, longest_s)
    free_s = duration_s - int(lengths_s.sum())
    # The fixed gaps take at most two thirds of the free time. The rest is shared out at random.
    gaps = count + 1
    gap_s = min(_WANTED_GAP_S, free_s * 2 // (3 * gaps))
    slack_s = free_s - gap_s * gaps
    delays_s = np.sort(rng.integers(0, slack_s, count, endpoint=True))
    onsets_s = delays_s + np.cumsum(lengths_s + gap_s) - lengths_s
    return list(zip(onsets_s.tolist(), lengths_s.tolist(), strict=True))
