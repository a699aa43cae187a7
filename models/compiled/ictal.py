"""The `ictal` network of `models/networks/ictal.py`, compiled."""

import torch
from torch import Tensor, nn

from eeg.arrays import Float32
from eeg.kernels.simd import LANES, broadcast, compiled, load_at, maximum, square_root, store_at
from models.compiled.convolution import CompiledConvolution
from models.compiled.descriptors import CompiledDescriptors
from models.compiled.folding import folded_convolutions
from models.compiled.linear import CompiledLinear, lane_start
from models.detector import Predictor
from models.networks.descriptors import LEVEL_INDEX
from models.networks.ictal import MASKED_LOGIT, POOLED_VARIANCE_FLOOR, Ensemble, Member


class CompiledIctal(Predictor):
    """Answers as a `Detector` with this network, mean and spread does."""

    @torch.no_grad()
    def __init__(self, ensemble: Ensemble, mean: Tensor, spread: Tensor) -> None:
        super().__init__()
        self.descriptors = CompiledDescriptors(ensemble.descriptors, mean[0], spread[0])
        self.members = nn.ModuleList()
        first_layers = []
        for index, member in enumerate(ensemble.each_member()):
            first_layer, *pair_layers = folded_convolutions(member.encoder)
            if index >= ensemble.first_gain_free:
                first_layer.weight[:, LEVEL_INDEX] = 0
            _fold_input_norm(ensemble.norm, first_layer)
            first_layers.append(first_layer)
            self.members.append(_CompiledMember(member, pair_layers))
        self.first_layers = CompiledLinear(first_layers)

    @torch.no_grad()
    def forward(self, features: Tensor, channel_mask: Tensor) -> Tensor:
        valid = channel_mask.float().contiguous()
        descriptors = self.descriptors(features[:, 0], valid)
        inputs = self.first_layers(descriptors)
        answers = [member(own, valid) for member, own in zip(self.members, inputs, strict=True)]
        logits = torch.stack(answers, dim=1)
        logits[:, :, 1:].masked_fill_(~channel_mask[:, None], MASKED_LOGIT)
        # The kernels' maximum drops NaN, by which scoring knows a signal that is too large.
        overflowed = ~descriptors[..., LEVEL_INDEX].sum(dim=(1, 2)).isfinite()
        logits[overflowed] = torch.nan
        return logits


class _CompiledMember(nn.Module):
    """Goes on from a member's first layer, (windows, pairs, seconds, width), to its logits."""

    def __init__(self, member: Member, pair_layers: list[nn.Conv2d]) -> None:
        super().__init__()
        self.encoder = _residuals(pair_layers)
        self.pair_classifier = member.pair_classifier
        join, *context_layers = folded_convolutions(member.context)
        self.join = CompiledLinear([join])
        self.context = _residuals(context_layers)
        self.classifier = member.classifier

    def forward(self, values: Tensor, valid: Tensor) -> Tensor:
        encoded = self.encoder(values)
        windows, _, seconds, width = encoded.shape
        pooled = torch.empty(windows, 1, seconds, 3 * width)
        _pool_over_pairs(encoded.numpy(), valid.numpy(), pooled.numpy())
        in_context = self.context(self.join(pooled)[0])
        logits = [self.classifier(in_context), self.pair_classifier(encoded)]
        return torch.cat(logits, dim=1)[..., 0]


def _residuals(layers: list[nn.Conv2d]) -> nn.Module:
    return nn.Sequential(*(CompiledConvolution(layer, residual=True) for layer in layers))


def _fold_input_norm(norm: nn.BatchNorm2d, layer: nn.Conv2d) -> None:
    """Change a convolution of one pixel so that it does the work of the norm before it."""
    assert norm.running_mean is not None
    assert norm.running_var is not None
    assert layer.bias is not None
    weight = layer.weight[:, :, 0, 0]
    weight /= (norm.running_var + norm.eps).sqrt()
    layer.bias -= weight @ norm.running_mean


@compiled
def _pool_over_pairs(encoded: Float32, valid: Float32, pooled: Float32) -> None:
    """Set the mean, maximum and standard deviation over the valid pairs."""
    windows, pairs, seconds, width = encoded.shape
    for window in range(windows):
        for second in range(seconds):
            for first in range(0, width, LANES):
                channel = lane_start(first, width)
                count = 0
                total = total_square = highest = broadcast(0.0)
                for pair in range(pairs):
                    if valid[window, pair, second]:
                        pixel = (window * pairs + pair) * seconds + second
                        value = load_at(encoded, pixel * width + channel)
                        count += 1
                        total = total + value
                        total_square = total_square + value * value
                        highest = maximum(highest, value)
                share = 1 / max(count, 1)
                mean = total * share
                variance = maximum(total_square * share - mean * mean, 0)
                offset = (window * seconds + second) * 3 * width + channel
                store_at(pooled, offset, mean)
                store_at(pooled, offset + width, highest)
                store_at(pooled, offset + 2 * width, square_root(variance + POOLED_VARIANCE_FLOOR))
