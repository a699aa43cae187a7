import json

import pytest

from pipelines.storage.location import Location
from tests.nodes import full_head, second_node
from tests.tune.sweep.test_run import sweep_command
from tune.sweep.callback import SweepCallback
from tune.sweep.records import TrialRecord


def test_a_trial_outlives_the_node_that_has_it_and_its_cached_blocks(
    cluster, ictal, simulated, tmp_path, monkeypatch
):
    command = sweep_command(simulated, tmp_path, "recipe: cnn-vit\nbranches: {sound: {}}")
    on_trial_result = SweepCallback.on_trial_result
    with full_head() as free_head, second_node(cluster, tmp_path) as node:

        def lose_node_after_an_epoch(*arguments, **options):
            node.lose()
            free_head()
            on_trial_result(*arguments, **options)

        monkeypatch.setattr(SweepCallback, "on_trial_result", lose_node_after_an_epoch)
        status, _, messages = ictal(*command, "--trials=1", "--epochs=2", "--cache=memory")
    assert status == 0, messages
    assert "was interrupted, and starts again" in messages
    record = json.loads((tmp_path / "sweep" / "trials" / "0001" / "trial.json").read_text())
    assert record["status"] == "finished"
    assert record["epochs"] == 2


@pytest.mark.parametrize(
    ("error", "status"),
    [
        ("its process died", "running"),
        ("\tthe actor's node was terminated expectedly: received SIGTERM", "running"),
        ("training failed: RuntimeError: CUDA out of memory", "failed"),
    ],
)
def test_resuming_reopens_only_trials_that_may_have_been_lost(tmp_path, error, status):
    out = Location.parse(str(tmp_path))
    TrialRecord(trial=1, point={"branch": "a"}, changes={}, status="failed", error=error).save(out)
    callback = SweepCallback(space=None, out=out, parent=None)
    assert callback.records[1].status == status
