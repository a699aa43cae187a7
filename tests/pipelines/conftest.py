from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.commands import exit_status
from tests.tiny import TINY_FLAGS


@dataclass(frozen=True)
class Trained:
    command: tuple[str, ...]  # without --out and --cache
    folder: Path


@pytest.fixture(scope="session")
def trained(cluster, simulated, tmp_path_factory):
    """Train once without a fault, with the features in memory."""
    command = ("train", str(simulated), *TINY_FLAGS, "--epochs", "12", "--test-people", "sim05")
    folder = tmp_path_factory.mktemp("trained") / "model"
    assert exit_status(*command, "--out", folder, "--cache", "memory") == 0
    return Trained(command, folder)


@pytest.fixture
def local_features(monkeypatch):
    """Compute training features in this process, which saves the start of Ray's actors."""
    from tests.loaders import build_local_store

    monkeypatch.setattr("pipelines.datasets.builder.build_store", build_local_store)


@pytest.fixture
def without_ray(local_features, monkeypatch):
    """Run all of `train` in this process, for tests that are not about Ray."""
    import torch

    from models.training.trainer import Trainer

    def train(data, checkpoints, *, workers, on_epoch):
        trainer = Trainer(
            recipe=data.recipe,
            training=data.training,
            validation=data.validation,
            device=torch.device("cpu"),
            initial_weights=data.initial_weights,
        )
        while not trainer.finished:
            on_epoch(trainer.run_epoch())
        return trainer.checkpoint()

    monkeypatch.setattr("pipelines.training.train.ray_cluster", nullcontext)
    monkeypatch.setattr("pipelines.training.train.require_shared_disk", lambda *folders: None)
    monkeypatch.setattr("pipelines.training.train.train_on_ray", train)
