"""When the nuisances of a ward happen. They take no notice of seizures, so they are no cue."""

from dataclasses import dataclass

from numpy.random import Generator

from eeg.arrays import Float32
from eeg.simulation.nuisances import NUISANCES

_SLOT_S = 50
_SHORTEST_S = 3


@dataclass(frozen=True)
class Bout:
    """One uninterrupted period of a nuisance. `kind` is a key of `NUISANCES`."""

    kind: str
    onset_s: int
    duration_s: int


def schedule_bouts(rng: Generator, duration_s: int) -> list[Bout]:
    """Schedule every kind once in about ten minutes. Bouts overlap only where time is short."""
    if duration_s < _SHORTEST_S:
        return []
    rounds = max(1, round(duration_s / (_SLOT_S * len(NUISANCES))))
    kinds: list[str] = []
    for _ in range(rounds):
        kinds += rng.permutation(list(NUISANCES)).tolist()
    slot_s = duration_s // len(kinds)
    bouts = []
    for slot, kind in enumerate(kinds):
        length_s = max(_SHORTEST_S, round(rng.uniform(0.2, 1) * slot_s))
        slack_s = max(0, slot_s - length_s)
        delay_s = int(rng.integers(slack_s, endpoint=True))
        slot_start_s = slot * duration_s // len(kinds)
        onset_s = min(slot_start_s + delay_s, duration_s - length_s)
        bouts.append(Bout(kind, onset_s, length_s))
    return bouts


def add_bouts(rng: Generator, potentials: Float32, rate_hz: int) -> None:
    """Add bouts of every nuisance to `potentials`, in place."""
    for bout in schedule_bouts(rng, potentials.shape[1] // rate_hz):
        start = bout.onset_s * rate_hz
        samples = bout.duration_s * rate_hz
        potentials[:, start : start + samples] += NUISANCES[bout.kind](rng, samples, rate_hz)
