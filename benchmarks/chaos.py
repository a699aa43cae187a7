"""Score from S3 while nodes die and join and the store stalls, and compare with a clean run.

    python -m benchmarks.chaos [--seed N] [--files N] [--rounds N]

The EEG is simulated. The job starts on a head without cores, and three nodes join when it asks
for them. Each round kills a node, adds one and stalls the store, in a seeded order and at seeded
points of the job's reading. The exit status is 0 only if both runs give the very same results.
"""

import math
import random
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import cyclopts
import pandas as pd

from benchmarks.archives import scratch_folder
from benchmarks.local_cluster import LocalCluster, local_cluster
from benchmarks.measure import score_command
from benchmarks.slow_store import Relay, s3_server
from pipelines.archive.simulate import Simulation, simulate_archive
from pipelines.cluster.connect import environment
from pipelines.storage.location import Location

_NODES = 3
_FAULTS = ("kill a node", "add a node", "stall the store")
_PATIENCE_S = 600


def main(
    *, seed: int = 0, files: int = 40, file_s: int = 900, rounds: int = 4, stall_s: float = 20
) -> None:
    """Run the comparison.

    Args:
        seed: Decides the EEG, the faults and their times.
        files: Recordings in the archive.
        file_s: Seconds in each recording.
        rounds: How often each kind of fault comes.
        stall_s: How long the store answers nothing.
    """
    with scratch_folder() as folder:
        bucket = folder / "store" / "bucket"
        plan = Simulation(people=files, recordings=1, duration_s=file_s, seizures=1, seed=seed)
        simulate_archive(Location.parse(str(bucket / "eeg")), plan)
        archive_bytes = sum(file.stat().st_size for file in bucket.rglob("*.edf"))
        with (
            s3_server(bucket.parent) as (_, relay),
            environment({"AWS_ENDPOINT_URL": relay.url}),
            local_cluster() as cluster,
        ):
            with _scoring("faults", folder, file_s) as job:
                relay.pause_at_bytes = 0.1 * archive_bytes
                job.wait_until(lambda: "Waiting up to" in job.log.read_text(), "a call for nodes")
                for _ in range(_NODES):
                    cluster.add_node()
                faults = _Faults(cluster, relay, random.Random(seed), stall_s)
                faults.inject(job, rounds, archive_bytes)
            with _scoring("clean", folder, file_s):
                pass
        _compare(bucket / "clean", bucket / "faults")


class _Job:
    """A running `ictal score`."""

    def __init__(self, process: subprocess.Popen[bytes], log: Path) -> None:
        self.process = process
        self.log = log

    def wait_until(self, condition: Callable[[], bool], what: str) -> None:
        """Wait for `condition`, and exit if the job ends or hangs first."""
        deadline = time.monotonic() + _PATIENCE_S
        while True:
            has_ended = self.process.poll() is not None
            if condition():
                return
            if has_ended or time.monotonic() > deadline:
                sys.exit(f"The job never came to {what}:\n{self.log.read_text()}")
            time.sleep(0.05)


@contextmanager
def _scoring(name: str, folder: Path, task_s: int) -> Iterator[_Job]:
    """Start scoring into the prefix `name`. At the end of the block, wait for it to succeed."""
    log = folder / f"{name}.log"
    command = score_command("s3://bucket/eeg", f"s3://bucket/{name}")
    command += ["--chunk-s", str(task_s)]  # many tasks, so that every fault meets work in flight
    started = time.monotonic()
    with (
        log.open("w") as output,
        subprocess.Popen(command, stdout=output, stderr=output) as process,
    ):
        job = _Job(process, log)
        try:
            yield job
            job.wait_until(lambda: process.poll() == 0, "a good end")
        finally:
            process.kill()
    print(f"The run '{name}' took {time.monotonic() - started:.0f} s.")


class _Faults:
    """Injects faults. The store pauses for each, so that none can come after the job's end."""

    def __init__(
        self, cluster: LocalCluster, relay: Relay, generator: random.Random, stall_s: float
    ) -> None:
        self._cluster = cluster
        self._relay = relay
        self._generator = generator
        self._stall_s = stall_s

    def inject(self, job: _Job, rounds: int, archive_bytes: int) -> None:
        faults = []
        for _ in range(rounds):
            faults += self._generator.sample(_FAULTS, len(_FAULTS))
        shares = sorted(self._generator.uniform(0.1, 0.8) for _ in faults)
        for share, fault in zip(shares, faults, strict=True):
            self._relay.pause_at_bytes = share * archive_bytes
            job.wait_until(self._relay.is_paused, f"{share:.0%} of the archive")
            print(f"At {share:.0%} of the archive: {fault}.", flush=True)
            self._apply(fault)
        self._relay.pause_at_bytes = math.inf

    def _apply(self, fault: str) -> None:
        if fault == "kill a node":
            self._cluster.kill_node(self._generator.randrange(len(self._cluster.workers)))
        elif fault == "add a node":
            self._cluster.add_node()
        else:
            time.sleep(self._stall_s)


def _compare(clean: Path, faults: Path) -> None:
    """Raise unless two results folders hold the same rows, probabilities and events."""
    keys = {
        "recordings.parquet": ["path"],
        "scores": ["path", "time_s"],
        "events.parquet": ["path", "onset_s"],
    }
    counts = []
    for name, key in keys.items():
        expected = pd.read_parquet(clean / name).sort_values(key, ignore_index=True)
        found = pd.read_parquet(faults / name).sort_values(key, ignore_index=True)
        pd.testing.assert_frame_equal(found, expected, check_exact=True)
        counts.append(len(found))
    recordings, seconds, events = counts
    print(f"The same in both: {recordings} recordings, {seconds} seconds, {events} events.")


if __name__ == "__main__":
    cyclopts.run(main)
