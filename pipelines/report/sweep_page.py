"""Renders a sweep's leaderboard, and the curves of its trials."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from eeg.errors import IctalError
from models.folder import HISTORY
from pipelines.common.plots import INK, MARK, as_png, new_figure, tidy, training_curves
from pipelines.common.text import from_csv
from pipelines.report.rendering import render
from pipelines.results.names import LEADERBOARD, SWEEP_PLAN, trial_folder
from pipelines.storage.location import Location
from pipelines.storage.run_manifest import read_run_manifest

_MAX_CURVES = 60

_Trials = Sequence[Mapping[str, str]]


def render_sweep(folder: Location) -> bytes | None:
    """Render the page, or return None if the folder is not a sweep's."""
    plan = read_run_manifest(folder / SWEEP_PLAN)
    if plan is None:
        return None
    trials = from_csv((folder / LEADERBOARD).read() or b"")
    if not trials:
        raise IctalError(f"{folder} has no {LEADERBOARD} yet; let the sweep end, or stop it")
    try:
        pictures = _draw_pictures(folder, trials, plan["objective"])
    except (KeyError, ValueError):
        raise IctalError(
            f"{folder / LEADERBOARD} is not as ictal wrote it; run the sweep's command again"
        ) from None
    columns = [name for name in trials[0] if any(trial[name] for trial in trials)]
    rows = [[_format_cell(trial[name]) for name in columns] for trial in trials]
    return render("sweep.html", plan=plan, rows=[columns, *rows], pictures=pictures)


def _draw_pictures(folder: Location, trials: _Trials, goal: str) -> dict[str, bytes]:
    figures = {}
    if finished := [trial for trial in trials if trial["objective"]]:
        figures["The search"] = _plot_search(finished, goal)
    histories = {}
    for trial in trials[:_MAX_CURVES]:
        number = int(trial["trial"])
        if data := (trial_folder(folder, number) / HISTORY).read():
            histories[f"Trial {number}"] = data
    if histories:
        figures["Training, the best trials in colour"] = training_curves(histories)
    return {title: as_png(figure) for title, figure in figures.items()}


def _plot_search(trials: _Trials, goal: str) -> Figure:
    """Plot the objective by trial, and sensitivity against false alarms. The best comes first."""

    def column(name: str) -> np.ndarray:
        return np.array([float(trial[name] or "nan") for trial in trials])

    numbers = column("trial")
    objective = column("objective")
    false_alarms = column("false_alarms_per_day")
    figure = new_figure(11, 3.8)
    search, events = figure.subplots(1, 2)
    order = numbers.argsort()
    best_so_far = np.fmax.accumulate(objective[order])
    search.step(numbers[order], best_so_far, where="post", color="0.7")
    search.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    _plot_trials(search, numbers, objective)
    _plot_trials(events, false_alarms, column("sensitivity"))
    most = np.nanmax([1, *false_alarms])
    events.set(xlim=(-0.03 * most, 1.05 * most), ylim=(-0.03, 1.03))
    tidy(search, "Finished trials, with the winner in red", "Trial", goal)
    tidy(events, "On the validation people", "False alarms a day", "Sensitivity")
    return figure


def _plot_trials(axes: Axes, x: np.ndarray, y: np.ndarray) -> None:
    """Plot a point for each trial, and mark the first, which is the winner."""
    axes.plot(x, y, "o", color=INK)
    axes.plot(x[0], y[0], "o", color=MARK)


def _format_cell(text: str) -> str:
    try:
        return text if text.isdigit() else f"{float(text):.4g}"
    except ValueError:
        return text
