"""The filters that a recipe can name. A new one is a file here and an entry in `AnyFilter`."""

from typing import Annotated

from pydantic import SerializeAsAny

from eeg.features.filters.base import Filter
from eeg.features.filters.butterworth import Butterworth
from eeg.features.filters.detrend import Detrend
from eeg.features.filters.dwt_bands import DwtBands
from eeg.features.filters.ica import Ica
from eeg.features.filters.z_score import ZScore
from eeg.settings import chosen_by_name

AnyFilter = Annotated[
    SerializeAsAny[Filter], chosen_by_name(Butterworth, Detrend, DwtBands, Ica, ZScore)
]
