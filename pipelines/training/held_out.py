"""Evaluating a trained model on held-out recordings, through the scoring pipeline itself."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import ray
from sklearn.metrics import roc_curve

from eeg.events import Postprocessing
from eeg.metrics.recording import EvaluatedRecording, evaluated_recording
from eeg.metrics.seconds import Seconds
from models.folder import Model
from pipelines.archive.corpus import LabelledRecording
from pipelines.archive.headers import FileError, Recording, raise_if_fatal
from pipelines.archive.listing import Archive
from pipelines.cluster.choice import needs_ray
from pipelines.cluster.resources import Resources, own_device
from pipelines.common.progress import Advance
from pipelines.datasets.time_splits import join_pieces
from pipelines.inference.assemble import ScoredRecording
from pipelines.inference.chunks import estimated_work_s
from pipelines.inference.predict import predict_recordings


@dataclass(frozen=True)
class HeldOutScores:
    """A model's probabilities for the validation part or the test part of a split."""

    results: list[ScoredRecording | FileError]  # as scoring gave them
    recordings: list[EvaluatedRecording]  # with their labels, also those that were not scored


def score_held_out(
    model: Model, archive: Archive, pieces: Sequence[LabelledRecording], advance: Advance
) -> HeldOutScores:
    """Score the pieces, and pair each recording's probabilities with its labels."""
    items = join_pieces(pieces)
    to_score = [item.recording for item in items]
    results = _predict(archive, to_score, model, advance)
    for result in results:
        raise_if_fatal(archive, result)
    probabilities = {
        result.recording.file: result.probabilities
        for result in results
        if isinstance(result, ScoredRecording)
    }
    recordings = []
    for item in items:
        series = probabilities.get(item.recording.file)
        if series is None:
            recordings.append(EvaluatedRecording(item.person, item.recording.end_s, item.seizures))
        else:
            recordings.append(evaluated_recording(item.person, item.seizures, (), series))
    return HeldOutScores(results, recordings)


def _predict(
    archive: Archive, recordings: Sequence[Recording], model: Model, advance: Advance
) -> list[ScoredRecording | FileError]:
    """Score the recordings. Too few for a pool of actors still get a GPU, if there is one."""
    duration_s = sum(recording.duration_s for recording in recordings)
    is_small = not needs_ray(estimated_work_s(duration_s, model.recipe.features))
    cluster_has_gpu = ray.is_initialized() and Resources.of_cluster().gpus > 0
    if not (recordings and is_small and cluster_has_gpu):
        return list(predict_recordings(archive, recordings, model, advance=advance))

    if ray.get_gpu_ids():  # a fold's task, which must not wait for a second GPU
        results = _predict_on_own_device(archive, recordings, model)
    else:
        # "DEFAULT" takes the task out of a trial's placement group, which has no GPU.
        options = {"num_cpus": 0, "num_gpus": 1, "scheduling_strategy": "DEFAULT"}
        task = ray.remote(_predict_on_own_device).options(**options)
        results = ray.get(task.remote(archive, recordings, model))
    advance(duration_s)
    return results


def _predict_on_own_device(
    archive: Archive, recordings: Sequence[Recording], model: Model
) -> list[ScoredRecording | FileError]:
    return list(predict_recordings(archive, recordings, model, on_ray=False, device=own_device()))


def auroc_per_second(recordings: Sequence[EvaluatedRecording]) -> float | None:
    """Return the AUROC over all scored seconds, or None if they are of one class."""
    seconds = Seconds.of(recordings)
    return seconds.areas()["auroc"] if seconds.has_both_classes else None


def fit_balanced_threshold(
    recordings: Sequence[EvaluatedRecording], postprocessing: Postprocessing
) -> float:
    """Find the threshold with the highest sum of sensitivity and specificity."""
    smoothed = [
        postprocessing.smooth(series.probability)
        for recording in recordings
        for series in recording.probabilities
    ]
    false_positive_rate, true_positive_rate, thresholds = roc_curve(
        Seconds.of(recordings).seizure, np.concatenate(smoothed), drop_intermediate=False
    )
    youden_index = true_positive_rate - false_positive_rate
    best = 1 + int(np.argmax(youden_index[1:]))  # the first threshold is infinite
    return round(float(np.mean(thresholds[best : best + 2])), 6)
