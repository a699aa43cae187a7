"""One fold: train it, test it, and keep both, so that a later run need not do it again."""

import time
from dataclasses import dataclass, replace

import torch

from eeg.events import find_events
from eeg.fingerprint import fingerprint
from models.folder import Model
from models.recipe import Recipe
from models.training.checkpoint import Checkpoint, encode_tensors
from models.training.trainer import Trainer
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
from pipelines.training.card import write_card
from pipelines.training.finalize import measured
from pipelines.training.run_dir import RunDir
from pipelines.training.train import manifest_of

_TEST = "test.parquet"
_CHECKPOINT_INTERVAL_S = 5


@dataclass(frozen=True)
class FoldWork:
    archive: Archive
    recipe: Recipe
    split: Split
    folder: Location
    notes: tuple[str, ...]

    @property
    def is_done(self) -> bool:
        return (self.folder / _TEST).entry() is not None

    @property
    def is_quick_to_test(self) -> bool:
        """If not, its testing wants the whole cluster, and must wait for all training to end."""
        longest_s = max(map(total_seconds, (self.split.validation, self.split.test)))
        return not needs_ray(estimated_work_s(longest_s, self.recipe.features))

    def train(self, training_data: TrainingData, device: torch.device) -> None:
        trainer = Trainer(
            self.recipe,
            training_data.training,
            training_data.validation,
            device,
            checkpoint=self._saved(),
        )
        saved_at = time.monotonic()
        while not trainer.finished:
            trainer.run_epoch()
            if trainer.finished or time.monotonic() - saved_at > _CHECKPOINT_INTERVAL_S:
                self._checkpoint.write(trainer.checkpoint().encode())
                saved_at = time.monotonic()

    def test(self, progress: Progress = no_progress) -> None:
        end = self._saved()
        assert end is not None, "a fold is trained before it is tested"
        run_dir = self._run_dir
        manifest = manifest_of(self.split, run_dir.training_id)
        model = Model(self.recipe, encode_tensors(end.kept), manifest, card="")
        found = measured(model, self.archive, self.split, progress)
        card = write_card(found.model, self.split, end.history, self.notes, rebuild=False)
        postprocessing = found.model.recipe.postprocessing
        predictions = [
            FoldPrediction(
                r.recording.file.path,
                r.probabilities,
                tuple(find_events(r.probabilities, postprocessing)),
            )
            if isinstance(r, ScoredRecording)
            else FoldPrediction(r.file.path, status=r.status, reason=r.reason)
            for r in found.test
        ]
        run_dir.publish(replace(found.model, card=card), end.history)
        (self.folder / _TEST).write(encode_predictions(predictions))
        run_dir.clear()

    def predictions(self) -> list[FoldPrediction]:
        file = self.folder / _TEST
        return decode_predictions(file.read() or b"", file.url)

    @property
    def _run_dir(self) -> RunDir:
        return RunDir(self.folder, fingerprint(self.recipe, self.split.data_id, self.split.id))

    @property
    def _checkpoint(self) -> Location:
        return self._run_dir.checkpoints / "checkpoint.safetensors"

    def _saved(self) -> Checkpoint | None:
        data = self._checkpoint.read()
        return None if data is None else Checkpoint.decode(data)
