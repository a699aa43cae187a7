"""What the pictures of evaluations, sweeps and explanations share."""

import io
from collections.abc import Iterable, Mapping

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pipelines.common.text import from_csv

INK = "#1f5f8b"  # the colour of data
MARK = "#c8442c"  # and of what is pointed out in it

_MEASURES = {"loss": "Loss", "accuracy": "Accuracy", "auroc": "AUROC"}
_MOST_NAMED = 10  # histories, each in its own colour


def new_figure(width: float = 9, height: float = 4.2) -> Figure:
    return Figure(figsize=(width, height), dpi=110, layout="constrained")


def as_png(figure: Figure) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png")
    return image.getvalue()


def tidy(axes: Axes, title: str, across: str, up: str = "") -> None:
    axes.set(title=title, xlabel=across, ylabel=up)
    axes.spines[["top", "right"]].set_visible(False)


def training_curves(histories: Mapping[str, bytes]) -> Figure:
    """Plot the history.csv of one model or of several, by name. The first lie on top."""
    figure = new_figure(11, 3.8)
    panels = figure.subplots(1, len(_MEASURES))
    for number, (name, data) in reversed(list(enumerate(histories.items()))):
        epochs = from_csv(data)
        named = number < _MOST_NAMED
        style = {"color": f"C{number}" if named else "0.8", "marker": ".", "markersize": 4}
        for axes, measure in zip(panels, _MEASURES, strict=True):
            label = name if named else None
            axes.plot(*_series(epochs, f"validation_{measure}"), label=label, **style)
            axes.plot(*_series(epochs, f"train_{measure}"), ":", linewidth=1, color=style["color"])
    for axes, title in zip(panels, _MEASURES.values(), strict=True):
        tidy(axes, title, "Epoch")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    if len(histories) > 1:
        lines, names = panels[0].get_legend_handles_labels()
        figure.legend(lines[::-1], names[::-1], loc="outside right upper", frameon=False)
    figure.supxlabel("Solid: validation. Dotted: training, with its augmentations.", size=9)
    return figure


def _series(epochs: Iterable[Mapping[str, str]], column: str) -> tuple[list[float], list[float]]:
    known = [epoch for epoch in epochs if epoch.get(column)]
    return [float(epoch["epoch"]) for epoch in known], [float(epoch[column]) for epoch in known]
