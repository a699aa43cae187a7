"""Measuring a trained model on held-out recordings, through the scoring pipeline itself."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from sklearn.metrics import roc_curve

from eeg.events import Postprocessing
from eeg.metrics.recording import EvaluatedRecording, evaluated_recording
from eeg.metrics.seconds import Seconds
from models.folder import Model
from pipelines.archive.corpus import LabelledRecording
from pipelines.archive.headers import FileError
from pipelines.archive.listing import Archive
from pipelines.common.progress import Advance, Progress
from pipelines.datasets.splits import Split
from pipelines.datasets.time_splits import rejoined, total_seconds
from pipelines.inference.assemble import ScoredRecording
from pipelines.inference.predict import predict_recordings


@dataclass(frozen=True)
class HeldOutEvaluation:
    model: Model  # with its threshold and its figures
    validation: list[EvaluatedRecording]
    test: list[ScoredRecording | FileError]


def measured(model: Model, archive: Archive, split: Split, progress: Progress) -> HeldOutEvaluation:
    with progress("Measuring", total_seconds([*split.validation, *split.test])) as advance:
        validation, _ = _score(model, archive, split.validation, advance)
        test, results = _score(model, archive, split.test, advance)
    seconds = {"validation": Seconds.of(validation), "test": Seconds.of(test)}
    metrics = {
        f"{name}_auroc_per_second": part.areas()["auroc"]
        for name, part in seconds.items()
        if part.has_both_classes
    }
    model = replace(model, manifest=model.manifest.model_copy(update={"metrics": metrics}))
    if model.recipe.training.fit_threshold and seconds["validation"].has_both_classes:
        threshold = _balanced_threshold(validation, model.recipe.postprocessing)
        model = with_threshold(model, threshold)
    return HeldOutEvaluation(model, validation, results)


def with_threshold(model: Model, threshold: float) -> Model:
    """Those that were fitted to single people no longer hold."""
    postprocessing = model.recipe.postprocessing.for_person("").model_dump() | {
        "threshold": threshold
    }
    return with_postprocessing(model, Postprocessing.model_validate(postprocessing))


def with_postprocessing(model: Model, postprocessing: Postprocessing) -> Model:
    return replace(model, recipe=model.recipe.model_copy(update={"postprocessing": postprocessing}))


def _score(
    model: Model, archive: Archive, pieces: Sequence[LabelledRecording], advance: Advance
) -> tuple[list[EvaluatedRecording], list[ScoredRecording | FileError]]:
    items = rejoined(pieces)
    results = list(
        predict_recordings(archive, [item.recording for item in items], model, advance=advance)
    )
    probabilities = {
        r.recording.file: r.probabilities for r in results if isinstance(r, ScoredRecording)
    }
    cases = [
        evaluated_recording(item.person, item.seizures, (), probabilities[item.recording.file])
        if item.recording.file in probabilities
        else EvaluatedRecording(item.person, item.recording.end_s, item.seizures)
        for item in items
    ]
    return cases, results


def _balanced_threshold(
    cases: Sequence[EvaluatedRecording], postprocessing: Postprocessing
) -> float:
    """The threshold with the highest sum of sensitivity and specificity."""
    smoothed = np.concatenate(
        [postprocessing.smooth(t.probability) for case in cases for t in case.probabilities]
    )
    false, true, thresholds = roc_curve(
        Seconds.of(cases).seizure, smoothed, drop_intermediate=False
    )
    best = 1 + int(np.argmax((true - false)[1:]))
    return round(float(np.mean(thresholds[best : best + 2])), 6)
