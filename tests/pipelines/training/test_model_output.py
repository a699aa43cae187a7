"""What `ictal train` may replace in its --out, and when."""

import pytest

from eeg.errors import IctalError
from pipelines.registry.model_store import load_model
from pipelines.storage.location import Location
from pipelines.storage.output_dir import open_output_dir
from pipelines.storage.output_kinds import MODEL
from tests.tiny import TINY_FLAGS

pytestmark = pytest.mark.usefixtures("without_ray")


@pytest.fixture
def train(ictal, simulated, tmp_path):
    """Train briefly into `tmp_path`, and return the exit status and the error output."""

    def run(*flags):
        brief = ["--epochs", 1, "--people", "sim01,sim02"]
        status, _, error = ictal("train", simulated, *TINY_FLAGS, *brief, "--out", tmp_path, *flags)
        return status, error

    return run


def train_and_fail(train, monkeypatch, *flags):
    def fail(*arguments, **options):
        raise IctalError("the cluster went away")

    with monkeypatch.context() as patch:
        patch.setattr("pipelines.training.train.train_on_ray", fail)
        _, error = train(*flags)
    assert "the cluster went away" in error


def test_overwrite_refuses_a_folder_that_holds_only_a_users_readme(train, tmp_path):
    (tmp_path / "README.md").write_text("mine")
    status, error = train("--overwrite")
    assert status == 1
    assert "did not write" in error
    assert [file.name for file in tmp_path.iterdir()] == ["README.md"]
    assert (tmp_path / "README.md").read_text() == "mine"


@pytest.mark.parametrize("flags", [[], ["--overwrite", "--set", "training.seed=4"]])
def test_a_users_readme_beside_an_unfinished_run_stays(train, tmp_path, monkeypatch, flags):
    train_and_fail(train, monkeypatch)
    (tmp_path / "README.md").write_text("mine")
    status, error = train(*flags)
    assert status == 1
    assert "holds README.md, which this command did not write" in error
    assert (tmp_path / "README.md").read_text() == "mine"


def test_overwrite_replaces_a_model_once_the_new_one_is_ready(train, tmp_path, monkeypatch):
    assert train()[0] == 0
    earlier = load_model(str(tmp_path))
    (tmp_path / "calibration.csv").write_text("of the earlier model")
    (tmp_path / "notes.txt").write_text("mine")
    plain = "training={keep: last, fit_threshold: false}"
    flags = ["--overwrite", "--init", tmp_path, "--set", plain]

    train_and_fail(train, monkeypatch, *flags)
    assert load_model(str(tmp_path)) == earlier

    status, error = train(*flags)
    assert status == 0, error
    model = load_model(str(tmp_path))
    assert model.weights != earlier.weights
    assert "Validation chose the epoch and the threshold" in earlier.card
    assert "Validation chose" not in model.card
    assert not (tmp_path / "calibration.csv").exists()
    assert not (tmp_path / "unfinished").exists()
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_a_second_run_into_a_locked_folder_is_refused(train, tmp_path):
    with open_output_dir(Location.parse(str(tmp_path)), MODEL):
        status, error = train()
    assert status == 1
    assert "another run is writing" in error
    assert not list(tmp_path.iterdir())


def test_a_run_that_lost_its_lock_saves_nothing(train, tmp_path, monkeypatch):
    def check(lock):
        raise IctalError("another run took over")

    monkeypatch.setattr("pipelines.storage.lock.RunLock.check", check)
    _, error = train()
    assert "another run took over" in error
    assert [file.name for file in tmp_path.iterdir()] == ["unfinished"]
