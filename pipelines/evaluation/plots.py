"""The plots of an evaluation."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from eeg.metrics.counts import DAY_S
from eeg.metrics.seconds import CLASS_NAMES, Seconds, binned_curves
from eeg.metrics.summary import FALSE_ALARM_LIMITS, curve
from eeg.plurals import counted
from pipelines.common.plots import INK, MARK, as_png, new_figure, tidy
from pipelines.evaluation.metrics_file import Evaluation
from pipelines.evaluation.reliability_plot import draw_reliability

_MAX_PEOPLE = 60
_UNIT_LIMITS = (-0.02, 1.02)
_FALSE_ALARM_TICKS = (0, 1, 2.5, 10, 100, 1000)


def draw_plots(evaluation: Evaluation) -> Iterator[tuple[str, bytes]]:
    """Yield each plot's file name and PNG."""
    plots: dict[str, Callable[[Figure, Evaluation], None]] = {
        "false-alarms": _draw_false_alarms,
        "reliability": _draw_reliability,
        "seconds": _draw_second_curves,
        "confusion": _draw_confusion,
        "people": _draw_people,
    }
    if math.isnan(evaluation.overall["szcore/event/sensitivity"]):
        plots["false-alarms"] = _draw_false_alarms_by_threshold
    if math.isnan(evaluation.overall["classifier/auroc"]):
        plots["seconds"] = _draw_probabilities
    for name, draw in plots.items():
        figure = new_figure()
        draw(figure, evaluation)
        yield f"{name}.png", as_png(figure)


def _draw_false_alarms(figure: Figure, evaluation: Evaluation) -> None:
    axes = figure.subplots()
    points = curve(evaluation.person_counts)
    order = np.lexsort((points["sensitivity"], points["false_alarms_per_day"]))
    rate = points["false_alarms_per_day"][order]
    sensitivity = points["sensitivity"][order]
    axes.plot(rate, sensitivity, ".", color=INK, alpha=0.35, label="Each threshold")
    best = np.maximum.accumulate(sensitivity)
    axes.step(rate, best, where="post", color=INK, label="The best within a rate")

    scored_rate = evaluation.overall["szcore/event/false_alarms_per_day"]
    scored_sensitivity = evaluation.overall["szcore/event/sensitivity"]
    axes.plot(scored_rate, scored_sensitivity, "o", color=MARK, label="As scored", clip_on=False)
    for limit in FALSE_ALARM_LIMITS:
        axes.axvline(limit, color="0.6", linestyle=":", linewidth=1)

    axes.set_xscale("symlog", linthresh=1, linscale=0.4)
    right = 1.3 * max(20, scored_rate, *rate)
    axes.set_xlim(-0.1, right)
    ticks = [tick for tick in _FALSE_ALARM_TICKS if tick < right]
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    hours = evaluation.overall["hours"]
    people = counted(len(evaluation.people), "person", "people")
    title = f"SzCORE events, means over {people} in {hours:,.1f} h"
    _label_axes(axes, title, "False alarms a day", "Sensitivity")
    axes.legend(frameon=False, loc="lower right")


def _draw_false_alarms_by_threshold(figure: Figure, evaluation: Evaluation) -> None:
    """Without seizures there is no sensitivity to draw."""
    axes = figure.subplots()
    counts = evaluation.person_counts
    rate = curve(counts)["false_alarms_per_day"]
    axes.plot(counts.thresholds, rate, color=INK, label="Each threshold")
    scored_rate = evaluation.overall["szcore/event/false_alarms_per_day"]
    axes.axhline(scored_rate, color=MARK, linewidth=1, label="As scored")

    axes.set_yscale("symlog", linthresh=1, linscale=0.4)
    top = 1.3 * max(20, scored_rate, *rate)
    axes.set(xlim=_UNIT_LIMITS, ylim=(-0.1, top))
    ticks = [tick for tick in _FALSE_ALARM_TICKS if tick < top]
    axes.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    hours = evaluation.overall["hours"]
    people = counted(len(evaluation.people), "person", "people")
    title = f"No seizures. SzCORE events, means over {people} in {hours:,.1f} h"
    tidy(axes, title, "Threshold", "False alarms a day")
    axes.legend(frameon=False)


def _draw_probabilities(figure: Figure, evaluation: Evaluation) -> None:
    """Seconds that are all of one class have no ROC curve."""
    axes = figure.subplots()
    seconds = Seconds.of(list(evaluation.comparison.recordings.values()))
    axes.hist(seconds.probability, bins=50, range=(0, 1), log=True, color=INK)
    label = "seizure" if seconds.seizure.any() else "background"
    tidy(axes, f"Every second is labelled {label}", "Probability of seizure", "Seconds")


