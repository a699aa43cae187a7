"""Reading a trained network's convolutions, with their batch norms folded into them."""

from copy import deepcopy

from torch import nn
from torch.nn.utils import fuse_conv_bn_eval


def folded_convolutions(network: nn.Module) -> list[nn.Conv2d]:
    """Return copies of the convolutions in order. A batch norm joins the one that precedes it."""
    convolutions: list[nn.Conv2d] = []
    for module in network.modules():
        if isinstance(module, nn.Conv2d):
            convolutions.append(deepcopy(module))
        elif isinstance(module, nn.BatchNorm2d):
            convolutions[-1] = fuse_conv_bn_eval(convolutions[-1], module)
    return convolutions
