"""The folder that one model is trained into: its checkpoints first, and then the model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from eeg.fingerprint import fingerprint
from models.folder import HISTORY, Model
from models.recipe import Recipe
from models.training.history import Epoch, format_history
from pipelines.datasets.splits import Split
from pipelines.registry.model_store import save_model
from pipelines.storage.location import Location

UNFINISHED = "unfinished"  # the subfolder for all that is deleted when a run ends
CHECKPOINT_FILE = "checkpoint.safetensors"


@dataclass(frozen=True)
class RunDir:
    """The --out of `ictal train`, or the folder of one fold or one trial."""

    folder: Location
    training_id: str  # a fingerprint of the recipe, the data and the split

    @classmethod
    def for_split(cls, folder: Location, recipe: Recipe, split: Split) -> Self:
        """Return the folder of a fold or a trial, which its recipe and its split identify."""
        return cls(folder, fingerprint(recipe, split.data_id, split.id))

    @property
    def unfinished(self) -> Location:
        return self.folder / UNFINISHED

    @property
    def checkpoints(self) -> Location:
        # Ray Train resumes whatever has the same name, so the name says what is being trained.
        return self.unfinished / f"run-{self.training_id}"

    @property
    def features(self) -> Location:
        return self.unfinished / "features"

    def save(self, model: Model, history: Sequence[Epoch]) -> None:
        """Write the model's files and its history. The checkpoints stay."""
        save_model(model, self.folder)
        (self.folder / HISTORY).write(format_history(history).encode())

    def remove_unfinished(self) -> None:
        """Delete the checkpoints and the cached features."""
        self.unfinished.remove_folder()
