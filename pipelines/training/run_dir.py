"""The folder that a run trains into, which must never mix two runs."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

from eeg.errors import IctalError
from eeg.formats import FORMATS
from models.folder import HISTORY, MANIFEST, WEIGHTS, Model
from models.training.history import Epoch, format_history
from pipelines.registry.model_store import load_model, save_model
from pipelines.storage.location import Location


@dataclass(frozen=True)
class RunDir:
    out: Location
    training_id: str  # of the recipe, the data and the split

    @property
    def checkpoints(self) -> Location:
        # Ray Train resumes whatever has the same name, so the name says what is being trained.
        return self._unfinished / f"run-{self.training_id}"

    @property
    def features(self) -> Location:
        return self._unfinished / "features"

    @property
    def _unfinished(self) -> Location:
        return self.out / "unfinished"

    def claim(self, overwrite: bool) -> Model | None:
        """Get ready to train or resume. Returns the model instead, if this very run is done."""
        marker = self._unfinished / "run.json"
        mark = json.dumps(
            {"format": FORMATS["checkpoint"], "training_id": self.training_id}
        ).encode()
        found = marker.read()
        if found == mark:
            return None
        if not overwrite:
            if found is not None:
                raise self._occupied("an unfinished run")
            if (self.out / MANIFEST).entry() or (self.out / WEIGHTS).entry():
                model = load_model(self.out.url)
                if model.manifest.training_id != self.training_id:
                    raise self._occupied("a model")
                return model
            if any(not file.path.startswith(".") for file in self.out.files(missing_ok=True)):
                raise IctalError(f"{self.out} holds other files; give an empty or new folder")
        self._unfinished.remove_folder()
        marker.write(mark)
        return None

    def publish(self, model: Model, history: Sequence[Epoch]) -> None:
        (self.out / HISTORY).write(format_history(history).encode())
        save_model(model, self.out)

    def clear(self) -> None:
        self._unfinished.remove_folder()

    def _occupied(self, what: str) -> IctalError:
        return IctalError(
            f"{self.out} holds {what} with another recipe, other data or another split; "
            "choose another --out, or pass --overwrite to replace it"
        )
