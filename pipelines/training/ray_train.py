"""The trainer on Ray Train: data-parallel workers, checkpoints, and a restart after a fault."""

import logging
import math
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import ray
import ray.train
import torch
from ray.train.torch import TorchTrainer, get_device
from ray.util.queue import Queue

from eeg.errors import IctalError
from models.training.checkpoint import Checkpoint
from models.training.history import Epoch
from models.training.trainer import Trainer
from pipelines.cluster.resources import Resources
from pipelines.datasets.builder import TrainingData
from pipelines.storage.location import Location
from pipelines.training.s3_checkpoints import checkpoint_filesystem
from pipelines.training.torch_backend import rendezvous

log = logging.getLogger(__name__)

_CHECKPOINT_FILE = "checkpoint.safetensors"
_MAX_RESTARTS = 3


def train_on_ray(
    training_data: TrainingData,
    checkpoints: Location,
    *,
    workers: int | None,
    on_epoch: Callable[[Epoch], None],
    max_cpus: int | None = None,
) -> Checkpoint:
    """Train to the end, resuming from what `checkpoints` holds. `on_epoch` sees each epoch once.

    `max_cpus` limits a worker's cores, where other runs need some too.
    """
    scaling_config = _scaling_config(Resources.of_cluster(), workers, max_cpus)
    if len(training_data.training.labels) < 2 * (workers or 1):
        raise IctalError("there are too few training windows for the workers; lower --workers")
    run_config = ray.train.RunConfig(
        name=checkpoints.name,
        storage_path=checkpoints.parent.path,
        storage_filesystem=checkpoint_filesystem(checkpoints),
        checkpoint_config=ray.train.CheckpointConfig(num_to_keep=2),
        failure_config=ray.train.FailureConfig(max_failures=_MAX_RESTARTS),
    )
    with rendezvous() as torch_config, _driver_queue(on_epoch) as queue:
        trainer = TorchTrainer(
            _train_loop,
            train_loop_config={"training_data": ray.put(training_data), "queue": queue},
            scaling_config=scaling_config,
            torch_config=torch_config,
            run_config=run_config,
        )
        try:
            result = trainer.fit()
        except ray.train.TrainingFailedError as error:
            last_line = str(error).strip().splitlines()[-1]
            raise IctalError(f"training failed: {last_line}") from error
    assert result.checkpoint is not None
    return _read_checkpoint(result.checkpoint)


def _scaling_config(
    resources: Resources, workers: int | None, max_cpus: int | None
) -> ray.train.ScalingConfig:
    """Ask for a worker on each GPU. On CPUs, the workers share the cores of the nodes evenly."""
    count = workers or resources.gpus or 1
    if resources.gpus:
        if count > resources.gpus:
            raise IctalError(f"--workers is {count}, and the cluster has {resources.gpus} GPUs")
        return ray.train.ScalingConfig(num_workers=count, use_gpu=True)
    cpus = _cpus_per_worker(resources, count, max_cpus)
    return ray.train.ScalingConfig(num_workers=count, resources_per_worker={"CPU": cpus})


def _cpus_per_worker(resources: Resources, workers: int, max_cpus: int | None) -> float:
    """Return the most whole cores with which all workers fit on the nodes, or else part of one."""
    node_cpus = [node["Resources"].get("CPU", 0) for node in ray.nodes() if node["Alive"]]
    most = max_cpus or int(max(node_cpus))
    for cpus in range(most, 0, -1):
        if sum(available // cpus for available in node_cpus) >= workers:
            return cpus
    workers_per_core = math.ceil(workers / max(1, resources.cpus))
    return math.floor(100 / workers_per_core) / 100  # shares that were rounded up would not fit


def _train_loop(config: dict[str, Any]) -> None:
    """Run on each worker. The first one writes the checkpoints and reports to the driver."""
    data: TrainingData = ray.get(config["training_data"])
    queue: Queue = config["queue"]
    is_first = ray.train.get_context().get_world_rank() == 0
    saved = ray.train.get_checkpoint()
    try:
        trainer = Trainer(
            recipe=data.recipe,
            training=data.training,
            validation=data.validation,
            device=get_device() if torch.cuda.is_available() else torch.device("cpu"),
            initial_weights=data.initial_weights,
            checkpoint=_read_checkpoint(saved) if saved else None,
        )
        if is_first and trainer.history:
            past = [epoch.model_dump() for epoch in trainer.history]
            message = f"Going on from the checkpoint after epoch {len(past)}."
            queue.put_nowait_batch([*past, message])
        while not trainer.finished:
            metrics = trainer.run_epoch().model_dump()
            if is_first:
                _report_checkpoint(metrics, trainer.checkpoint())
                queue.put(metrics)
            else:
                ray.train.report(metrics)
    except IctalError as error:  # it would come again, so no restart is asked for
        queue.put(error)


def _report_checkpoint(metrics: dict[str, Any], checkpoint: Checkpoint) -> None:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, _CHECKPOINT_FILE).write_bytes(checkpoint.encode())
        ray.train.report(metrics, checkpoint=ray.train.Checkpoint.from_directory(folder))


def _read_checkpoint(saved: ray.train.Checkpoint) -> Checkpoint:
    with saved.as_directory() as folder:
        data = Path(folder, _CHECKPOINT_FILE).read_bytes()
    return Checkpoint.decode(data, f"{saved.path}/{_CHECKPOINT_FILE}")


@contextmanager
def _driver_queue(on_epoch: Callable[[Epoch], None]) -> Iterator[Queue]:
    """Open a queue for the workers' epochs, messages and errors, which `fit` does not pass on.

    Epochs travel as dicts: to unpickle an `Epoch`, the queue's actor would have to import torch.
    """
    queue = Queue(actor_options={"num_cpus": 0})
    errors: list[IctalError] = []

    def receive() -> None:
        last_epoch = 0  # a restarted worker sends its whole history again
        for item in iter(queue.get, None):
            if isinstance(item, IctalError):
                errors.append(item)
            elif isinstance(item, str):
                log.info("%s", item)
            elif item["epoch"] > last_epoch:
                last_epoch = item["epoch"]
                on_epoch(Epoch(**item))

    thread = threading.Thread(target=receive, daemon=True)
    thread.start()
    try:
        yield queue
    finally:
        queue.put(None)
        thread.join()
        queue.shutdown(force=True)
    if errors:
        raise errors[0]
