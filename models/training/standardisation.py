"""Fits the mean and the standard deviation by which a detector scales its input."""

from itertools import islice

import torch
from torch import Tensor

from models.batch import Batch, WindowSource
from models.detector import Detector

_BATCH_COUNT = 32
_BATCH_SIZE = 64
_MIN_VARIANCE = 1e-6


def fit_standardisation(detector: Detector, training: WindowSource, seed: int) -> None:
    """Set `mean` and `spread` for each plane and row, from a sample of the training windows."""
    batches = islice(training.batches(_BATCH_SIZE, seed), _BATCH_COUNT)
    moments = torch.cat([_moments_of_valid_pairs(batch) for batch in batches]).mean(dim=0)
    mean, mean_square = moments[:, None, :, None].unbind(dim=-1)
    variance = (mean_square - mean**2).clamp(min=_MIN_VARIANCE)
    detector.mean.copy_(mean)
    detector.spread.copy_(variance.sqrt())


def _moments_of_valid_pairs(batch: Batch) -> Tensor:
    """Return the mean and the mean square over time, as (valid pairs, planes, rows, 2)."""
    values = batch.features.float()
    moments = torch.stack([values.mean(dim=-1), values.square().mean(dim=-1)], dim=-1)
    windows, pairs = batch.channel_mask.shape[:2]
    valid_throughout = batch.channel_mask.view(windows, pairs, -1).all(dim=-1)
    return moments.transpose(1, 2)[valid_throughout].double()
