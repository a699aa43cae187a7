import json
import os
import socket
import subprocess
import time

import pytest

from eeg.errors import IctalError
from pipelines.storage.location import Location
from pipelines.storage.lock import LEASE_S, RunLock


def foreign_lock(out, age_s, host="elsewhere", pid=1):
    (out / "claims").mkdir()
    file = out / "claims" / "1999.json"
    file.write_text(json.dumps({"host": host, "pid": pid}))
    os.utime(file, (time.time() - age_s,) * 2)
    return RunLock(Location.parse(str(out)))


def test_a_second_lock_is_refused_until_the_first_ends(tmp_path):
    out = Location.parse(str(tmp_path))
    with RunLock(out).held(), pytest.raises(IctalError, match="another run"), RunLock(out).held():
        pass
    third = RunLock(out)
    with third.held():
        assert not third.after_crash
    assert out.files() == []


def test_another_machines_lock_holds_while_it_is_renewed(tmp_path):
    with pytest.raises(IctalError, match="on elsewhere"), foreign_lock(tmp_path, 30).held():
        pass


def test_it_lapses_once_it_is_not(tmp_path):
    lock = foreign_lock(tmp_path, LEASE_S + 5)
    with lock.held():
        assert lock.after_crash


def test_a_dead_process_of_this_machine_has_no_lock(tmp_path):
    with subprocess.Popen(["true"]) as process:
        pass
    lock = foreign_lock(tmp_path, 0, socket.gethostname(), process.pid)
    with lock.held():
        assert lock.after_crash
