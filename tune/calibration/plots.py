"""The pictures that calibration puts into a model's folder."""

import numpy as np

from eeg.metrics.counts import HITS
from eeg.metrics.objective import Objective
from eeg.metrics.reliability import Reliability
from models.sensitivity import SENSITIVITIES, OperatingPoints
from pipelines.common.plots import INK, MARK, as_png, new_figure, tidy
from pipelines.evaluation.reliability_plot import draw_reliability
from tune.calibration.thresholds import ThresholdScan

_TICKS = (0, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000)
SENSITIVITY_MARKERS = {"low": "v", "normal": "o", "high": "^"}


def points_picture(scan: ThresholdScan, objective: Objective, points: OperatingPoints) -> bytes:
    """Draw the seizures found against false alarms a day, with the three points marked."""
    figure = new_figure()
    axes = figure.subplots()
    rates = objective.false_alarm_rates(scan.counts)
    found = scan.counts[..., HITS].sum(axis=0)
    order = np.lexsort((found, rates))
    most_found = np.maximum.accumulate(found[order])
    axes.step(rates[order], most_found, where="post", color=INK, label="One threshold for everyone")
    for sensitivity in SENSITIVITIES:
        point = points[sensitivity]
        rate = point.false_alarms_per_day
        label = f"{sensitivity}: {point.seizures_found} found, {rate:.1f} a day"
        marker = SENSITIVITY_MARKERS[sensitivity]
        axes.plot(rate, point.seizures_found, marker, color=MARK, label=label, clip_on=False)

    right = max(100, 3 * points.high.false_alarms_per_day)
    ticks = [tick for tick in _TICKS if tick <= right]
    axes.set_xscale("symlog", linthresh=1, linscale=0.4)
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.set(xlim=(-0.1, right), ylim=(0, 1.02 * points.seizures))
    axes.grid(color="0.92")
    title = f"SzCORE events in {points.source}"
    across = f"False alarms a day in {points.background}"
    tidy(axes, title, across, f"Seizures found, of {points.seizures}")
    axes.legend(frameon=False, loc="lower right")
    return as_png(figure)


def reliability_picture(reliability: Reliability, seizures_per_day: float) -> bytes:
    """Draw the reliability curve of the confidence."""
    figure = new_figure()
    draw_reliability(figure, reliability, seizures_per_day)
    return as_png(figure)
