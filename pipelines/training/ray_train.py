"""The trainer on Ray Train: data-parallel workers, checkpoints, and a restart after a fault."""

import math
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import ray
import ray.train
import torch
from ray.train.torch import TorchTrainer, get_device

from eeg.errors import IctalError
from eeg.plurals import counted
from models.training.checkpoint import Checkpoint
from models.training.history import Epoch
from models.training.trainer import Trainer
from pipelines.cluster.resources import Resources, cpus_by_node
from pipelines.datasets.builder import TrainingData
from pipelines.storage.errors import storage_errors
from pipelines.storage.location import Location
from pipelines.training.ingest import data_config, streamed_datasets, with_own_shards
from pipelines.training.mailbox import EpochProgress, Metrics, open_mailbox
from pipelines.training.run_dir import CHECKPOINT_FILE
from pipelines.training.s3_checkpoints import checkpoint_filesystem, upload_checkpoint
from pipelines.training.torch_backend import rendezvous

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
    resources = Resources.of_cluster()
    scaling_config = _scaling_config(resources, workers, max_cpus)
    if len(training_data.training.labels) < 2 * (workers or 1):
        raise IctalError("there are too few training windows for the workers; lower --workers")
    run_config = ray.train.RunConfig(
        name=checkpoints.name,
        storage_path=checkpoints.parent.path,
        storage_filesystem=checkpoint_filesystem(checkpoints),
        checkpoint_config=ray.train.CheckpointConfig(num_to_keep=2),
        failure_config=ray.train.FailureConfig(max_failures=_MAX_RESTARTS),
    )
    actors_per_worker = max_cpus or int(resources.cpus // _worker_count(resources, workers))
    datasets = streamed_datasets(training_data, max(1, actors_per_worker))
    with rendezvous() as torch_config, open_mailbox(_each_epoch_once(on_epoch)) as mailbox:
        trainer = TorchTrainer(
            _train_loop,
            train_loop_config={
                "training_data": ray.put(training_data),
                "mailbox": mailbox,
                "checkpoints": checkpoints,
            },
            datasets=dict(datasets),
            dataset_config=data_config(datasets),
            scaling_config=scaling_config,
            torch_config=torch_config,
            run_config=run_config,
        )
        try:
            with storage_errors("keep checkpoints in", checkpoints.url):
                result = trainer.fit()
        except ray.train.TrainingFailedError as error:
            last_line = str(error).strip().splitlines()[-1]
            raise IctalError(f"training failed: {last_line}") from error
    assert result.checkpoint is not None
    return _read_checkpoint(result.checkpoint, checkpoints)


def _each_epoch_once(on_epoch: Callable[[Epoch], None]) -> Callable[[Metrics], None]:
    """Wrap `on_epoch` for the mailbox, to which a restarted worker sends its history again."""
    last_epoch = 0

    def on_metrics(metrics: Metrics) -> None:
        nonlocal last_epoch
        if metrics["epoch"] > last_epoch:
            last_epoch = metrics["epoch"]
            on_epoch(Epoch(**metrics))

    return on_metrics


def _worker_count(resources: Resources, workers: int | None) -> int:
    return workers or resources.gpus or 1


def _scaling_config(
    resources: Resources, workers: int | None, max_cpus: int | None
) -> ray.train.ScalingConfig:
    """Ask for a worker on each GPU. On CPUs, the workers share the cores of the nodes evenly."""
    count = _worker_count(resources, workers)
    if resources.gpus:
        if count > resources.gpus:
            gpus = counted(resources.gpus, "GPU")
            raise IctalError(f"--workers is {count}, and the cluster has {gpus}")
        return ray.train.ScalingConfig(num_workers=count, use_gpu=True)
    cpus = _cpus_per_worker(resources, count, max_cpus)
    return ray.train.ScalingConfig(num_workers=count, resources_per_worker={"CPU": cpus})


def _cpus_per_worker(resources: Resources, workers: int, max_cpus: int | None) -> float:
    """Return the most whole cores with which all workers fit on the nodes, or else part of one."""
    node_cpus = cpus_by_node()
    most = max_cpus or int(max(node_cpus))
    for cpus in range(most, 0, -1):
        if sum(available // cpus for available in node_cpus) >= workers:
            return cpus
    workers_per_core = math.ceil(workers / max(1, resources.cpus))
    return math.floor(100 / workers_per_core) / 100  # shares that were rounded up would not fit


def _train_loop(config: dict[str, Any]) -> None:
    """Run on each worker. An IctalError ends the run, since a restart would only repeat it.

    Only an exception makes Ray Train stop the workers that wait for this one. It then starts them
    all again, and they find the error in the mailbox and return.
    """
    mailbox = config["mailbox"]
    if ray.get(mailbox.error.remote()) is not None:
        return
    try:
        config["checkpoints"].require_marker()
        data = with_own_shards(ray.get(config["training_data"]))
        _train(data, mailbox, config["checkpoints"])
    except IctalError as error:
        ray.get(mailbox.set_error.remote(error))
        if ray.train.get_context().get_world_size() > 1:
            raise


def _train(data: TrainingData, mailbox: Any, checkpoints: Location) -> None:
    """Train to the end. The first worker writes the checkpoints and reports to the driver."""
    is_first = ray.train.get_context().get_world_rank() == 0
    saved = ray.train.get_checkpoint()
    trainer = Trainer(
        recipe=data.recipe,
        training=data.training,
        validation=data.validation,
        device=get_device() if torch.cuda.is_available() else torch.device("cpu"),
        initial_weights=data.initial_weights,
        checkpoint=_read_checkpoint(saved, checkpoints) if saved else None,
        on_step=EpochProgress(mailbox) if is_first else None,
    )
    if is_first and trainer.history:
        past = [epoch.model_dump() for epoch in trainer.history]
        message = f"Going on from the checkpoint after epoch {len(past)}."
        ray.get(mailbox.put.remote(*past, message))
    while not trainer.finished:
        metrics = trainer.run_epoch().model_dump()
        if is_first:
            _report_checkpoint(metrics, trainer.checkpoint(), checkpoints)
            ray.get(mailbox.put.remote(metrics))
        else:
            ray.train.report(metrics)


def _report_checkpoint(metrics: Metrics, checkpoint: Checkpoint, checkpoints: Location) -> None:
    upload = None if checkpoints.is_local else partial(upload_checkpoint, checkpoints)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, CHECKPOINT_FILE).write_bytes(checkpoint.encode())
        staged = ray.train.Checkpoint.from_directory(folder)
        ray.train.report(metrics, checkpoint=staged, checkpoint_upload_fn=upload)


def _read_checkpoint(saved: ray.train.Checkpoint, checkpoints: Location) -> Checkpoint:
    with storage_errors("read a checkpoint in", checkpoints.url), saved.as_directory() as folder:
        data = Path(folder, CHECKPOINT_FILE).read_bytes()
    return Checkpoint.decode(data, f"{saved.path}/{CHECKPOINT_FILE}")
