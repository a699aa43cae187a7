"""Running a Ray Dataset whose rows are tasks for a pool of actors."""

import logging
import math
from collections.abc import Callable, Iterator

import pyarrow as pa
import ray.data
from ray.data.exceptions import ExecutionTimeoutError

from eeg.errors import IctalError
from pipelines.cluster.ray_internals import stop_dataset
from pipelines.common.threads import PeriodicThread

log = logging.getLogger(__name__)

# Beyond this many blocks, Ray's bookkeeping costs more than finer tasks gain.
MAX_BLOCKS = 20_000
_CHECK_INTERVAL_S = 2.0


def tasks_per_block(tasks: int) -> int:
    """Return 1, so that tasks spread evenly over a pool, unless there are very many."""
    return math.ceil(tasks / MAX_BLOCKS)


def run_dataset(dataset: ray.data.Dataset, stop_when: Callable[[], bool]) -> Iterator[pa.Table]:
    """Yield the blocks of `dataset` as they arrive, until it ends or `stop_when` returns True.

    `stop_when` is called from another thread, so it is heard even while no block arrives.
    """

    def stop_if_wanted() -> None:
        if stop_when():
            stop_dataset(dataset)

    watcher = PeriodicThread(stop_if_wanted, _CHECK_INTERVAL_S)
    try:
        with watcher:
            yield from dataset.iter_batches(
                batch_size=None, batch_format="pyarrow", prefetch_batches=0
            )
    except ExecutionTimeoutError as error:
        minutes = dataset.context.execution_no_progress_timeout_s / 60
        raise IctalError(
            f"the cluster did no work for {minutes:g} minutes; "
            "see with `ray status` whether other jobs hold its cores or GPUs"
        ) from error
    watcher.check()
    if log.isEnabledFor(logging.DEBUG):
        for line in dataset.stats().splitlines():
            log.debug("%s", line.expandtabs(2))
