"""How two papers balance their classes, scaled down to the little background that clips have."""

from collections.abc import Callable
from dataclasses import dataclass

import torch
from torch import Tensor

from eeg.classes import SEIZURE
from models.batch import Batch
from models.recipe import Recipe
from models.training.smote import Smote

_BACKGROUND_RATIO = 3  # before SMOTE; the EEGNet paper gives only the ratio after it
_SMOTE_RATIO = 2
_REPEATED_TO_S = 1500  # the GAT paper's length of each class, for each patient


@dataclass(frozen=True)
class Resampling:
    """`choose` takes the real windows, and `enlarge` adds windows that are made from them."""

    choose: Callable[[Batch, Recipe], Batch]
    enlarge: Callable[[Batch, Recipe], Batch]
    per_person: bool
    folds: int
    tested_folds: int


def take(windows: Batch, indices: Tensor) -> Batch:
    """Copy the windows that these indices, or this mask, select."""
    return Batch(windows.features[indices], windows.channel_mask[indices], windows.labels[indices])


def join(parts: list[Batch]) -> Batch:
    """Put batches end to end."""
    return Batch(
        features=torch.cat([part.features for part in parts]),
        channel_mask=torch.cat([part.channel_mask for part in parts]),
        labels=torch.cat([part.labels for part in parts]),
    )


def _indices_by_class(windows: Batch) -> tuple[Tensor, Tensor]:
    """Return the indices of the background windows, and those of the seizure windows."""
    indices = torch.arange(len(windows))
    is_seizure = windows.labels == SEIZURE
    return indices[~is_seizure], indices[is_seizure]


def _choose_for_smote(windows: Batch, recipe: Recipe) -> Batch:
    background, seizures = _indices_by_class(windows)
    shuffled = seizures[torch.randperm(len(seizures))]
    kept = shuffled[: len(background) // _BACKGROUND_RATIO]
    return take(windows, torch.cat([background, kept]))


def _smote_and_augment(windows: Batch, recipe: Recipe) -> Batch:
    """Apply SMOTE, and then add one augmented copy of every window."""
    balanced = Smote(windows.labels.numpy(), _SMOTE_RATIO).extend(windows)
    copies = take(balanced, torch.arange(len(balanced)))
    for augmentation in recipe.augmentation:
        certain = augmentation.model_copy(update={"probability": 1.0})
        copies = certain.make_transform(recipe.features)(copies)
    return join([balanced, copies])


def _choose_for_repeats(windows: Batch, recipe: Recipe) -> Batch:
    """Keep so few seizure windows that they need as many repeats as in the paper."""
    background, seizures = _indices_by_class(windows)
    real_share = min(1, len(seizures) * recipe.features.step_s / _REPEATED_TO_S)
    kept = seizures[: round(real_share * len(background))]
    return take(windows, torch.cat([background, kept]))


def _repeat_seizures(windows: Batch, recipe: Recipe) -> Batch:
    """Repeat the seizure windows until they are as many as the background windows."""
    background, seizures = _indices_by_class(windows)
    repeated = seizures[torch.arange(len(background)) % len(seizures)]
    return take(windows, torch.cat([background, repeated]))


SMOTE = Resampling(_choose_for_smote, _smote_and_augment, per_person=False, folds=5, tested_folds=5)
# Ten models for each person would cost too much, and any fold is as good as another.
REPEATS = Resampling(
    _choose_for_repeats, _repeat_seizures, per_person=True, folds=10, tested_folds=1
)
