"""The speed of scoring against its targets, most of them against an earlier commit.

    python -m benchmarks.speed_targets [PART ...] [--turns N] [--against COMMIT] [--archive DIR]

The two sides of each ratio take turns, since a machine's speed drifts. Both run with the libraries
that are installed here, and each with its own default model. It exits 1 if a target is missed.
"""

import argparse
import compileall
import subprocess
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks import process_pool
from benchmarks.archives import (
    HOUR_S,
    ArchiveFactory,
    labelled_archive,
    parse_parts,
    scratch_folder,
)
from benchmarks.measure import CHECKOUT, Measurement, measure_detect, measure_score
from benchmarks.same_results import compare_results

_RELEASE = "ef44c74"
_SOURCE_FOLDERS = ("eeg", "ictal", "jobs", "models", "pipelines", "tune")
_SHORT_JOB_TURNS = 3  # as a multiple of --turns


@dataclass(frozen=True)
class Setup:
    """What every part works with."""

    archives: ArchiveFactory
    earlier_code: Path
    turns: int
    real_archive: Path | None


def large_archive(setup: Setup) -> bool:
    measure = partial(measure_score, setup.archives.make(200, HOUR_S))
    return _compare_commits("200 h", measure, setup.earlier_code, setup.turns, wanted=1.7)


def small_folder(setup: Setup) -> bool:
    measure = partial(measure_score, setup.archives.make(2, HOUR_S))
    return _compare_commits("A folder of 2 h", measure, setup.earlier_code, setup.turns, wanted=1.7)


def one_file(setup: Setup) -> bool:
    measure = partial(measure_score, setup.archives.make_file(HOUR_S))
    turns = _SHORT_JOB_TURNS * setup.turns
    return _compare_commits("One file, by score", measure, setup.earlier_code, turns, wanted=2)


def detect(setup: Setup) -> bool:
    measure = partial(measure_detect, setup.archives.make_file(HOUR_S))
    turns = _SHORT_JOB_TURNS * setup.turns
    return _compare_commits("One file, by detect", measure, setup.earlier_code, turns, wanted=2)


def cnn_vit(setup: Setup) -> bool:
    measure = partial(measure_score, setup.archives.make(20, HOUR_S), "--model", "cnn-vit")
    return _compare_commits("cnn-vit, 20 h", measure, setup.earlier_code, setup.turns, wanted=1.5)


def against_process_pool(setup: Setup) -> bool:
    """Compare the steady state on Ray with a bare process pool that runs the same steps."""
    archive = setup.archives.make(120, HOUR_S)
    ratios = []
    for _ in range(setup.turns):
        on_ray = measure_score(archive).steady_rate()
        ratios.append(process_pool.steady_rate(archive) / on_ray)
    return _report_slowdown("Steady state on Ray, against a bare pool", ratios, allowed=1.1)


def short_files(setup: Setup) -> bool:
    """Compare many files of a minute with as much signal in files of an hour."""
    ratios = []
    for _ in range(setup.turns):
        minutes = measure_score(setup.archives.make(5000, 60))
        hours = measure_score(setup.archives.make(83, HOUR_S))
        print(f"  {minutes.seconds:.1f} s and {minutes.peak_mb:.0f} MB, {hours.seconds:.1f} s")
        ratios.append(minutes.seconds / hours.seconds)
    return _report_slowdown("5,000 files of 1 min, against 83 of 1 h", ratios, allowed=1.4)


def accuracy(setup: Setup) -> bool:
    scratch = setup.archives.folder
    archive = labelled_archive(setup.real_archive, scratch)
    return compare_results(setup.earlier_code, archive, scratch)


def _compare_commits(
    title: str, measure: Callable[..., Measurement], earlier_code: Path, turns: int, wanted: float
) -> bool:
    """Print how many times as fast this code is. Return whether that and its memory will do."""
    before = []
    after = []
    for _ in range(turns):
        before.append(measure(code=earlier_code))
        after.append(measure(code=CHECKOUT))
    ratios = [old.seconds / new.seconds for old, new in zip(before, after, strict=True)]
    is_fast = median(ratios) >= wanted
    is_small = max(run.total_mb for run in after) <= max(run.total_mb for run in before)
    print(f"{title}: {_describe_ratios(ratios)} as fast; wanted {wanted}: {_verdict(is_fast)}")
    print(f"  before: {_describe_runs(before)}")
    print(f"  now:    {_describe_runs(after)}; no more memory: {_verdict(is_small)}")
    return is_fast and is_small


def _report_slowdown(title: str, ratios: Sequence[float], allowed: float) -> bool:
    is_met = median(ratios) <= allowed
    print(f"{title}: {_describe_ratios(ratios)} the time; allowed {allowed}: {_verdict(is_met)}")
    return is_met


def _describe_ratios(ratios: Sequence[float]) -> str:
    return f"{median(ratios):.2f} times ({min(ratios):.2f} to {max(ratios):.2f})"


def _describe_runs(runs: Sequence[Measurement]) -> str:
    seconds = median(run.seconds for run in runs)
    peak_mb = max(run.peak_mb for run in runs)
    total_mb = max(run.total_mb for run in runs)
    return f"{seconds:.1f} s, {peak_mb:.0f} MB in the largest process, {total_mb:.0f} MB in all"


def _verdict(is_met: bool) -> str:
    return "met" if is_met else "MISSED"


def _export_commit(commit: str, folder: Path) -> None:
    folder.mkdir()
    exported = subprocess.run(["git", "archive", commit], cwd=CHECKOUT, stdout=subprocess.PIPE)
    if exported.returncode:
        sys.exit(f"cannot export {commit}; run this in a clone with its whole history")
    subprocess.run(["tar", "--extract", "--directory", folder], input=exported.stdout, check=True)


def _warm_up(code: Path, archives: ArchiveFactory) -> None:
    """Do what an installation does only once: compile the code, and make MLflow's store."""
    for name in _SOURCE_FOLDERS:
        compileall.compile_dir(code / name, quiet=1)
    for model in ("ictal", "cnn-vit"):
        measure_score(archives.make_file(seconds=60), "--model", model, code=code)


PARTS: dict[str, Callable[[Setup], bool]] = {
    "large": large_archive,
    "small": small_folder,
    "file": one_file,
    "detect": detect,
    "cnn-vit": cnn_vit,
    "pool": against_process_pool,
    "short": short_files,
    "accuracy": accuracy,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turns", type=int, default=3)
    parser.add_argument("--against", default=_RELEASE, help="a commit (default: the release)")
    flags = parse_parts(parser, list(PARTS))

    with scratch_folder() as folder:
        archives = ArchiveFactory(flags.archive, folder)
        setup = Setup(archives, folder / "earlier-code", flags.turns, flags.archive)
        _export_commit(flags.against, setup.earlier_code)
        _warm_up(setup.earlier_code, archives)
        _warm_up(CHECKOUT, archives)
        met = []
        for name in flags.parts:
            met.append(PARTS[name](setup))
            sys.stdout.flush()
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
