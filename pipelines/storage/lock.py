"""A lock that lets one run at a time write to a folder, and that a dead run does not keep.

Some stores ignore conditional writes, so each run writes a lease file of its own and then looks
for others. On one machine the kernel tells at once whether a lease's owner lives, because the owner
also holds a file lock. From another machine, a lease is dead once it is no longer renewed.
"""

import _thread
import json
import os
import signal
import socket
import tempfile
import threading
import time
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from eeg.errors import IctalError
from pipelines.common.threads import PeriodicThread
from pipelines.storage.errors import StorageError
from pipelines.storage.location import Location

LEASE_S = 180
LOCK_FOLDER = "claims"

_RENEWALS_PER_TIMEOUT = 6  # so every 20 s, unless the limit for S3 was shortened
_TIME_TO_END_S = 20  # for a run to end by itself once its lock is lost
_TIE_S = 1.0  # in which the loser of a simultaneous start withdraws


class RunLock:
    """The lock of the folder `out`. Use it as `with RunLock(out).held():`."""

    def __init__(self, out: Location) -> None:
        self._out = out
        self._folder = out / LOCK_FOLDER
        self._name = f"{datetime.now(UTC):%Y%m%dT%H%M%S%f}-{uuid.uuid4().hex}.json"
        self._renewal = PeriodicThread(self._renew, out.timeout_s / _RENEWALS_PER_TIMEOUT)
        # This is `kill`, to a command. It does nothing to a program that does not handle SIGTERM.
        self._interruption = threading.Timer(
            _TIME_TO_END_S, _thread.interrupt_main, [signal.SIGTERM]
        )
        self.after_crash = False  # the lease of a dead run was found

    @property
    def marked_folder(self) -> Location:
        """The locked folder, in a form that refuses to be used on a node that does not see it.

        Its marker is this run's lease, so it is valid while the lock is held.
        """
        if not self._out.is_local:
            return self._out
        lease = self._folder / self._name
        return replace(self._out, marker=(lease.url, self._out.url))

    @contextmanager
    def held(self) -> Iterator[None]:
        """Take the lock, or raise if a live run has it.

        A run that loses the lock and does not call `check`, as in a long training, is interrupted.
        """
        with ExitStack() as stack:
            if self._out.is_local and not Path(self._out.url).exists():
                stack.callback(self._out.remove_if_empty)
            stack.callback(self._folder.remove_if_empty)
            stack.callback(self._remove_lease, self._name)
            try:
                self._write_lease()
            except StorageError:
                if not self._out.is_local:
                    raise
                self._write_lease()  # a run that was ending may have just removed the empty folder
            stack.enter_context(_holding_file_lock(self._file_lock(self._name)))
            others = self._live_leases()
            if others and self._name < min(others):
                time.sleep(_TIE_S)
                others = self._live_leases()
            if others:
                raise self._busy_error(min(others))
            stack.callback(self._interruption.cancel)
            stack.enter_context(self._renewal)
            try:
                yield
            except KeyboardInterrupt:
                self.check()
                raise

    def check(self) -> None:
        """Raise if the lock was lost, so that two runs never write side by side."""
        self._renewal.check()

    def _write_lease(self) -> None:
        owner = {"host": socket.gethostname(), "pid": os.getpid()}
        (self._folder / self._name).write(json.dumps(owner).encode())

    def _renew(self) -> None:
        try:
            if (self._folder / self._name).entry() is None:
                raise IctalError(f"another run took over {self._out} while this one stood still")
            self._write_lease()
        except IctalError:
            self._interruption.start()
            raise

    def _live_leases(self) -> list[str]:
        """Return the leases of other live runs, and remove those of dead ones."""
        alive = []
        for name, age_s in self._folder.ages_s(self._name).items():
            if name == self._name or not name.endswith(".json"):
                continue
            if self._is_alive(name, age_s):
                alive.append(name)
            else:
                self.after_crash = True
                self._remove_lease(name)
        return alive

    def _is_alive(self, name: str, age_s: float) -> bool:
        locked = _is_locked(self._file_lock(name))
        if locked is not None:
            return locked
        return age_s < LEASE_S and not self._owner_has_ended(name)

    def _owner_has_ended(self, name: str) -> bool:
        """Find a run of this machine that died before it took its file lock, or in a restart."""
        host, pid = self._owner(name)
        if not host:
            return True
        if host != socket.gethostname():
            return False
        try:
            os.kill(pid, 0)
        except OSError as error:
            return isinstance(error, ProcessLookupError)
        return False

    def _owner(self, name: str) -> tuple[str, int]:
        """Return the host and the process of a lease; the host is empty if it cannot be read."""
        try:
            owner = json.loads((self._folder / name).read() or b"")
            return str(owner["host"]), int(owner["pid"])
        except (ValueError, KeyError, TypeError):
            return "", 0

    def _file_lock(self, name: str) -> Path:
        """On a disk it lies beside the lease, so that containers on one machine share it."""
        folder = self._folder.url if self._out.is_local else tempfile.gettempdir()
        return Path(folder, f".ictal-{name}.lock")

    def _remove_lease(self, name: str) -> None:
        with suppress(IctalError, OSError):  # if it stays, it is only a dead lease
            (self._folder / name).remove()
            self._file_lock(name).unlink(missing_ok=True)

    def _busy_error(self, name: str) -> IctalError:
        host, pid = self._owner(name)
        return IctalError(
            f"another run is writing to {self._out} (process {pid} on {host}); wait for it or "
            f"stop it. The lock of one that died on another machine expires in {LEASE_S} s"
        )


@contextmanager
def _holding_file_lock(path: Path) -> Iterator[None]:
    """The file gets its name only once it is locked. Where locks do not work, leases decide."""
    import fcntl  # only here, so that Windows gets as far as the command's own error

    temporary = path.with_suffix(".partial")
    with ExitStack() as stack:
        with suppress(OSError):
            stack.callback(temporary.unlink, missing_ok=True)
            file = stack.enter_context(temporary.open("w"))
            fcntl.flock(file, fcntl.LOCK_EX)
            temporary.rename(path)
        yield


def _is_locked(path: Path) -> bool | None:
    """Return None if this machine cannot tell."""
    import fcntl

    try:
        with path.open() as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except OSError:
        return None
    return False
