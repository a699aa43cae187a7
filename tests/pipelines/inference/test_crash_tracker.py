import ray

from pipelines.inference.crash_tracker import CrashTracker


def test_a_lost_node_is_not_held_against_a_file_until_that_keeps_happening(cluster):
    tracker = CrashTracker()
    living_node = ray.get_runtime_context().get_node_id()
    on_living = [tracker.begin("a", living_node)[0] for _ in range(3)]
    on_lost = [tracker.begin("b", f"lost node {number}")[0] for number in range(5)]
    assert on_living == [0, 1, 2]
    assert on_lost == [0, 0, 0, 0, 1]