def _draw_reliability(figure: Figure, evaluation: Evaluation) -> None:
    scored = [item for item in evaluation.comparison.recordings.values() if item.probabilities]
    seizures = sum(len(recording.reference) for recording in scored)
    seizures_per_day = seizures * DAY_S / sum(recording.recorded_s for recording in scored)
    draw_reliability(figure, evaluation.reliability, seizures_per_day)


def _draw_second_curves(figure: Figure, evaluation: Evaluation) -> None:
    roc, precision_recall = figure.subplots(1, 2)
    histogram = evaluation.person_counts.histograms.sum(axis=0)
    false_rate, sensitivity, precision = binned_curves(histogram)

    roc.plot([0, 1], [0, 1], color="0.6", linestyle=":")
    roc.plot([0, *false_rate], [0, *sensitivity], color=INK)
    auroc = evaluation.overall["classifier/auroc"]
    _label_axes(roc, f"Seconds: AUROC {auroc:.3f}", "1 - specificity", "Sensitivity")

    seizure_share = histogram[1].sum() / histogram.sum()
    precision_recall.axhline(seizure_share, color="0.6", linestyle=":")
    precision_recall.plot(sensitivity, precision, color=INK)
    auprc = evaluation.overall["classifier/auprc"]
    _label_axes(precision_recall, f"Seconds: AUPRC {auprc:.3f}", "Sensitivity", "Precision")
    precision_recall.set_xlim(_UNIT_LIMITS)


def _draw_confusion(figure: Figure, evaluation: Evaluation) -> None:
    titles = {"classifier": "Seconds, by likeliest class", "seconds": "Seconds, by events"}
    for axes, (name, title) in zip(figure.subplots(1, 2), titles.items(), strict=True):
        matrix = evaluation.person_counts.confusions[name].sum(axis=0)
        shares = matrix / np.maximum(1, matrix.sum(axis=1, keepdims=True))
        axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
        for (row, column), share in np.ndenumerate(shares):
            text = f"{share:.1%}\n{matrix[row, column]:,.0f}" if matrix[row].any() else "-"
            colour = "white" if share > 0.6 else "black"
            axes.text(column, row, text, color=colour, ha="center", va="center")
        names = CLASS_NAMES[len(matrix)]
        axes.set_xticks(range(len(names)), names)
        axes.set_yticks(range(len(names)), names)
        axes.set(title=title, xlabel="Predicted", ylabel="Labelled")


def _draw_people(figure: Figure, evaluation: Evaluation) -> None:
    people = evaluation.people
    shown = _people_to_show(evaluation)
    rows = range(len(shown))
    labels = [person[-30:] for person in shown]
    figure.set_figheight(1.4 + 0.19 * len(shown))
    titles = {
        "classifier/auroc": "AUROC per second",
        "szcore/event/sensitivity": "Event sensitivity",
        "szcore/event/false_alarms_per_day": "False alarms a day",
    }
    columns = {
        name: title for name, title in titles.items() if not math.isnan(evaluation.overall[name])
    }
    (panels,) = figure.subplots(1, len(columns), sharey=True, squeeze=False)
    for axes, (name, title) in zip(panels, columns.items(), strict=True):
        axes.plot([people[person][name] for person in shown], rows, "o", color=INK, ms=4)
        axes.axvline(evaluation.overall[name], color=MARK, linewidth=1)
        if name in evaluation.intervals:
            low, high = evaluation.intervals[name]
            axes.axvspan(low, high, color=MARK, alpha=0.1, linewidth=0)
        axes.set_yticks(rows, labels, size=8, parse_math=False)
        axes.set(title=title, ylim=(len(shown) - 0.5, -0.5))
        axes.grid(axis="y", color="0.92")
        if not name.endswith("per_day"):
            axes.set_xlim(-0.04, 1.04)
    legend = "Line and band: overall, with its 95% interval"
    total = counted(len(people), "person", "people")
    figure.supxlabel(f"{len(shown)} of {total}. {legend}.", size=9)


def _people_to_show(evaluation: Evaluation) -> list[str]:
    """Choose people with seizures before others, and those with most hours. Sort them by name."""
    people = evaluation.people
    seizure_free = {person: not metrics["seizures"] for person, metrics in people.items()}
    by_hours = sorted(people, key=lambda person: (seizure_free[person], -people[person]["hours"]))
    return sorted(by_hours[:_MAX_PEOPLE], key=lambda person: (seizure_free[person], person))


def _label_axes(axes: Axes, title: str, x_label: str, y_label: str) -> None:
    tidy(axes, title, x_label, y_label)
    axes.set_ylim(_UNIT_LIMITS)
