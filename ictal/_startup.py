"""What the `ictal` command and each of its Ray workers do before anything else."""

import gc
import os

from ictal._imports import install_import_hook

# At Python's own threshold of 700, a tenth of the time to import torch and Ray goes to searching
# their modules for cycles.
_OBJECTS_BETWEEN_COLLECTIONS = 20_000


def prepare_process() -> None:
    install_import_hook()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)


def prepare_worker() -> None:
    """Prepare a Ray worker, which has not yet loaded torch."""
    import ray

    prepare_process()
    # OpenMP's threads otherwise spin while they wait for one that another program has displaced.
    os.environ.setdefault("OMP_WAIT_POLICY", "passive")
    if ray.is_initialized():
        # Or Ray Train would ask the Ray that was started last on this machine about its actors.
        os.environ["RAY_ADDRESS"] = ray.get_runtime_context().gcs_address
