"""Whether this code finds what an earlier commit found, when both have that commit's weights."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass
from math import sqrt
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

from benchmarks.measure import CHECKOUT, score_command
from eeg.arrays import Float32

_AUROC_TOLERANCE = 0.002


@dataclass(frozen=True)
class _Findings:
    probabilities: Float32  # of every second, by path and time
    auroc: float
    false_alarms: int


def compare_results(earlier_code: Path, archive: Path, scratch: Path) -> bool:
    """Score an archive with both, print the differences, and return whether they are negligible."""
    agreements = []
    for name in ("ictal", "cnn-vit"):
        model = earlier_code / "models" / "shipped" / name
        before = _score(earlier_code, archive, model, scratch / f"{name}-before")
        after = _score(CHECKOUT, archive, model, scratch / f"{name}-after")
        agreements.append(_report(name, before, after))
    return all(agreements)


def _score(code: Path, archive: Path, model: Path, out: Path) -> _Findings:
    """Score with `code`. The results of both commits are evaluated by this one."""
    score = [*score_command(archive, out), "--model", str(model)]
    environment = os.environ | {"PYTHONPATH": str(code)}
    subprocess.run(score, cwd=code, env=environment, capture_output=True, check=True)
    evaluate = [sys.executable, "-m", "ictal", "evaluate", str(out), "--reference", str(archive)]
    subprocess.run(evaluate, cwd=CHECKOUT, capture_output=True, check=True)
    metrics = json.loads((out / "metrics.json").read_text())
    order = [("path", "ascending"), ("time_s", "ascending")]
    seconds = pq.read_table(out / "scores").sort_by(order)
    return _Findings(
        probabilities=seconds["probability"].to_numpy(),
        auroc=metrics["classifier"]["auroc"],
        false_alarms=sum(site["false_alarms"] for site in metrics["sites"].values()),
    )


def _report(name: str, before: _Findings, after: _Findings) -> bool:
    counting_error = sqrt(before.false_alarms)
    same_auroc = abs(after.auroc - before.auroc) <= _AUROC_TOLERANCE
    same_alarms = abs(after.false_alarms - before.false_alarms) <= counting_error
    is_same = same_auroc and same_alarms
    print(f"Accuracy of {name}: {'the same' if is_same else 'NOT THE SAME'}")
    print(f"  AUROC {before.auroc:.5f} before, {after.auroc:.5f} now")
    print(f"  false alarms {before.false_alarms} before, {after.false_alarms} now")
    if len(before.probabilities) == len(after.probabilities):
        change = np.abs(after.probabilities - before.probabilities)
        print(f"  probabilities move by {change.mean():.6f} on average, {change.max():.4f} at most")
    return is_same
