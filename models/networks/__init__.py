"""The networks that a recipe can name. A new one is a file here and an entry in `AnyNetwork`."""

from typing import Annotated

from pydantic import SerializeAsAny

from eeg.settings import chosen_by_name
from models.networks.alexnet import Alexnet
from models.networks.band_power import BandPower
from models.networks.base import Network
from models.networks.cnn_frtam import CnnFrtam
from models.networks.cnn_vit import CnnVit
from models.networks.cprsca_resnet import CprscaResnet
from models.networks.custom import Custom
from models.networks.eegnet_se import EegnetSe
from models.networks.gat_transformer import GatTransformer
from models.networks.ictal import Ictal
from models.networks.shallow_convnet import ShallowConvnet
from models.networks.timm_baseline import TimmBaseline

AnyNetwork = Annotated[
    SerializeAsAny[Network],
    chosen_by_name(
        Alexnet,
        BandPower,
        CnnFrtam,
        CnnVit,
        CprscaResnet,
        Custom,
        EegnetSe,
        GatTransformer,
        Ictal,
        ShallowConvnet,
        TimmBaseline,
    ),
]
