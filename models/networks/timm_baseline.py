"""The baselines of Yassin R. A. et al. 2025, doi:10.46604/peti.2024.14819, taken from timm.

The paper has one channel, drawn in colour. Here each valid pair is an image of one plane, for
which timm sums the three colours of the pretrained first layer.
"""

from typing import Any, Literal

from pydantic import PositiveInt
from torch import nn

from eeg.errors import IctalError
from eeg.features.settings import FeatureShape
from models.networks.base import Network
from models.networks.per_pair import PairClassifier, check_images

_MIN_IMAGE_SIZE = {"vgg19": 32, "resnet50": 32, "inception_v3": 75}


class TimmBaseline(Network):
    """The settings of an ImageNet network from timm, shared by all pairs."""

    name: Literal["timm"] = "timm"
    model: Literal["vgg19", "resnet50", "inception_v3"] = "resnet50"
    image_size: PositiveInt | None = 224  # None: as the transform gives it
    pretrained: bool = True  # on ImageNet, fetched from the Hugging Face hub

    def check(self, shape: FeatureShape) -> None:
        check_images(self.model, shape, self.image_size, min_size=_MIN_IMAGE_SIZE[self.model])
        _import_timm()

    def build(self, shape: FeatureShape, classes: int) -> nn.Module:
        encoder = self._build_encoder(pretrained=False)
        return PairClassifier(
            encoder,
            width=encoder.head_hidden_size,
            shape=shape,
            image_size=self.image_size,
            classes=classes,
        )

    def initialise(self, module: nn.Module) -> None:
        if not self.pretrained:
            return
        try:
            weights = self._build_encoder(pretrained=True).state_dict()
        except Exception as error:  # the hub's client and its HTTP library share no base class
            raise IctalError(
                f"could not fetch the pretrained weights of {self.model} ({error}); allow access "
                "to the Hugging Face hub, fill its cache, or set network.pretrained=false"
            ) from error
        module.get_submodule("encoder").load_state_dict(weights)

    def _build_encoder(self, *, pretrained: bool) -> Any:
        timm = _import_timm()
        return timm.create_model(self.model, pretrained=pretrained, in_chans=1, num_classes=0)


def _import_timm() -> Any:
    try:
        import timm
    except Exception as error:  # a torchvision built for another torch raises several kinds
        if isinstance(error, ModuleNotFoundError) and error.name == "timm":
            raise ValueError(
                'the network timm needs the timm extra; run pip install ".[timm]" in the checkout'
            ) from error
        raise ValueError(
            f"timm is installed but does not import ({error}); "
            "install torch and torchvision together, from the same index"
        ) from error
    return timm
