"""The transforms that a recipe can name. A new one is a file here and an entry below."""

from typing import Annotated

from pydantic import SerializeAsAny

from eeg.features.transforms.base import Transform
from eeg.features.transforms.cwt import Cwt
from eeg.features.transforms.cwt_power import CwtPower
from eeg.features.transforms.raw import Raw
from eeg.features.transforms.stft import Stft
from eeg.features.transforms.stockwell import Stockwell
from eeg.settings import chosen_by_name

AnyTransform = Annotated[
    SerializeAsAny[Transform], chosen_by_name(Cwt, CwtPower, Raw, Stft, Stockwell)
]
