"""From a run's last checkpoint to its model folder, for `train`, a fold and a trial alike.

`evaluate_checkpoint` adds the manifest, the held-out metrics and the threshold. A sweep may then
set a threshold of its own. `save_trained_model` adds the card, and writes the folder.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

from eeg.events import Postprocessing
from models.folder import Manifest, Model
from models.recipe import Recipe
from models.training.checkpoint import Checkpoint, encode_tensors
from models.training.history import Epoch
from pipelines.archive.listing import Archive
from pipelines.common.progress import Progress, no_progress
from pipelines.datasets.splits import Split
from pipelines.datasets.time_splits import total_seconds
from pipelines.training.card import Command, ThresholdSource, format_card
from pipelines.training.held_out import (
    HeldOutScores,
    auroc_per_second,
    fit_balanced_threshold,
    score_held_out,
)
from pipelines.training.run_dir import RunDir


@dataclass(frozen=True)
class TrainedModel:
    """A model that has been evaluated and not yet saved, with all that its card reports."""

    model: Model  # with its threshold and its metrics, but no card
    split: Split
    history: tuple[Epoch, ...]
    validation: HeldOutScores
    test: HeldOutScores
    threshold_source: ThresholdSource

    def with_sweep_threshold(self, threshold: float) -> Self:
        """Return a copy with the threshold that a sweep chose on the events of validation."""
        model = _with_threshold(self.model, threshold)
        return replace(self, model=model, threshold_source="sweep")


def evaluate_checkpoint(
    checkpoint: Checkpoint,
    *,
    recipe: Recipe,
    archive: Archive,
    split: Split,
    training_id: str,
    init: Model | None = None,
    progress: Progress = no_progress,
) -> TrainedModel:
    """Evaluate the kept weights on validation and test, and fit a threshold if the recipe asks.

    `init` is the model that training started from.
    """
    manifest = _make_manifest(split, training_id, init)
    model = Model(recipe, encode_tensors(checkpoint.kept), manifest, card="")
    with progress("Measuring", total_seconds([*split.validation, *split.test])) as advance:
        validation = score_held_out(model, archive, split.validation, advance)
        test = score_held_out(model, archive, split.test, advance)

    metrics = {}
    for part, scores in (("validation", validation), ("test", test)):
        auroc = auroc_per_second(scores.recordings)
        if auroc is not None:
            metrics[f"{part}_auroc_per_second"] = auroc
    model = replace(model, manifest=manifest.model_copy(update={"metrics": metrics}))

    threshold_source: ThresholdSource = "recipe"
    validation_has_both_classes = "validation_auroc_per_second" in metrics
    if recipe.training.fit_threshold and validation_has_both_classes:
        threshold = fit_balanced_threshold(validation.recordings, recipe.postprocessing)
        model = _with_threshold(model, threshold)
        threshold_source = "validation"
    return TrainedModel(
        model=model,
        split=split,
        history=checkpoint.history,
        validation=validation,
        test=test,
        threshold_source=threshold_source,
    )


def save_trained_model(
    trained: TrainedModel, run_dir: RunDir, *, command: Command, warnings: Sequence[str]
) -> Model:
    """Write the model folder, and return the model with its card. The checkpoints stay."""
    card = format_card(
        trained.model,
        split=trained.split,
        history=trained.history,
        threshold_source=trained.threshold_source,
        command=command,
        warnings=warnings,
    )
    model = replace(trained.model, card=card)
    run_dir.save(model, trained.history)
    return model


def with_postprocessing(model: Model, postprocessing: Postprocessing) -> Model:
    """Return a copy of the model whose recipe has this post-processing."""
    recipe = model.recipe.model_copy(update={"postprocessing": postprocessing})
    return replace(model, recipe=recipe)


def _with_threshold(model: Model, threshold: float) -> Model:
    """Thresholds that were fitted to single people no longer hold, and are dropped."""
    postprocessing = model.recipe.postprocessing.with_threshold(float(threshold))
    return with_postprocessing(model, postprocessing)


def _make_manifest(split: Split, training_id: str, init: Model | None) -> Manifest:
    """A fine-tuned model has also seen the people of the model that it started from."""
    earlier = init.manifest if init else Manifest()
    people = split.people
    return Manifest(
        training_id=training_id,
        initial_model=init.name if init else "",
        training_people=tuple(sorted({*people["training"], *earlier.training_people})),
        validation_people=tuple(sorted({*people["validation"], *earlier.validation_people})),
    )
