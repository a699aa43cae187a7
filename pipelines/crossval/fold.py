"""One fold: train it, test it, and store both, so that a later run need not do it again."""

import time
from dataclasses import dataclass

import torch

from eeg.events import Postprocessing, find_events
from models.recipe import Recipe
from models.training.checkpoint import Checkpoint
from models.training.trainer import OnStep, Trainer
from pipelines.archive.headers import FileError
from pipelines.archive.listing import Archive
from pipelines.cluster.choice import needs_ray
from pipelines.common.progress import Progress, no_progress
from pipelines.crossval.predictions import FoldPrediction, decode_predictions, encode_predictions
from pipelines.datasets.builder import TrainingData
from pipelines.datasets.splits import Split
from pipelines.datasets.time_splits import total_seconds
from pipelines.inference.assemble import ScoredRecording
from pipelines.inference.chunks import estimated_work_s
from pipelines.storage.location import Location
from pipelines.training.finalize import evaluate_checkpoint, save_trained_model
from pipelines.training.run_dir import CHECKPOINT_FILE, RunDir

_CHECKPOINT_INTERVAL_S = 5


@dataclass(frozen=True)
class FoldWork:
    """The training and the test of one fold, which any process can resume from `folder`."""

    archive: Archive
    recipe: Recipe
    split: Split
    folder: Location
    warnings: tuple[str, ...]  # for the model's card

    @property
    def is_done(self) -> bool:
        return self._predictions_file.entry() is not None

    @property
    def is_quick_to_test(self) -> bool:
        """If not, its test needs the whole cluster, and must wait for all training to end."""
        longest_s = max(total_seconds(self.split.validation), total_seconds(self.split.test))
        return not needs_ray(estimated_work_s(longest_s, self.recipe.features))

    def train(
        self, data: TrainingData, device: torch.device, on_step: OnStep | None = None
    ) -> None:
        """Train to the end in this process, from the last checkpoint if there is one."""
        trainer = Trainer(
            recipe=self.recipe,
            training=data.training,
            validation=data.validation,
            device=device,
            checkpoint=self._read_checkpoint(),
            on_step=on_step,
        )
        saved_at = time.monotonic()
        while not trainer.finished:
            trainer.run_epoch()
            if trainer.finished or time.monotonic() - saved_at > _CHECKPOINT_INTERVAL_S:
                self._checkpoint_file.write(trainer.checkpoint().encode())
                saved_at = time.monotonic()

    def test(self, progress: Progress = no_progress) -> None:
        """Save the trained model, and then its predictions, which mark the fold as done."""
        checkpoint = self._read_checkpoint()
        assert checkpoint is not None, "a fold is trained before it is tested"
        run_dir = self._run_dir
        trained = evaluate_checkpoint(
            checkpoint,
            recipe=self.recipe,
            archive=self.archive,
            split=self.split,
            training_id=run_dir.training_id,
            progress=progress,
        )
        postprocessing = trained.model.recipe.postprocessing
        predictions = [_to_prediction(result, postprocessing) for result in trained.test.results]
        save_trained_model(trained, run_dir, command="crossval", warnings=self.warnings)
        self._predictions_file.write(encode_predictions(predictions))
        run_dir.remove_unfinished()

    def read_predictions(self) -> list[FoldPrediction]:
        """Read what `test` stored."""
        file = self._predictions_file
        return decode_predictions(file.read() or b"", file.url)

    @property
    def _run_dir(self) -> RunDir:
        return RunDir.for_split(self.folder, self.recipe, self.split)

    @property
    def _predictions_file(self) -> Location:
        return self.folder / "test.parquet"

    @property
    def _checkpoint_file(self) -> Location:
        return self._run_dir.checkpoints / CHECKPOINT_FILE

    def _read_checkpoint(self) -> Checkpoint | None:
        data = self._checkpoint_file.read()
        return None if data is None else Checkpoint.decode(data, self._checkpoint_file.url)


def _to_prediction(
    result: ScoredRecording | FileError, postprocessing: Postprocessing
) -> FoldPrediction:
    if isinstance(result, FileError):
        return FoldPrediction(result.file.path, status=result.status, reason=result.reason)
    events = find_events(result.probabilities, postprocessing)
    return FoldPrediction(result.recording.file.path, result.probabilities, tuple(events))
