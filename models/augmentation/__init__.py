"""Random changes to training batches. They act on features, which can therefore be cached."""

from typing import Annotated

from pydantic import SerializeAsAny

from eeg.settings import chosen_by_name
from models.augmentation.base import Augmentation
from models.augmentation.dense import Amplifier, Recolour, Splice, Subset
from models.augmentation.mixing import Mix
from models.augmentation.simulated import Discharges, Nuisances
from models.augmentation.windows import DropPairs, Mirror, Noise, Scale, Shift, ShufflePairs

AnyAugmentation = Annotated[
    SerializeAsAny[Augmentation],
    chosen_by_name(
        Amplifier,
        Discharges,
        DropPairs,
        Mirror,
        Mix,
        Noise,
        Nuisances,
        Recolour,
        Scale,
        Shift,
        ShufflePairs,
        Splice,
        Subset,
    ),
]
