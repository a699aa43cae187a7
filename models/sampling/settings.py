"""The `sampling` section of a recipe: how many windows of each class to learn from."""

import math
from collections.abc import Sequence

import numpy as np
from pydantic import PositiveFloat, PositiveInt

from eeg.classes import BACKGROUND, INTERICTAL, SEIZURE
from eeg.features.settings import FeatureSettings
from eeg.settings import Settings
from models.sampling.candidates import CandidateWindows
from models.sampling.hard_negatives import hard_negative_windows
from models.sampling.timeline import Timeline, Windows


class Sampling(Settings):
    """The `sampling` section of a recipe. A step left empty is the step of scoring."""

    seizure_step_s: PositiveFloat | None = None
    background_step_s: PositiveFloat | None = None
    background_ratio: PositiveFloat | None = None  # most background windows per seizure window
    smote_ratio: PositiveFloat | None = None  # synthetic seizures bring that ratio down to this
    hard_share: PositiveFloat = 0.5  # most windows on false alarms per other background window
    min_windows: PositiveInt = 1  # fewer are repeated, so that an epoch has enough steps
    max_windows: PositiveInt | None = None
    max_validation_windows: PositiveInt = 20_000

    def training_windows(
        self, timelines: Sequence[Timeline], features: FeatureSettings, seed: int
    ) -> Windows:
        """Draw the training windows, and add those that lie on false alarms."""
        steps_s = {
            BACKGROUND: self.background_step_s or features.step_s,
            SEIZURE: self.seizure_step_s or features.step_s,
        }
        candidates = CandidateWindows(timelines, features, steps_s)
        counts = self._training_counts(candidates)
        drawn = candidates.draw(counts, seed)

        max_hard_negatives = math.ceil(self.hard_share * counts[BACKGROUND])
        hard_negatives = hard_negative_windows(timelines, features, max_hard_negatives)
        windows = np.concatenate([drawn, hard_negatives])
        _relabel_interictal(windows, timelines)

        return np.tile(windows, self.repeats_per_epoch(len(windows)))

    def repeats_per_epoch(self, window_count: int) -> int:
        """Return how often a training set of this size is repeated to reach `min_windows`."""
        return math.ceil(self.min_windows / max(1, window_count))

    def validation_windows(
        self, timelines: Sequence[Timeline], features: FeatureSettings, seed: int
    ) -> Windows:
        """Draw validation windows at the step of scoring.

        The classes are not balanced, but each is held to half of `max_validation_windows`.
        """
        steps_s = {BACKGROUND: features.step_s, SEIZURE: features.step_s}
        candidates = CandidateWindows(timelines, features, steps_s)
        max_per_class = max(1, self.max_validation_windows // 2)
        windows = candidates.draw({BACKGROUND: max_per_class, SEIZURE: max_per_class}, seed)
        _relabel_interictal(windows, timelines)
        return windows

    def _training_counts(self, candidates: CandidateWindows) -> dict[int, int]:
        """Apply `background_ratio` and `max_windows` to the number of windows of each label."""
        background = candidates.count(BACKGROUND)
        seizure = candidates.count(SEIZURE)
        if self.background_ratio:
            max_background = max(1, round(self.background_ratio * seizure))
            background = min(background, max_background)
        total = background + seizure
        if self.max_windows and total > self.max_windows:
            background = max(1, background * self.max_windows // total)
            seizure = max(1, seizure * self.max_windows // total)
        return {BACKGROUND: background, SEIZURE: seizure}


def _relabel_interictal(windows: Windows, timelines: Sequence[Timeline]) -> None:
    """In place, give the third class to the background of the recordings that have it."""
    recordings = [
        timeline.recording for timeline in timelines if timeline.background_class == INTERICTAL
    ]
    is_interictal = (windows["label"] == BACKGROUND) & np.isin(windows["recording"], recordings)
    windows["label"][is_interictal] = INTERICTAL
