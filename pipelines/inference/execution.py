"""The settings that lay out scoring on a cluster."""

from dataclasses import dataclass

from eeg.errors import IctalError
from eeg.features.settings import FeatureSettings
from pipelines.cluster.choice import Placement


@dataclass(frozen=True)
class Execution:
    """How the work is laid out on Ray. None of it changes a result by more than rounding."""

    placement: Placement = "auto"
    chunk_s: float | None = None  # the seconds of EEG in one task
    actors: int | None = None
    actors_per_gpu: int = 2  # one copies and unpacks while the other computes
    cwt_on_gpu: bool = False
    helpers: int | None = None

    def check(self, features: FeatureSettings) -> None:
        """Raise if a model with these features cannot be run this way."""
        if self.cwt_on_gpu and not features.transform.portable:
            raise IctalError(
                f"this model's transform, {features.transform.name}, runs on CPUs only; "
                "leave out --cwt-on-gpu"
            )
