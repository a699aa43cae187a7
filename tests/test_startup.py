import gc
import os
import sys

import pytest
import ray

from ictal._startup import prepare_worker


@pytest.mark.parametrize(("users_value", "expected"), [(None, "passive"), ("active", "active")])
def test_a_workers_threads_do_not_spin_unless_the_user_asks(monkeypatch, users_value, expected):
    monkeypatch.setattr(gc, "set_threshold", lambda objects: None)
    monkeypatch.setattr("sys.meta_path", list(sys.meta_path))
    monkeypatch.setenv("RAY_ADDRESS", os.environ.get("RAY_ADDRESS", ""))  # to be put back
    monkeypatch.delenv("OMP_WAIT_POLICY")
    if users_value:
        monkeypatch.setenv("OMP_WAIT_POLICY", users_value)
    prepare_worker()
    assert os.environ["OMP_WAIT_POLICY"] == expected


def test_a_worker_knows_the_address_of_its_own_cluster(cluster):
    @ray.remote(num_cpus=0)
    def address():
        return os.environ["RAY_ADDRESS"]

    assert ray.get(address.remote()) == cluster.address
