"""What training workers tell the driver while they run, which Ray does not pass on.

The actor imports this module, so it must not import torch.
"""

import asyncio
import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import ray

from eeg.errors import IctalError
from pipelines.cluster.nodes import on_driver_node

log = logging.getLogger(__name__)

_PROGRESS_INTERVAL_S = 30.0

Metrics = dict[str, Any]  # the fields of an `Epoch`


class TrainingMailbox:
    """An actor that queues lines of text and epochs' metrics, and keeps the first error."""

    def __init__(self) -> None:
        self._messages: asyncio.Queue[str | Metrics | None] = asyncio.Queue()
        self._error: IctalError | None = None

    async def put(self, *messages: str | Metrics | None) -> None:
        for message in messages:
            self._messages.put_nowait(message)

    async def get(self) -> str | Metrics | None:
        return await self._messages.get()

    async def set_error(self, error: IctalError) -> None:
        self._error = self._error or error

    async def error(self) -> IctalError | None:
        return self._error


@contextmanager
def open_mailbox(on_metrics: Callable[[Metrics], None] = lambda metrics: None) -> Iterator[Any]:
    """Yield the handle of a mailbox on this node. Its text is logged, and its error is raised.

    That error replaces any that the block raises, which would only be a result of it.
    """
    actor: Any = ray.remote(TrainingMailbox)
    mailbox = actor.options(num_cpus=0, scheduling_strategy=on_driver_node()).remote()

    def receive() -> None:
        while (message := ray.get(mailbox.get.remote())) is not None:
            if isinstance(message, str):
                log.info("%s", message)
            else:
                on_metrics(message)

    thread = threading.Thread(target=receive, daemon=True)
    thread.start()
    try:
        yield mailbox
    finally:
        ray.get(mailbox.put.remote(None))
        thread.join()
        error = ray.get(mailbox.error.remote())
        ray.kill(mailbox)
        if error is not None:
            raise error


class EpochProgress:
    """Sends the driver a line now and then, in an epoch that lasts longer than `interval_s`."""

    def __init__(
        self, mailbox: Any, label: str = "Epoch", interval_s: float = _PROGRESS_INTERVAL_S
    ) -> None:
        self._mailbox = mailbox
        self._label = label
        self._interval_s = interval_s
        self._epoch = 0
        self._silent_since = 0.0

    def __call__(self, epoch: int, share_done: float) -> None:
        now = time.monotonic()
        if epoch != self._epoch:
            self._epoch = epoch
            self._silent_since = now
        elif now - self._silent_since >= self._interval_s:
            self._silent_since = now
            line = f"{self._label} {epoch} is {share_done:.0%} done."
            ray.get(self._mailbox.put.remote(line))  # calls that are not awaited may overtake
