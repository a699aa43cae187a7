"""A recipe: everything that defines a model and its training, validated as one tree."""

from typing import Literal, Self

from pydantic import Field, NonNegativeInt, PositiveFloat, PositiveInt, model_validator

from eeg.events import Postprocessing
from eeg.features.settings import MOST_CONTEXT_S, FeatureSettings
from eeg.settings import Name, Settings
from models.augmentation import AnyAugmentation
from models.losses import AnyLoss, CrossEntropy
from models.networks import AnyNetwork
from models.optimiser import Optimiser
from models.sampling import Sampling


class Training(Settings):
    """The `training` section of a recipe."""

    epochs: PositiveInt = 100
    batch_size: int = Field(128, ge=2)  # over all workers
    seed: NonNegativeInt = 0
    precision: Literal["auto", "float32", "mixed"] = "auto"  # auto: mixed on GPUs only
    standardise: bool = True
    keep: Literal["best", "last"] = "best"
    monitor: Literal["auroc", "loss", "accuracy"] = "auroc"
    patience: PositiveInt | None = None  # epochs without a better `monitor` before stopping
    validation_share: PositiveFloat = Field(0.2, lt=1)
    fit_threshold: bool = True


class Recipe(Settings):
    """The settings of a model, from its features to its post-processing."""

    format: Literal[1] = 1  # `recipe_files` refuses a later one, by the table in `eeg.formats`
    name: Name
    features: FeatureSettings
    network: AnyNetwork
    classes: Literal[2, 3] = 2  # the third tells time between seizures from healthy EEG
    sampling: Sampling = Sampling()
    augmentation: tuple[AnyAugmentation, ...] = ()
    loss: AnyLoss = CrossEntropy()
    optimiser: Optimiser = Optimiser()
    training: Training = Training()
    postprocessing: Postprocessing = Postprocessing()

    @model_validator(mode="after")
    def _raise_context_to_reach(self) -> Self:
        """Give a dense network all the context that it reads.

        With less, the answer would depend on where chunks end.
        """
        reach_s = self.network.reach_s
        if 0 < self.features.context_s < reach_s:
            if reach_s > MOST_CONTEXT_S:
                raise ValueError(
                    f"the network looks {reach_s} s to either side, and {MOST_CONTEXT_S} s is the "
                    "most; shorten its dilations"
                )
            # Through `__dict__`, since the recipe is frozen.
            self.__dict__["features"] = self.features.model_copy(update={"context_s": reach_s})
        return self

    @model_validator(mode="after")
    def _check_sections_fit_together(self) -> Self:
        if self.network.dense != self.features.dense:
            wanted = "above 0" if self.network.dense else "0"
            raise ValueError(
                f"the network {self.network.name} needs features.context_s of {wanted}"
            )
        if self.network.dense:
            self._check_dense_sampling()
        elif self.loss.peak_weight:
            raise ValueError("loss.peak_weight is for dense networks only")
        self.network.check(self.features.shape)
        for augmentation in self.augmentation:
            augmentation.check(self.features.shape)
        return self

    def _check_dense_sampling(self) -> None:
        if self.classes != 2 or self.sampling.smote_ratio:
            raise ValueError("a dense network takes neither three classes nor sampling.smote_ratio")
        for step_s in (self.sampling.seizure_step_s, self.sampling.background_step_s):
            if step_s is not None and step_s % 1 != 0:
                raise ValueError("for a dense network, the steps of sampling must be whole seconds")
