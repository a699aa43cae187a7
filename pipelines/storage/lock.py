"""One run at a time in a results folder, without a dead run's claim ever standing in the way.

Some stores ignore conditional writes, so each run writes a claim of its own and then looks for
others. On one machine the kernel says at once whether a claim's owner lives, since the owner holds
a file lock. From another machine, a claim is dead once it is no longer renewed.
"""

import fcntl
import json
import os
import socket
import tempfile
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

from eeg.errors import IctalError
from pipelines.common.threads import PeriodicThread
from pipelines.storage.location import Location

LEASE_S = 180
LOCK_FOLDER = "claims"

_RENEWAL_S = 20
_TIE_S = 1.0  # in which the loser of a simultaneous start withdraws


class RunLock:
    def __init__(self, out: Location) -> None:
        self._folder, self._out = out / LOCK_FOLDER, out
        self._name = f"{datetime.now(UTC):%Y%m%dT%H%M%S%f}-{uuid.uuid4().hex}.json"
        self._renewer = PeriodicThread(self._renew, _RENEWAL_S)
        self.after_crash = False  # a dead run's claim was found

    @contextmanager
    def held(self) -> Iterator[None]:
        owner = {"host": socket.gethostname(), "pid": os.getpid()}
        self._content = json.dumps(owner).encode()
        with ExitStack() as stack:
            stack.callback(self._folder.remove_if_empty)
            stack.callback(self._withdraw, self._name)
            (self._folder / self._name).write(self._content)
            stack.enter_context(_holding(self._witness(self._name)))
            if (rivals := self._rivals()) and self._name < min(rivals):
                time.sleep(_TIE_S)
                rivals = self._rivals()
            if rivals:
                raise IctalError(self._refusal(min(rivals)))
            with self._renewer:
                yield

    def check(self) -> None:
        """Raise if the claim was lost, so that two runs never publish side by side."""
        self._renewer.check()

    def _renew(self) -> None:
        if (self._folder / self._name).entry() is None:
            raise IctalError(f"another run took over {self._out} while this one stood still")
        (self._folder / self._name).write(self._content)

    def _rivals(self) -> list[str]:
        """The live claims of others. Dead ones are removed."""
        rivals = []
        for name, age_s in self._folder.ages_s(self._name).items():
            if name != self._name and name.endswith(".json"):
                lives = _is_held(self._witness(name))
                if lives or (lives is None and age_s < LEASE_S and not self._has_no_owner(name)):
                    rivals.append(name)
                else:
                    self.after_crash = True
                    self._withdraw(name)
        return rivals

    def _has_no_owner(self, name: str) -> bool:
        """A run of this machine that died before it took its lock, or before a restart."""
        host, pid = self._owner(name)
        try:
            if host == socket.gethostname():
                os.kill(pid, 0)
        except OSError as error:
            return isinstance(error, ProcessLookupError)
        return not host

    def _owner(self, name: str) -> tuple[str, int]:
        try:
            owner = json.loads((self._folder / name).read() or b"")
            return str(owner["host"]), int(owner["pid"])
        except (ValueError, KeyError, TypeError):
            return "", 0

    def _witness(self, name: str) -> Path:
        """Beside the claim where that is a disk, which containers on one machine then share."""
        folder = self._folder.url if self._out.is_local else tempfile.gettempdir()
        return Path(folder, f".ictal-{name}.lock")

    def _withdraw(self, name: str) -> None:
        with suppress(IctalError, OSError):  # left behind, it is only a dead claim
            (self._folder / name).remove()
            self._witness(name).unlink(missing_ok=True)

    def _refusal(self, name: str) -> str:
        host, pid = self._owner(name)
        return (
            f"another run is writing to {self._out} (process {pid} on {host}); wait for it or "
            f"stop it. The claim of one that died on another machine lapses in {LEASE_S} s"
        )


@contextmanager
def _holding(witness: Path) -> Iterator[None]:
    """It gets its name only once locked. Where locks do not work there is none, and leases rule."""
    unnamed = witness.with_suffix(".partial")
    with ExitStack() as stack:
        with suppress(OSError):
            stack.callback(unnamed.unlink, missing_ok=True)
            fcntl.flock(stack.enter_context(unnamed.open("w")), fcntl.LOCK_EX)
            unnamed.rename(witness)
        yield


def _is_held(witness: Path) -> bool | None:
    """None if this machine cannot tell."""
    try:
        with witness.open() as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return True if isinstance(error, BlockingIOError) else None
    return False
