"""CNN-ViT of `models/networks/cnn_vit.py`, with its standardising and its CNN compiled."""

import numpy as np
import torch
from torch import Tensor, nn

from eeg.arrays import Bools, Float32
from eeg.kernels.simd import compiled
from models.compiled.convolution import CompiledConvolution
from models.compiled.folding import folded_convolutions
from models.detector import Predictor
from models.networks.cnn_vit import Branches, Cnn


class CompiledCnnVit(Predictor):
    """Answers as a `Detector` with this network, mean and spread does."""

    @torch.no_grad()
    def __init__(self, network: Branches, mean: Tensor, spread: Tensor) -> None:
        super().__init__()
        self.mean = mean
        self.spread = spread
        self.planes = network.planes
        self.branches = nn.ModuleList(
            _CompiledCnn(branch) if isinstance(branch, Cnn) else branch
            for branch in network.branches
        )
        self.classifier = network.classifier

    @torch.no_grad()
    def forward(self, features: Tensor, channel_mask: Tensor) -> Tensor:
        parts = [
            branch(self._standardised(features, channel_mask, plane))
            for plane, branch in zip(self.planes, self.branches, strict=True)
        ]
        logits: Tensor = self.classifier(torch.cat(parts, dim=1).relu())
        return logits

    def _standardised(self, features: Tensor, channel_mask: Tensor, plane: int) -> Tensor:
        """Return (windows, pairs, rows, frames), with the pairs innermost in memory."""
        windows, _, pairs, rows, frames = features.shape
        images = torch.empty(windows, rows, frames, pairs)
        _standardise(
            features[:, plane].float().contiguous().numpy(),
            channel_mask.contiguous().numpy(),
            self.mean[plane].flatten().numpy(),
            self.spread[plane].flatten().numpy(),
            images.numpy(),
        )
        return images.permute(0, 3, 1, 2)


class _CompiledCnn(nn.Module):
    """Gives the branch's output after a ReLU, which the classifier would apply anyway."""

    def __init__(self, cnn: Cnn) -> None:
        super().__init__()
        first, second, third, shortcut = folded_convolutions(cnn)
        self.widths = [first.out_channels, shortcut.out_channels]
        self.first_and_shortcut = CompiledConvolution(_side_by_side(first, shortcut), pool=2)
        self.deep = nn.Sequential(
            CompiledConvolution(second, pool=2), CompiledConvolution(third, pool=4)
        )

    def forward(self, image: Tensor) -> Tensor:
        both = self.first_and_shortcut(image.permute(0, 2, 3, 1))
        deep, shortcut = both.split(self.widths, dim=-1)
        deep = self.deep(deep).permute(0, 3, 1, 2)
        # With the pooling by 2 above, this is the plain branch's pooling by 4, twice.
        shortcut = nn.functional.max_pool2d(shortcut.permute(0, 3, 1, 2), 8)
        joined = torch.cat([deep, shortcut], dim=1).flatten(1)
        # The kernel's maximum drops NaN, by which scoring knows a signal that is too large.
        overflowed = ~image.sum(dim=(1, 2, 3)).isfinite()
        joined[overflowed] = torch.nan
        return joined


def _side_by_side(left: nn.Conv2d, right: nn.Conv2d) -> nn.Conv2d:
    """Join two convolutions of the same image, so that it is read once."""
    assert left.bias is not None
    assert right.bias is not None
    both = nn.Conv2d(left.in_channels, left.out_channels + right.out_channels, 3, padding=1)
    both.weight = nn.Parameter(torch.cat([left.weight, right.weight]))
    both.bias = nn.Parameter(torch.cat([left.bias, right.bias]))
    return both


@compiled
def _standardise(
    plane: Float32, channel_mask: Bools, mean: Float32, spread: Float32, images: Float32
) -> None:
    windows, rows, frames, pairs = images.shape
    for window in range(windows):
        for row in range(rows):
            centre = mean[row]
            for pair in range(pairs):
                gain = np.float32(channel_mask[window, pair]) / spread[row]
                for frame in range(frames):
                    value = plane[window, pair, row, frame]
                    images[window, row, frame, pair] = (value - centre) * gain
