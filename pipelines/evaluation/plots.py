"""An evaluation as pictures."""

from collections.abc import Callable, Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from eeg.metrics.seconds import CLASS_NAMES, binned_curves
from eeg.metrics.summary import FALSE_ALARM_LIMITS, curve
from pipelines.common.plots import INK, MARK, as_png, new_figure, tidy
from pipelines.evaluation.metrics_file import Evaluation

_MOST_PEOPLE = 60
_UNIT = (-0.02, 1.02)


def draw_plots(evaluation: Evaluation) -> Iterator[tuple[str, bytes]]:
    """Each picture's file name and PNG."""
    plots: dict[str, Callable[[Figure, Evaluation], None]] = {
        "false-alarms": _false_alarms,
        "seconds": _seconds,
        "confusion": _confusion,
        "people": _people,
    }
    for name, draw in plots.items():
        draw(figure := new_figure(), evaluation)
        yield f"{name}.png", as_png(figure)


def _false_alarms(figure: Figure, evaluation: Evaluation) -> None:
    axes, points, found = figure.subplots(), curve(evaluation.person_counts), evaluation.overall
    order = np.lexsort((points["sensitivity"], points["false_alarms_per_day"]))
    rate, sensitivity = points["false_alarms_per_day"][order], points["sensitivity"][order]
    axes.plot(rate, sensitivity, ".", color=INK, alpha=0.35, label="Each threshold")
    best = np.maximum.accumulate(sensitivity)
    axes.step(rate, best, where="post", color=INK, label="The best within a rate")
    own = found["szcore/event/false_alarms_per_day"], found["szcore/event/sensitivity"]
    axes.plot(*own, "o", color=MARK, label="As scored", clip_on=False)
    for limit in FALSE_ALARM_LIMITS:
        axes.axvline(limit, color="0.6", linestyle=":", linewidth=1)
    axes.set_xscale("symlog", linthresh=1, linscale=0.4)
    axes.set_xlim(-0.1, 1.3 * max(20, own[0], *rate))
    axes.set_xticks(ticks := [t for t in (0, 1, 2.5, 10, 100, 1000) if t < axes.get_xlim()[1]])
    axes.set_xticklabels([f"{tick:g}" for tick in ticks])
    title = f"SzCORE events, means over {len(evaluation.people)} people in {found['hours']:,.1f} h"
    _finish(axes, title, "False alarms a day", "Sensitivity")
    axes.legend(frameon=False, loc="lower right")


def _seconds(figure: Figure, evaluation: Evaluation) -> None:
    roc, precision_recall = figure.subplots(1, 2)
    histogram, found = evaluation.person_counts.histograms.sum(axis=0), evaluation.overall
    false_rate, sensitivity, precision = binned_curves(histogram)
    roc.plot([0, 1], [0, 1], color="0.6", linestyle=":")
    roc.plot([0, *false_rate], [0, *sensitivity], color=INK)
    precision_recall.axhline(histogram[1].sum() / histogram.sum(), color="0.6", linestyle=":")
    precision_recall.plot(sensitivity, precision, color=INK)
    auroc, auprc = found["classifier/auroc"], found["classifier/auprc"]
    _finish(roc, f"Seconds: AUROC {auroc:.3f}", "1 - specificity", "Sensitivity")
    _finish(precision_recall, f"Seconds: AUPRC {auprc:.3f}", "Sensitivity", "Precision")
    precision_recall.set_xlim(*_UNIT)


def _confusion(figure: Figure, evaluation: Evaluation) -> None:
    titles = {"classifier": "Seconds, by likeliest class", "seconds": "Seconds, by events"}
    for axes, (name, title) in zip(figure.subplots(1, 2), titles.items(), strict=True):
        matrix = evaluation.person_counts.confusions[name].sum(axis=0)
        shares = matrix / np.maximum(1, matrix.sum(axis=1, keepdims=True))
        axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
        for (row, column), share in np.ndenumerate(shares):
            text, colour = f"{share:.1%}\n{matrix[row, column]:,.0f}", "w" if share > 0.6 else "k"
            axes.text(column, row, text, color=colour, ha="center", va="center")
        names = CLASS_NAMES[len(matrix)]
        axes.set_xticks(range(len(names)), names)
        axes.set_yticks(range(len(names)), names)
        axes.set(title=title, xlabel="Predicted", ylabel="Labelled")


def _people(figure: Figure, evaluation: Evaluation) -> None:
    people = evaluation.people
    shown = sorted(people, key=lambda p: (not people[p]["seizures"], -people[p]["hours"]))
    shown = sorted(shown[:_MOST_PEOPLE], key=lambda p: (not people[p]["seizures"], p))
    figure.set_figheight(1.4 + 0.19 * len(shown))
    columns = {
        "classifier/auroc": "AUROC per second",
        "szcore/event/sensitivity": "Event sensitivity",
        "szcore/event/false_alarms_per_day": "False alarms a day",
    }
    for axes, (name, title) in zip(
        figure.subplots(1, 3, sharey=True), columns.items(), strict=True
    ):
        axes.plot([people[p][name] for p in shown], range(len(shown)), "o", color=INK, ms=4)
        axes.axvline(evaluation.overall[name], color=MARK, linewidth=1)
        if name in evaluation.intervals:
            axes.axvspan(*evaluation.intervals[name], color=MARK, alpha=0.1, linewidth=0)
        axes.set_yticks(range(len(shown)), [p[-30:] for p in shown], size=8, parse_math=False)
        axes.set(title=title, ylim=(len(shown) - 0.5, -0.5))
        axes.grid(axis="y", color="0.92")
        if not name.endswith("per_day"):
            axes.set_xlim(-0.04, 1.04)
    note = "Line and band: overall, with its 95% interval"
    figure.supxlabel(f"{len(shown)} of {len(people)} people. {note}.", size=9)


def _finish(axes: Axes, title: str, across: str, up: str) -> None:
    tidy(axes, title, across, up)
    axes.set_ylim(*_UNIT)
