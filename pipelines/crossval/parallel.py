"""Folds as Ray tasks, each on its own GPU or its share of the cores.

Tasks reuse their workers, so a protocol with a hundred small folds pays for start-up once.
"""

import logging
from collections.abc import Sequence

import ray
import torch

from eeg.errors import IctalError
from pipelines.cluster.resources import Resources, own_device
from pipelines.common.progress import Progress
from pipelines.crossval.fold import FoldWork
from pipelines.datasets.builder import TrainingData
from pipelines.datasets.time_splits import total_seconds

log = logging.getLogger(__name__)

_MOST_THREADS = 8  # small networks gain nothing from more


def run_folds(
    folds: Sequence[FoldWork], lessons: Sequence[TrainingData], progress: Progress
) -> None:
    """A fold that fails does not stop the others."""
    resources = Resources.of_cluster()
    largest = max(node["Resources"].get("CPU", 0) for node in ray.nodes() if node["Alive"])
    cpus = int(max(1, min(resources.cpus // len(folds), largest, _MOST_THREADS)))
    task = ray.remote(_run_fold).options(num_cpus=cpus, num_gpus=min(1, resources.gpus))
    running = {
        task.remote(f, training_data, cpus): f
        for f, training_data in zip(folds, lessons, strict=True)
    }
    failures = []
    try:
        with progress("Folds", sum(total_seconds(fold.split.test) for fold in folds)) as advance:
            while running:
                (done,), _ = ray.wait(list(running))
                fold = running.pop(done)
                if fault := _fault_of(done):
                    failures.append(f"{fold.folder.name}: {fault}")
                advance(total_seconds(fold.split.test))
    finally:
        for reference in running:
            ray.cancel(reference, force=True)
    if failures:
        raise IctalError(f"{len(failures)} of {len(folds)} folds failed, such as {failures[0]}")
    for fold in folds:
        if not fold.is_quick_to_test:
            fold.test(progress)


def _run_fold(fold: FoldWork, training_data: TrainingData, threads: int) -> None:
    torch.set_num_threads(threads)
    fold.train(training_data, own_device())
    if fold.is_quick_to_test:
        fold.test()


def _fault_of(reference: "ray.ObjectRef[None]") -> str | None:
    try:
        ray.get(reference)
    except ray.exceptions.RayError as error:
        return str(getattr(error, "cause", error)).strip().splitlines()[0]
    return None
