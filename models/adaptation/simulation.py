"""Simulated windows that stand in for the training data, so that seizures are not forgotten.

Half are added to the site's own EEG, also over its rejected events. Without them, a network learns
that nothing at this site is a seizure. The others are added to simulated EEG, so that the network
does not change for other sites.

Real seizures are more varied than simulated ones. So other simulated activity is added too, and
the fit keeps whatever the starting model takes for a seizure.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import torch
from torch import Tensor

from eeg.features.settings import FeatureSettings
from models.adaptation.examples import WINDOW_S, Example, Stretch, encode, window_around
from models.augmentation.base import random_index, random_uniform
from models.augmentation.bouts import simulate_backgrounds, simulate_discharges, simulate_nuisances
from models.augmentation.simulated import TRAINING_SEED, add_bout
from models.detector import Detector

_ROUNDS_PER_REJECTION = 2  # a round makes six windows
_MAX_ROUNDS = 200
_EDGE_S = 8  # at each end of a window, where nothing is added
_SHORTEST_NUISANCE_S = 10

# In log power, where 1 is 4.3 dB. An excess is how far a bout rises above its background.
_SEIZURE_EXCESS = (1.0, 6.0)
_NUISANCE_EXCESS = (1.5, 6.0)
_CLUTTER_EXCESS = (0.0, 2.0)
_BACKGROUND_GAIN = (-1.0, 3.0)


@dataclass(frozen=True)
class _Bout:
    """Simulated activity, and how far it may rise above the background."""

    features: Tensor  # (planes, pairs, rows, frames)
    length_s: int
    excess: tuple[float, float]


class _Simulator:
    """Draws from simulations that are made once. More rounds get more of them."""

    def __init__(self, settings: FeatureSettings, rounds: int) -> None:
        self._window_s = settings.shape.seconds
        self._seizures = simulate_discharges(settings, rounds // 2, TRAINING_SEED)
        self._nuisances = simulate_nuisances(settings, rounds // 2, TRAINING_SEED)
        self._backgrounds = simulate_backgrounds(settings, rounds // 5, TRAINING_SEED)

    def seizure(self) -> _Bout:
        features, length_s = self._seizures[random_index(len(self._seizures))]
        return _Bout(features, length_s, _SEIZURE_EXCESS)

    def nuisance(self) -> _Bout:
        features = self._nuisances[random_index(len(self._nuisances))]
        length_s = int(random_uniform(min(_SHORTEST_NUISANCE_S, self._window_s), self._window_s))
        return _Bout(features, length_s, _NUISANCE_EXCESS)

    def clutter(self) -> _Bout:
        """Irregular activity to go with a seizure."""
        return _Bout(self._draw_background(), self._window_s, _CLUTTER_EXCESS)

    def background(self) -> Stretch:
        features = self._draw_background() + random_uniform(*_BACKGROUND_GAIN)
        channel_mask = torch.ones(features.shape[1], self._window_s, dtype=torch.bool)
        return Stretch("background", features, channel_mask, range(self._window_s))

    def _draw_background(self) -> Tensor:
        return self._backgrounds[random_index(len(self._backgrounds))]


def simulate_examples(
    detector: Detector, stretches: Sequence[Stretch], settings: FeatureSettings
) -> list[Example]:
    """Add bouts to the site's stretches and to simulated EEG, with torch's generator."""
    rejections = sum(stretch.kind == "rejected" for stretch in stretches)
    rounds = min(_MAX_ROUNDS, _ROUNDS_PER_REJECTION * rejections)
    simulator = _Simulator(settings, rounds)
    sources = [source for source, stretch in enumerate(stretches) if stretch.kind != "confirmed"]
    examples = []
    for _ in range(rounds):
        for bout in (simulator.seizure(), simulator.seizure(), simulator.nuisance()):
            source = sources[random_index(len(sources))]
            examples.append(_make_example(detector, stretches[source], source, [bout]))
        cluttered = [simulator.seizure(), simulator.clutter()]
        for bouts in ([simulator.seizure()], [simulator.nuisance()], cluttered):
            examples.append(_make_example(detector, simulator.background(), None, bouts))
    return examples


def _make_example(
    detector: Detector, stretch: Stretch, source: int | None, bouts: Sequence[_Bout]
) -> Example:
    """Add all of `bouts` to the same seconds of a window of `stretch`."""
    centre = stretch.seconds[random_index(len(stretch.seconds))]
    seconds = window_around(centre, stretch)
    by_second = stretch.features.unflatten(-1, (stretch.length_s, -1))[..., seconds, :]
    features = by_second.flatten(-2).float()
    frames_per_second = by_second.shape[-1]
    channel_mask = stretch.channel_mask[:, seconds]

    room_s = WINDOW_S - 2 * _EDGE_S
    length_s = min(room_s, *[bout.length_s for bout in bouts])
    first = _EDGE_S + random_index(room_s - length_s + 1)
    marked = torch.zeros(WINDOW_S, dtype=torch.bool)
    marked[first : first + length_s] = True

    valid_s = channel_mask.sum(dim=1)
    valid_pairs = valid_s >= valid_s.max() / 2
    log_power = features[..., first * frames_per_second : (first + length_s) * frames_per_second]
    for bout in bouts:
        add_bout(log_power, valid_pairs, bout.features, bout.excess)
    pooled = encode(detector, features, channel_mask)
    return Example("simulated", source, pooled, marked)
