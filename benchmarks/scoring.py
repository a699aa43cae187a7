"""Where the time of `ictal score` goes, and what S3 or a very long file costs.

python -m benchmarks.scoring [stages] [plain] [s3] [long] [--archive DIR]
"""

import os
import time
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks import plain_loop
from benchmarks.archives import HOUR_S, ArchiveFactory, run_parts
from benchmarks.measure import CORES, measure_score
from benchmarks.sample_eeg import PAIRS, RATE_HZ
from benchmarks.slow_store import s3_server
from eeg.edf.samples import decode_samples
from pipelines.archive.listing import list_archive
from pipelines.registry.model_store import load_model
from pipelines.storage.location import Location

_ON_RAY = ("--actors", str(CORES))  # whatever the size of the work
_HOURS = {"ictal": 200, "cnn-vit": 20}
_DECODED_AT_ONCE_S = 60  # so that the samples stay in the processor's cache

# Several parts compare with the same run.
_measure_once = cache(measure_score)


def measure_stages(archives: ArchiveFactory) -> None:
    """Print the core seconds that each stage takes for an hour, and those of decoding alone."""
    for name, hours in _HOURS.items():
        measured = _measure_once(archives.make(hours, HOUR_S), "--model", name)
        stages_s = measured.run["stages"]["work"]
        whole_s = measured.seconds * CORES
        stages_s = stages_s | {"start-up and Ray": whole_s - sum(stages_s.values())}
        print(f"{name}, {hours} h: {whole_s / hours:.3f} core seconds an hour, of which")
        for stage, spent_s in stages_s.items():
            print(f"  {stage}: {spent_s / hours:.3f}, {spent_s / whole_s:.0%}")
    floor_s = min(_time_decoding(archives.make_file(HOUR_S)) for _ in range(5))
    print(f"Reading and decoding alone: {floor_s:.3f} core s an hour")


def _time_decoding(file: Path) -> float:
    """Return the CPU seconds to read a file, and to sort its samples by signal."""
    listing = list_archive(Location.parse(str(file)))
    source, header = listing.archive.open(listing.recordings[0])
    signals = header.signals[: len(PAIRS)]
    counts = np.empty((len(signals), _DECODED_AT_ONCE_S * RATE_HZ), np.int16)
    started = time.process_time()
    for second in range(0, HOUR_S, _DECODED_AT_ONCE_S):  # each record is one second
        end = second + _DECODED_AT_ONCE_S
        data = source.read(header.record_offset(second), header.record_offset(end))
        decode_samples(data, header, signals, range(counts.shape[1]), out=counts, column=0)
    return time.process_time() - started


def compare_with_plain_loop(archives: ArchiveFactory) -> None:
    """Compare each kind of model with a loop of pyedflib and PyWavelets."""
    for name, hours in _HOURS.items():
        theirs = plain_loop.seconds_per_hour(archives.make_file(seconds=300), load_model(name))
        measured = _measure_once(archives.make(hours, HOUR_S), "--model", name)
        ours = measured.seconds * CORES / hours
        speed = HOUR_S / ours
        print(f"{name}, {hours} h: {measured.seconds:.0f} s, {speed:,.0f}x real time a core")
        print(f"  {ours:.2f} against {theirs:.1f} core seconds an hour: {theirs / ours:.1f}x")


def compare_s3_with_disk(archives: ArchiveFactory) -> None:
    """Compare S3 with the disk, and a slow S3 with a prompt one."""
    archive = archives.make(72, HOUR_S)
    archive_bytes = sum(file.stat().st_size for file in archive.rglob("*.edf"))
    url = f"s3://bucket/{archive.name}"
    disk = _measure_once(archive, *_ON_RAY).seconds
    with s3_server(archives.folder) as (address, relay):
        os.environ["AWS_ENDPOINT_URL"] = address
        direct = measure_score(url, *_ON_RAY).seconds
        os.environ["AWS_ENDPOINT_URL"] = relay.url
        prompt = measure_score(url, *_ON_RAY).seconds
        reads_per_byte = relay.bytes_sent / archive_bytes
        relay.delay_s = 0.05
        late = measure_score(url, *_ON_RAY).seconds
    print(f"72 h from S3 {direct:.1f} s, from disk {disk:.1f} s: {direct / disk - 1:+.0%}")
    print(f"  each byte read {reads_per_byte:.2f} times")
    print(f"  50 ms for each request {late:.1f} s, none {prompt:.1f} s: {late / prompt - 1:+.0%}")


def measure_long_file(archives: ArchiveFactory) -> None:
    """Compare one file of 72 h with 72 files of an hour, and its memory with that for 7 h."""
    one = measure_score(archives.make(1, 72 * HOUR_S), *_ON_RAY)
    tenth = measure_score(archives.make(1, 7 * HOUR_S), *_ON_RAY)
    many = _measure_once(archives.make(72, HOUR_S), *_ON_RAY)
    overhead = one.seconds / many.seconds - 1
    print(f"72 h in one file {one.seconds:.1f} s, in 72 {many.seconds:.1f} s: {overhead:+.0%}")
    print(f"  peak {one.peak_mb:.0f} MB, with 7 h {tenth.peak_mb:.0f} MB")


PARTS = {
    "stages": measure_stages,
    "plain": compare_with_plain_loop,
    "s3": compare_s3_with_disk,
    "long": measure_long_file,
}

if __name__ == "__main__":
    run_parts(__doc__, PARTS)
