"""Turns the output of either kind of network into rows of logits, with a label for each row."""

import math

import torch
from torch import Tensor
from torch.nn import functional

from eeg.classes import BACKGROUND, SEIZURE
from models.batch import Batch
from models.detector import valid_seconds

# One pair in this many must show a seizure, since a focal one leaves the others unchanged.
_PAIRS_PER_TOP_PAIR = 4

_PEAK_SMOOTHING_S = 7
_CLEARANCE_S = 13  # a span centred on a background second, which must hold no seizure


def evaluation_logits(output: Tensor, batch: Batch) -> tuple[Tensor, Tensor]:
    """Return the logits that scoring would use, (examples, classes), and their labels."""
    if batch.labels.ndim == 1:
        return output, batch.labels
    mean_of_members = output[:, :, :1].mean(dim=1)
    return _flatten_valid_seconds(mean_of_members, batch)


def loss_targets(output: Tensor, batch: Batch) -> tuple[Tensor, Tensor]:
    """Return the logits that the loss is taken of, (examples, classes), and their labels.

    Each member of a dense network gives two examples for a second: its answer from all pairs
    together, and the mean of its highest answers from single pairs.
    """
    if batch.labels.ndim == 1:
        return output, batch.labels
    top_pairs = _mean_of_top_pairs(output[:, :, 1:], batch.channel_mask)
    all_pairs = output[:, :, 0]
    return _flatten_valid_seconds(torch.cat([all_pairs, top_pairs], dim=1), batch)


def peak_targets(output: Tensor, batch: Batch) -> tuple[Tensor, Tensor]:
    """Return the highest smoothed answers of a dense network in each window, and their labels.

    One high stretch is enough to find a seizure, or to raise a false alarm. So each member gives
    two examples for a window: its peak inside seizures, and its peak in the background.
    """
    smoothed = _moving_mean(output[:, :, 0], _PEAK_SMOOTHING_S)
    valid = valid_seconds(batch.channel_mask)
    is_seizure = batch.labels == SEIZURE
    near_seizure = _moving_mean(is_seizure[:, None].float(), _CLEARANCE_S)[:, 0] > 0
    peaks = []
    labels = []
    for label, seconds in ((SEIZURE, valid & is_seizure), (BACKGROUND, valid & ~near_seizure)):
        long_enough = seconds.sum(dim=1) >= _PEAK_SMOOTHING_S
        in_class = smoothed.masked_fill(~seconds[:, None], -math.inf)
        class_peaks = in_class[long_enough].amax(dim=2).flatten()
        peaks.append(class_peaks)
        labels.append(batch.labels.new_full(class_peaks.shape, label))
    return _two_class_logits(torch.cat(peaks)), torch.cat(labels)


def _mean_of_top_pairs(pair_logits: Tensor, channel_mask: Tensor) -> Tensor:
    """Reduce (windows, members, pairs, seconds) to (windows, members, seconds)."""
    valid_count = channel_mask.sum(dim=1, keepdim=True)
    top_count = (valid_count + _PAIRS_PER_TOP_PAIR - 1) // _PAIRS_PER_TOP_PAIR  # rounded up
    max_top_count = math.ceil(channel_mask.shape[1] / _PAIRS_PER_TOP_PAIR)
    ranks = torch.arange(max_top_count, device=pair_logits.device)[:, None]
    weights = (ranks < top_count) / top_count.clamp(min=1)
    top_logits = pair_logits.topk(max_top_count, dim=2).values
    return (top_logits * weights[:, None]).sum(dim=2)


def _flatten_valid_seconds(log_odds: Tensor, batch: Batch) -> tuple[Tensor, Tensor]:
    """Turn (windows, heads, seconds) into two-class logits and labels, for valid seconds only."""
    valid = valid_seconds(batch.channel_mask)[:, None].expand_as(log_odds)
    labels = batch.labels[:, None].expand_as(log_odds)[valid]
    return _two_class_logits(log_odds[valid]), labels


def _moving_mean(values: Tensor, length_s: int) -> Tensor:
    return functional.avg_pool1d(
        values, length_s, stride=1, padding=length_s // 2, count_include_pad=False
    )


def _two_class_logits(log_odds: Tensor) -> Tensor:
    return torch.stack([torch.zeros_like(log_odds), log_odds], dim=1)
