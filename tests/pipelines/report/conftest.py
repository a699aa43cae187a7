import pytest


@pytest.fixture(scope="module", autouse=True)
def outside_a_cluster():
    """Draw in this process, even if earlier tests have joined the shared cluster.

    tests/jobs/test_deployment.py has a report that is drawn on Ray.
    """
    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("RAY_ADDRESS", raising=False)
        patch.setattr("ray.is_initialized", lambda: False)
        yield
