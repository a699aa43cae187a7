"""A sweep's leaderboard, and the curves of its trials."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from eeg.errors import IctalError
from models.folder import HISTORY
from pipelines.common.plots import INK, MARK, as_png, new_figure, tidy, training_curves
from pipelines.common.text import from_csv
from pipelines.report.html import render
from pipelines.results.names import LEADERBOARD, SWEEP_PLAN, trial_folder
from pipelines.storage.location import Location
from pipelines.storage.run_manifest import read_run_manifest

_MOST_CURVES = 60

_Trials = Sequence[Mapping[str, str]]


def sweep_page(folder: Location) -> bytes | None:
    """None if the folder is not a sweep's."""
    if (plan := read_run_manifest(folder / SWEEP_PLAN)) is None:
        return None
    trials = from_csv((folder / LEADERBOARD).read() or b"")
    if not trials:
        raise IctalError(f"{folder} has no {LEADERBOARD} yet; let the sweep end, or stop it")
    try:
        pictures = _pictures(folder, trials, plan["objective"])
    except (KeyError, ValueError):
        raise IctalError(
            f"{folder / LEADERBOARD} is not as ictal wrote it; run the sweep's command again"
        ) from None
    columns = [name for name in trials[0] if any(trial[name] for trial in trials)]
    rows = [[_cell(trial[name]) for name in columns] for trial in trials]
    return render("sweep.html", plan=plan, table=[columns, *rows], pictures=pictures)


def _pictures(folder: Location, trials: _Trials, goal: str) -> dict[str, bytes]:
    figures = {}
    if finished := [trial for trial in trials if trial["objective"]]:
        figures["The search"] = _progress(finished, goal)
    numbers = [int(trial["trial"]) for trial in trials[:_MOST_CURVES]]
    found = {f"Trial {n}": (trial_folder(folder, n) / HISTORY).read() for n in numbers}
    if histories := {name: data for name, data in found.items() if data}:
        figures["Training, the best trials in colour"] = training_curves(histories)
    return {title: as_png(figure) for title, figure in figures.items()}


def _progress(trials: _Trials, goal: str) -> Figure:
    """The trials come best first."""

    def column(name: str) -> np.ndarray:
        return np.array([float(trial[name] or "nan") for trial in trials])

    figure = new_figure(11, 3.8)
    search, events = figure.subplots(1, 2)
    numbers, objective = column("trial"), column("objective")
    order = numbers.argsort()
    search.step(numbers[order], np.fmax.accumulate(objective[order]), where="post", color="0.7")
    search.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    points = (numbers, objective), (column("false_alarms_per_day"), column("sensitivity"))
    for axes, (across, up) in zip((search, events), points, strict=True):
        axes.plot(across, up, "o", color=INK)
        axes.plot(across[0], up[0], "o", color=MARK)
    most = np.nanmax([1, *column("false_alarms_per_day")])
    events.set(xlim=(-0.03 * most, 1.05 * most), ylim=(-0.03, 1.03))
    tidy(search, "Finished trials, with the winner in red", "Trial", goal)
    tidy(events, "On the validation people", "False alarms a day", "Sensitivity")
    return figure


def _cell(text: str) -> str:
    try:
        return text if text.isdigit() else f"{float(text):.4g}"
    except ValueError:
        return text
