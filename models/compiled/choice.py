"""Choosing the form of a detector that scores on a CPU."""

from torch import nn

from eeg.kernels.simd import LANES
from models.compiled.cnn_vit import CompiledCnnVit
from models.compiled.ictal import CompiledIctal
from models.detector import Detector, Predictor
from models.networks.cnn_vit import Branches
from models.networks.ictal import Ensemble


def fastest_on_cpu(detector: Detector) -> Predictor:
    """Return the compiled form of a detector that is ready to predict, or else the detector."""
    network = detector.network
    if _is_too_narrow(detector):
        return detector
    # Not `isinstance`, since a user's subclass may compute something else.
    if type(network) is Ensemble:
        return CompiledIctal(network, detector.mean, detector.spread)
    if type(network) is Branches:
        return CompiledCnnVit(network, detector.mean, detector.spread)
    return detector


def _is_too_narrow(detector: Detector) -> bool:
    """Say whether the rows, or the channels of some convolution, cannot fill a vector."""
    sizes = [detector.mean.shape[2]]
    for module in detector.modules():
        if isinstance(module, nn.Conv2d):
            sizes += [module.in_channels, module.out_channels]
    return min(sizes) < LANES
