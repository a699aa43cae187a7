"""Turns the output of either kind of network into rows of logits, with a label for each row."""

import math

import torch
from torch import Tensor

from models.batch import Batch
from models.detector import valid_seconds

# One pair in this many must show a seizure, since a focal one leaves the others unchanged.
_PAIRS_PER_TOP_PAIR = 4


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
    seizure_logits = log_odds[valid]
    background_logits = torch.zeros_like(seizure_logits)
    labels = batch.labels[:, None].expand_as(log_odds)[valid]
    return torch.stack([background_logits, seizure_logits], dim=1), labels
