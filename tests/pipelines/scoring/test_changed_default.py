"""What `ictal score` says when an upgrade has changed the default model."""

import json

import pytest

ADVICE = "to keep the earlier model, pass --model ictal-2"


@pytest.fixture
def score(ictal, simulated, tmp_path, monkeypatch):
    """Scores one recording, in a release whose default model is `cnn-vit`."""
    monkeypatch.setattr("pipelines.registry.model_store.DEFAULT_MODEL", "cnn-vit")
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    recording = min(simulated.rglob("*.edf"))

    def run(*flags):
        status, output, log = ictal("score", recording, "--out", tmp_path, *flags)
        assert status == 0, log
        return output + log

    return run


def test_a_run_that_replaces_an_earlier_defaults_results_says_how_to_keep_them(score, tmp_path):
    assert "default model" not in score("--model", "ictal-2")
    assert ADVICE in score("--dry-run")
    assert "default model" not in score("--dry-run", "--model", "cnn-vit")
    assert "0 to score, 0 to recompute" in score("--dry-run", "--model", "ictal-2")

    said = score()
    assert "the default model has changed, so 1 of these recordings" in said
    assert ADVICE in said
    assert json.loads((tmp_path / "run.json").read_text())["scored"] == 1
    assert "default model" not in score("--dry-run")


def test_the_results_of_a_model_that_was_never_the_default_bring_no_notice(score, monkeypatch):
    score("--model", "cnn-vit")
    monkeypatch.setattr("pipelines.registry.model_store.DEFAULT_MODEL", "ictal")
    said = score("--dry-run")
    assert "1 to score" in said
    assert "default model" not in said
