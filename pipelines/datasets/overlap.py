"""Training windows that overlap the held-out ones, for protocols that cut first and shuffle after.

Such a protocol cuts overlapping windows from whole recordings, and then shuffles them into folds.
Results have one probability for each second, so only the windows that lie end to end are tested.
A window between two of them is held out if both are in the same held-out part, and trains
otherwise. A test window's neighbour is then in training as often as after a shuffle of them all.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from eeg.edf import Segment
from eeg.features.windows import SLACK_S
from models.recipe import Recipe
from models.sampling import Sampling, Timeline, Windows
from pipelines.archive.corpus import LabelledRecording
from pipelines.datasets.splits import Split
from pipelines.datasets.time_splits import join_pieces


def whole_recordings(split: Split) -> list[LabelledRecording]:
    """Join the pieces of all parts again."""
    return join_pieces([*split.training, *split.validation, *split.test])


def overlapping_windows(recipe: Recipe, split: Split, timelines: Sequence[Timeline]) -> Windows:
    """Draw training windows from `timelines`, which are those of `whole_recordings(split)`."""
    sampling = _with_overlap(recipe)
    windows = sampling.training_windows(timelines, recipe.features, recipe.training.seed)
    held_out = _held_out_segments(split)
    is_held_out = np.zeros(len(windows), np.bool_)
    for item, timeline in zip(whole_recordings(split), timelines, strict=True):
        own = np.flatnonzero(windows["recording"] == timeline.recording)
        segment_starts_s = np.array([segment.start_s for segment in timeline.segments])
        segment_lengths_s = np.array([segment.duration_s for segment in timeline.segments])
        segments = windows["segment"][own]
        starts_s = segment_starts_s[segments] + windows["start_s"][own]
        ends_s = starts_s + np.minimum(recipe.features.window_s, segment_lengths_s[segments])
        for segment in held_out[item.recording.file.path]:
            starts_inside = starts_s >= segment.start_s - SLACK_S
            ends_inside = ends_s <= segment.start_s + segment.duration_s + SLACK_S
            is_held_out[own] |= starts_inside & ends_inside
    training: Windows = windows[~is_held_out]
    return training


def _with_overlap(recipe: Recipe) -> Sampling:
    """Make windows overlap by half, unless the recipe overlaps them by more."""
    features = recipe.features
    half_s = max(1, features.window_s // 2) if features.dense else features.window_s / 2
    sampling = recipe.sampling
    steps_s = {
        "seizure_step_s": min(half_s, sampling.seizure_step_s or features.step_s),
        "background_step_s": min(half_s, sampling.background_step_s or features.step_s),
    }
    return sampling.model_copy(update=steps_s)


def _held_out_segments(split: Split) -> dict[str, list[Segment]]:
    """Return, by path, the stretches that validation and test score."""
    segments: dict[str, list[Segment]] = defaultdict(list)
    for item in (*join_pieces(split.validation), *join_pieces(split.test)):
        segments[item.recording.file.path].extend(item.recording.segments)
    return segments
