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
    """An undisturbed run, with its features in memory."""
    command = ("train", str(simulated), *TINY_FLAGS, "--epochs", "12", "--test-people", "sim05")
    folder = tmp_path_factory.mktemp("trained") / "model"
    assert exit_status(*command, "--out", folder, "--cache", "memory") == 0
    return Trained(command, folder)
