import json

from pipelines.crossval import parallel
from tests.nodes import full_head, second_node
from tests.tiny import TINY_FLAGS


def test_a_fold_outlives_the_node_that_has_it_and_its_cached_blocks(
    cluster, ictal, simulated, tmp_path, monkeypatch
):
    out = tmp_path / "cv"
    command = ["crossval", simulated, *TINY_FLAGS, "--folds=2", "--cache=memory", "--out", out]
    error_message = parallel._error_message
    with full_head() as free_head, second_node(cluster, tmp_path) as node:

        def lose_node_after_a_fold(reference):
            node.lose()
            free_head()
            return error_message(reference)

        monkeypatch.setattr(parallel, "_error_message", lose_node_after_a_fold)
        status, _, messages = ictal(*command, "--epochs=1")
    assert status == 0, messages
    assert json.loads((out / "metrics.json").read_text())["recordings"]["scored"] == 5
