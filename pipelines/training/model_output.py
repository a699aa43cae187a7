"""The --out of `ictal train`: resuming its run, and replacing an earlier run's model."""

from dataclasses import dataclass, replace

from eeg.errors import IctalError
from eeg.plurals import some_of
from models.folder import MANIFEST, WEIGHTS, Model
from pipelines.registry.model_store import load_model
from pipelines.storage.output_dir import OutputDir, other_run_error
from pipelines.storage.output_kinds import MODEL
from pipelines.storage.run_manifest import read_run_manifest, write_run_manifest
from pipelines.training.run_dir import UNFINISHED, RunDir

_MODEL_FILES = tuple(name for name in MODEL.files if not name.startswith(f"{UNFINISHED}/"))


@dataclass(frozen=True)
class ModelOutput:
    """A locked model folder, and the run that is to train into it."""

    output: OutputDir
    run_dir: RunDir

    def start_or_resume(self, *, overwrite: bool, advice: str = "") -> Model | None:
        """Get ready to train, or return the model if this very run has finished.

        An earlier model stays in place, since the new run may fail, or may start from it.
        `advice` is added to the error for another unfinished run.
        """
        training_id = self.run_dir.training_id
        marker = self.run_dir.unfinished / "run.json"
        unfinished = read_run_manifest(marker, "checkpoint")
        self._check_no_user_file_is_replaced()
        if unfinished is not None and unfinished.get("training_id") == training_id:
            return None
        if unfinished is not None and not overwrite:
            raise self._other_run_error("an unfinished run", advice)
        if self._holds_model() and not overwrite:
            model = load_model(self.output.folder.url)
            if model.manifest.training_id != training_id:
                raise self._other_run_error("a model")
            return model
        self.run_dir.remove_unfinished()
        write_run_manifest(marker, {"training_id": training_id}, "checkpoint")
        return None

    def remove_earlier_model(self) -> None:
        """Make room for a model that is ready to be saved.

        The checkpoints stay, so that a run that dies before it has saved can still be resumed.
        """
        self.output.lock.check()
        self._check_no_user_file_is_replaced()
        model_only = replace(MODEL, files=_MODEL_FILES)
        replace(self.output, kind=model_only).clear()

    def _holds_model(self) -> bool:
        return any((self.output.folder / name).entry() for name in (MANIFEST, WEIGHTS))

    def _check_no_user_file_is_replaced(self) -> None:
        """A run writes its weights first, so a README.md or the like without them is the user's."""
        if self._holds_model():
            return
        folder = self.output.folder
        in_the_way = [name for name in folder.names() if name in _MODEL_FILES]
        if in_the_way:
            raise IctalError(
                f"{folder} holds {some_of(in_the_way)}, which this command did not write and "
                "would replace; move that elsewhere, and run the command again"
            )

    def _other_run_error(self, what: str, advice: str = "") -> IctalError:
        content = f"{what} with another recipe, other data or another split"
        return other_run_error(self.output.folder, content, advice)
