"""The trainer on Ray Train: data-parallel workers, checkpoints, and a restart after a fault."""

import logging
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import ray
import ray.train
import torch
from pyarrow.fs import FSSpecHandler, PyFileSystem
from ray.train.torch import TorchTrainer, get_device
from ray.util.queue import Queue

from eeg.errors import IctalError
from models.training.checkpoint import Checkpoint
from models.training.history import Epoch
from models.training.trainer import Trainer
from pipelines.cluster.resources import Resources
from pipelines.datasets.builder import TrainingData
from pipelines.storage.location import Location
from pipelines.training.torch_backend import rendezvous

log = logging.getLogger(__name__)

_CHECKPOINT_FILE = "checkpoint.safetensors"
_RESTARTS = 3


def train_on_ray(
    training_data: TrainingData,
    checkpoints: Location,
    *,
    workers: int | None,
    on_epoch: Callable[[Epoch], None],
    max_cpus: int | None = None,
) -> Checkpoint:
    """Train to the end, going on from what `checkpoints` holds. `on_epoch` sees each epoch once.

    `max_cpus` limits a worker's cores, where other runs want some too.
    """
    scaling = _scaling(Resources.of_cluster(), workers, max_cpus)
    if len(training_data.training.labels) < 2 * (workers or 1):
        raise IctalError("there are too few training windows for the workers; lower --workers")
    with rendezvous() as torch_config, _relayed(on_epoch) as epochs:
        trainer = TorchTrainer(
            _train_loop,
            train_loop_config={"lesson": ray.put(training_data), "epochs": epochs},
            scaling_config=scaling,
            torch_config=torch_config,
            run_config=ray.train.RunConfig(
                name=checkpoints.name,
                storage_path=checkpoints.parent.path,
                storage_filesystem=(
                    None if checkpoints.is_local else PyFileSystem(FSSpecHandler(checkpoints.fs))
                ),
                checkpoint_config=ray.train.CheckpointConfig(num_to_keep=2),
                failure_config=ray.train.FailureConfig(max_failures=_RESTARTS),
            ),
        )
        try:
            result = trainer.fit()
        except ray.train.TrainingFailedError as error:
            raise IctalError(f"training failed: {str(error).strip().splitlines()[-1]}") from error
    assert result.checkpoint is not None
    return _load(result.checkpoint)


def _scaling(
    resources: Resources, workers: int | None, most: int | None
) -> ray.train.ScalingConfig:
    """A worker for each GPU. On CPUs, the workers share the cores of the nodes evenly."""
    count = workers or resources.gpus or 1
    if resources.gpus:
        if count > resources.gpus:
            raise IctalError(f"--workers is {count}, and the cluster has {resources.gpus} GPUs")
        return ray.train.ScalingConfig(num_workers=count, use_gpu=True)
    nodes = [node["Resources"].get("CPU", 0) for node in ray.nodes() if node["Alive"]]
    fits = (
        n
        for n in range(most or int(max(nodes)), 0, -1)
        if sum(cpus // n for cpus in nodes) >= count
    )
    cpus = next(fits, 0) or int(100 / -(-count // max(1, resources.cpus))) / 100
    return ray.train.ScalingConfig(num_workers=count, resources_per_worker={"CPU": cpus})


def _train_loop(config: dict[str, Any]) -> None:
    training_data: TrainingData = ray.get(config["lesson"])
    leader = ray.train.get_context().get_world_rank() == 0
    saved = ray.train.get_checkpoint()
    try:
        trainer = Trainer(
            training_data.recipe,
            training_data.training,
            training_data.validation,
            get_device() if torch.cuda.is_available() else torch.device("cpu"),
            initial_weights=training_data.initial_weights,
            checkpoint=_load(saved) if saved else None,
        )
        if leader and trainer.history:
            past = [epoch.model_dump() for epoch in trainer.history]
            resumed = f"Going on from the checkpoint after epoch {len(past)}."
            config["epochs"].put_nowait_batch([*past, resumed])
        while not trainer.finished:
            epoch = trainer.run_epoch()
            _report(epoch, trainer.checkpoint() if leader else None)
            if leader:
                config["epochs"].put(epoch.model_dump())
    except IctalError as error:  # it would come again, so no restart is asked for
        config["epochs"].put(error)


def _report(epoch: Epoch, checkpoint: Checkpoint | None) -> None:
    with tempfile.TemporaryDirectory() as folder:
        if checkpoint:
            Path(folder, _CHECKPOINT_FILE).write_bytes(checkpoint.encode())
        saved = ray.train.Checkpoint.from_directory(folder) if checkpoint else None
        ray.train.report(epoch.model_dump(), checkpoint=saved)


def _load(saved: ray.train.Checkpoint) -> Checkpoint:
    with saved.as_directory() as folder:
        return Checkpoint.decode(Path(folder, _CHECKPOINT_FILE).read_bytes())


@contextmanager
def _relayed(on_epoch: Callable[[Epoch], None]) -> Iterator[Queue]:
    """A queue from the workers to this process, which `fit` would otherwise leave in the dark.

    Epochs travel as dicts: to unpickle an `Epoch`, the queue's actor would have to import torch.
    """
    queue = Queue(actor_options={"num_cpus": 0})
    errors: list[IctalError] = []

    def relay() -> None:
        seen = 0
        while (item := queue.get()) is not None:
            if isinstance(item, IctalError):
                errors.append(item)
            elif isinstance(item, str):
                log.info("%s", item)
            elif item["epoch"] > seen:
                seen = item["epoch"]
                on_epoch(Epoch(**item))

    thread = threading.Thread(target=relay, daemon=True)
    thread.start()
    try:
        yield queue
    finally:
        queue.put(None)
        thread.join()
        queue.shutdown(force=True)
    if errors:
        raise errors[0]
