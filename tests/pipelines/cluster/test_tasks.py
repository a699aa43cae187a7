import pytest
from ray.exceptions import RayTaskError

from pipelines.cluster.tasks import unwrapped_errors
from pipelines.storage.errors import StorageError


def as_ray_raises_it(error):
    error.add_note("a note of Ray's")
    return RayTaskError("task", "the worker's traceback", error).as_instanceof_cause()


def test_an_error_for_the_user_keeps_its_class_and_loses_what_ray_added():
    with pytest.raises(StorageError, match=r"^the disk is full$"), unwrapped_errors():
        raise as_ray_raises_it(StorageError("the disk is full"))


def test_any_other_error_keeps_the_traceback_of_its_worker():
    with pytest.raises(KeyError, match="the worker's traceback"), unwrapped_errors():
        raise as_ray_raises_it(KeyError("a bug"))
