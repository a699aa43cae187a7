"""A network's output as rows of logits with a label each, whichever kind of network it is."""

import torch
from torch import Tensor

from models.batch import Batch
from models.detector import valid_seconds

_LEADING_SHARE = 4  # one pair in this many must show a seizure; a focal one leaves the others calm


def evaluation_logits(output: Tensor, batch: Batch) -> tuple[Tensor, Tensor]:
    """What scoring would say: (examples, classes), and the labels."""
    if batch.labels.ndim == 1:
        return output, batch.labels
    return _rows(output[:, :, :1].mean(dim=1), batch)


def loss_targets(output: Tensor, batch: Batch) -> tuple[Tensor, Tensor]:
    """What is trained. In a dense network that is each member, and its leading pairs alone."""
    if batch.labels.ndim == 1:
        return output, batch.labels
    count = -(-batch.channel_mask.sum(dim=1, keepdim=True) // _LEADING_SHARE)
    most = -(-batch.channel_mask.shape[1] // _LEADING_SHARE)
    weights = (torch.arange(most, device=output.device)[:, None] < count) / count.clamp(min=1)
    leading = (output[:, :, 1:].topk(most, dim=2).values * weights[:, None]).sum(dim=2)
    return _rows(torch.cat([output[:, :, 0], leading], dim=1), batch)


def _rows(log_odds: Tensor, batch: Batch) -> tuple[Tensor, Tensor]:
    """From (windows, heads, seconds), without the seconds that get no answer."""
    heard = valid_seconds(batch.channel_mask)[:, None].expand_as(log_odds)
    kept, labels = log_odds[heard], batch.labels[:, None].expand_as(log_odds)[heard]
    return torch.stack([torch.zeros_like(kept), kept], dim=1), labels
