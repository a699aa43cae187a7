"""The figure of a network's attention: over an image, or over a graph of pairs."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from eeg.arrays import Float64
from eeg.channels.electrodes import head_position
from models.networks.attention import Attention
from pipelines.common.plots import MARK, new_figure
from pipelines.explain.panels import COLOUR_MAPS, TIME_LABEL, caption, draw_image
from pipelines.explain.views import View


def plot_attention(view: View) -> Figure:
    """Draw each of the view's attention maps. It must have at least one."""
    if view.attention[0].over == "graph":
        return _plot_graphs(view)
    return _plot_over_image(view)


def _plot_over_image(view: View) -> Figure:
    rows = len(view.attention) + 1
    figure = new_figure(9, 0.6 + 2.3 * rows)
    top, *panels = figure.subplots(rows, sharex=True)
    plane = next(plane for plane in view.inputs if plane == view.attention[0].over)
    image = view.inputs[plane]
    drawn = draw_image(top, image, view.span_s, cmap=COLOUR_MAPS[plane])
    figure.colorbar(drawn, ax=top, pad=0.01)
    top.set_title(f"{plane.title()}: {caption(view)}")
    for axes, attention in zip(panels, view.attention, strict=True):
        drawn_below = draw_image(axes, image, view.span_s, cmap="gray")
        drawn = axes.imshow(
            attention.weights.numpy(),
            extent=drawn_below.get_extent(),
            alpha=0.75,
            vmin=0,
            origin="lower",
            aspect="auto",
            interpolation="nearest",
        )
        figure.colorbar(drawn, ax=axes, label="weight", pad=0.01)
        axes.set_title(attention.title)
    panels[-1].set_xlabel(TIME_LABEL)
    return figure


def _plot_graphs(view: View) -> Figure:
    """Draw each graph as a matrix, and on a head."""
    figure = new_figure(11, 0.4 + 4.8 * len(view.attention))
    grid = figure.subplots(len(view.attention), 2, squeeze=False)
    for (matrix, head), attention in zip(grid, view.attention, strict=True):
        weights = np.ma.masked_equal(attention.weights.numpy(), 0)
        drawn = matrix.imshow(weights, vmin=0)
        figure.colorbar(drawn, ax=matrix, label="weight", shrink=0.8)
        matrix.set_xticks(range(len(view.pairs)), view.pairs, rotation=90, size=8)
        matrix.set_yticks(range(len(view.pairs)), view.pairs, size=8)
        matrix.set_title(f"{attention.title}: each row's attention; white has no edge", size=10)
        _draw_on_head(head, attention, view.pairs)
    start_s, _ = view.second_s
    figure.suptitle(f"Graph attention at {start_s:g} s, probability {view.probability:.2f}")
    return figure


def _draw_on_head(axes: Axes, attention: Attention, pairs: Sequence[str]) -> None:
    positions = np.array([_pair_position(pair) for pair in pairs])
    weights = (attention.weights + attention.weights.T).numpy() / 2
    axes.add_patch(Circle((0, 0), 1.15, fill=False, color="0.6"))
    axes.plot([-0.12, 0, 0.12], [1.145, 1.28, 1.145], color="0.6", linewidth=1)  # the nose
    for first, second in np.argwhere(np.triu(weights, 1)):
        x, y = positions[[first, second]].T
        axes.plot(x, y, color=MARK, linewidth=0.5 + 12 * weights[first, second], alpha=0.6)
    box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "0.7"}
    for pair, position in zip(pairs, positions, strict=True):
        label = pair.replace("-", "\n")
        axes.annotate(label, tuple(position), size=7, ha="center", va="center", bbox=box)
    axes.set(aspect="equal", xlim=(-1.35, 1.35), ylim=(-1.25, 1.35))
    axes.set_axis_off()


def _pair_position(pair: str) -> Float64:
    """Return the point halfway between a pair's electrodes."""
    ends = [head_position(electrode) for electrode in pair.split("-")]
    middle: Float64 = np.mean(ends, axis=0)
    return middle
