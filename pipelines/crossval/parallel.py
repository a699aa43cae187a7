"""Running folds as Ray tasks, each on its own GPU or its share of the cores.

Tasks reuse their workers, so a protocol with a hundred small folds pays for start-up once.
"""

from collections.abc import Sequence
from typing import Any

import ray
import torch

from eeg.errors import IctalError
from eeg.plurals import counted
from pipelines.cluster.resources import Resources, cpus_by_node, own_device
from pipelines.common.progress import Progress
from pipelines.crossval.fold import FoldWork
from pipelines.datasets.builder import TrainingData
from pipelines.datasets.time_splits import total_seconds
from pipelines.training.mailbox import EpochProgress, open_mailbox

_MAX_THREADS = 8  # small networks gain nothing from more


def run_folds(
    folds: Sequence[FoldWork],
    training_data: Sequence[TrainingData],
    *,
    total_folds: int,
    progress: Progress,
) -> None:
    """Train and test `folds`. One that fails does not stop the others.

    `total_folds` also counts those that an earlier run finished.
    """
    with open_mailbox() as mailbox:
        failures = _run_tasks(
            folds, training_data, total_folds=total_folds, mailbox=mailbox, progress=progress
        )
    if failures:
        total = counted(len(folds), "fold")
        raise IctalError(f"{len(failures)} of {total} failed, such as {failures[0]}")
    for fold in folds:
        if not fold.is_quick_to_test:
            fold.test(progress)


def _run_tasks(
    folds: Sequence[FoldWork],
    training_data: Sequence[TrainingData],
    *,
    total_folds: int,
    mailbox: Any,
    progress: Progress,
) -> list[str]:
    """Run a task for each fold, and return a message for each one that failed."""
    resources = Resources.of_cluster()
    threads = _threads_per_fold(resources, total_folds)
    task = ray.remote(_run_fold).options(num_cpus=threads, num_gpus=min(1, resources.gpus))
    running = {
        task.remote(fold, data, threads, mailbox): fold
        for fold, data in zip(folds, training_data, strict=True)
    }
    failures = []
    test_s = sum(total_seconds(fold.split.test) for fold in folds)
    try:
        with progress("Folds", test_s) as advance:
            while running:
                (finished,), _ = ray.wait(list(running))
                fold = running.pop(finished)
                error = _error_message(finished)
                if error is not None:
                    failures.append(f"{fold.folder.name}: {error}")
                advance(total_seconds(fold.split.test))
    finally:
        for reference in running:
            ray.cancel(reference, force=True)
    return failures


def _threads_per_fold(resources: Resources, total_folds: int) -> int:
    """Share the cores among all folds, also those that are done.

    The number of threads decides how sums are rounded, so a resumed run must use the same.
    """
    threads = min(resources.cpus // total_folds, max(cpus_by_node()), _MAX_THREADS)
    return max(1, int(threads))


def _run_fold(fold: FoldWork, data: TrainingData, threads: int, mailbox: Any) -> None:
    torch.set_num_threads(threads)
    show_progress = EpochProgress(mailbox, label=f"Fold {fold.folder.name}: epoch")
    fold.train(data, own_device(), show_progress)
    if fold.is_quick_to_test:
        fold.test()


def _error_message(reference: "ray.ObjectRef[None]") -> str | None:
    try:
        ray.get(reference)
    except ray.exceptions.RayError as error:
        cause = getattr(error, "cause", error)
        return str(cause).strip().splitlines()[0]
    return None
