"""The picture of seizures found against false alarms a day, over all thresholds."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from benchmarks.detector.metrics import Recordings, count_seizures, share_found, with_events
from benchmarks.detector.scores import Group, Scores
from eeg.arrays import Float64
from eeg.events import Postprocessing
from eeg.metrics.counts import rates
from eeg.metrics.threshold_sweep import ThresholdSweep
from pipelines.common.plots import INK, MARK, as_png, new_figure, tidy
from tune.calibration.plots import SENSITIVITY_MARKERS

# From high to low, evenly spaced in log odds, and so ever closer towards 1.
_THRESHOLDS = 1 / (1 + np.exp(-np.linspace(6, -3, 73)))
_PANELS = {Group.NEW_SITE: "Left-out sites", Group.KNOWN_SITE: "New people of known sites"}
# The label, the colour and the style of each line.
_LINES = {
    Group.PATIENTS: ("Seizures of left-out patients", INK, "-"),
    Group.MIXED_IN: ("The same, mixed into left-out sites", MARK, "--"),
    Group.CONTROL: ("That background without them", "0.6", ":"),
}
_TICKS = (0, 1, 2, 5, 10, 20, 50, 100, 200, 500)


def draw_curve(
    scores: Scores, points: Mapping[str, Postprocessing], usual: Postprocessing
) -> bytes:
    """Draw a PNG. The lines vary the threshold of `usual`, and `points` are marked on them."""
    settings = [usual.with_threshold(threshold) for threshold in _THRESHOLDS.tolist()]
    settings += points.values()
    found = {}
    for group in _LINES:
        recordings = [recording for recording in scores.select(group) if recording.reference]
        if count_seizures(recordings):
            found[group] = np.array([share_found(with_events(recordings, own)) for own in settings])

    groups = [group for group in _PANELS if scores.sites(group)]
    figure = new_figure(10, 4.8)
    (panels,) = figure.subplots(1, len(groups), sharey=True, squeeze=False)
    for axes, group in zip(panels, groups, strict=True):
        recordings = scores.select(group)
        _draw_lines(axes, _false_alarms_per_day(recordings, settings), found, list(points))
        hours = sum(recording.recorded_s for recording in recordings) / 3600
        tidy(axes, f"{_PANELS[group]}: {hours:.1f} h without seizures", "False alarms a day")
        _set_scales(axes)
    panels[0].set_ylabel("Seizures found")
    handles, labels = panels[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=3, frameon=False)
    return as_png(figure)


def _false_alarms_per_day(recordings: Recordings, settings: Sequence[Postprocessing]) -> Float64:
    sweep = ThresholdSweep(recordings)
    totals = []
    for own in settings:
        counts, _ = sweep.count(sweep.smooth(own), own, np.array([own.threshold]))
        totals.append(counts.sum(axis=(0, 1)))
    return rates(np.array(totals))["false_alarms_per_day"]


def _draw_lines(
    axes: Axes, rate: Float64, found: Mapping[Group, Float64], point_names: Sequence[str]
) -> None:
    """`rate` and each of `found` have a value for every threshold, and then for every point."""
    first_point = len(_THRESHOLDS)
    # At still lower thresholds alarms run together, so their number falls again.
    most_alarms = np.flatnonzero(rate[:first_point] == rate[:first_point].max())[-1]
    line = slice(most_alarms + 1)
    for group, shares in found.items():
        label, colour, style = _LINES[group]
        axes.plot(rate[line], shares[line], color=colour, linestyle=style, label=label)
    for number, name in enumerate(point_names):
        index = first_point + number
        marked = [shares[index] for group, shares in found.items() if group != Group.CONTROL]
        axes.plot(
            [rate[index]] * len(marked),
            marked,
            SENSITIVITY_MARKERS[name],
            color="black",
            markerfacecolor="white",
            label=f"Sensitivity {name}",
        )


def _set_scales(axes: Axes) -> None:
    """The axis is logarithmic from 1 on, and has a place for no alarm at all."""
    _, most = axes.dataLim.intervalx
    axes.set_xscale("symlog", linthresh=1, linscale=0.3)
    axes.set_xticks(_TICKS, [str(tick) for tick in _TICKS])
    axes.set_xlim(-0.15, max(_TICKS[-1], most))
    axes.set_ylim(-0.02, 1.02)
    axes.yaxis.set_major_formatter(PercentFormatter(xmax=1))
    axes.grid(color="0.92")
