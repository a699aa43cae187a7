"""The figures that `ictal explain` draws for any network."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from eeg.arrays import Float32
from eeg.features.transforms.base import Plane
from pipelines.common.plots import INK, MARK, new_figure, tidy
from pipelines.explain.panels import (
    COLOUR_MAPS,
    TIME_LABEL,
    caption,
    draw_by_pair,
    draw_image,
    draw_signal,
)
from pipelines.explain.views import Image, View

_UNITS = {"power": "log power", "phase": "radians"}
_MAX_PHASE_S = 6  # in a longer image, the cycles of the phase would blur


def plot_scalograms(views: Mapping[str, View]) -> Figure:
    """Draw the signal, power and phase of each view in a column, all on the same scales."""
    figure = new_figure(6 * len(views) + 1, 7)
    signal_row, power_row, phase_row = figure.subplots(3, len(views), sharey="row", squeeze=False)
    for axes, (title, view) in zip(signal_row, views.items(), strict=True):
        draw_signal(axes, view)
        tidy(axes, f"{title}: {caption(view)}", "", "µV")
    _draw_plane(figure, power_row, "power", list(views.values()))
    _draw_plane(figure, phase_row, "phase", list(views.values()))
    figure.supxlabel(TIME_LABEL, size=10)
    return figure


def _draw_plane(figure: Figure, row: Sequence[Axes], plane: Plane, views: Sequence[View]) -> None:
    # Near a recording's ends, a view has fewer frames than the others.
    values = np.concatenate([view.scalograms[plane].values for view in views], axis=-1)
    low, high = np.percentile(values, [1, 99.9])
    for axes, view in zip(row, views, strict=True):
        image = view.scalograms[plane]
        drawn = draw_image(axes, image, view.span_s, cmap=COLOUR_MAPS[plane], vmin=low, vmax=high)
        remark = "" if plane in view.inputs else ", which the network does not read"
        axes.set_title(plane.title() + remark)
        start_s, stop_s = view.span_s
        if plane == "phase" and stop_s - start_s > _MAX_PHASE_S:
            left_s = sum(view.second_s) / 2 - _MAX_PHASE_S / 2
            left_s = min(max(left_s, start_s), stop_s - _MAX_PHASE_S)
            axes.set_xlim(left_s, left_s + _MAX_PHASE_S)
    figure.colorbar(drawn, ax=row, label=_UNITS[plane], pad=0.01)


def plot_gradients(view: View) -> Figure:
    """Draw where the answer is most sensitive: within the view's pair, and over all pairs."""
    images = {plane: image for plane, image in view.inputs.items() if image.rows_hz is not None}
    figure = new_figure(11, 5.5 + 2.2 * len(images))
    heights = [1.0] + [1.4] * len(images) + [2.4]
    top, *middle, bottom = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    draw_signal(top, view)
    tidy(top, f"Gradient of the log odds of seizure: {caption(view)}", "", "µV")
    for axes, (plane, image) in zip(middle, images.items(), strict=True):
        gradient = Image(view.gradients[plane][view.pair], image.rows_hz)
        drawn = draw_image(axes, gradient, view.span_s, cmap="viridis", vmin=0)
        axes.set_title(f"With respect to its {plane}")
        figure.colorbar(drawn, ax=axes, pad=0.01)
    by_pair = np.sum([values.sum(axis=1) for values in view.gradients.values()], axis=0)
    drawn = draw_by_pair(bottom, by_pair, view.pairs, view.span_s, cmap="viridis")
    figure.colorbar(drawn, ax=bottom, pad=0.01)
    bottom.set(title="Summed for each pair", xlabel=TIME_LABEL)
    return figure


def plot_embeddings(
    embeddings: Mapping[str, Float32],
    is_seizure: Sequence[bool] | None,
    probability: Sequence[float],
) -> Figure:
    """Draw each (windows, 2), coloured by the labels, or without any by the network's answer."""
    figure = new_figure(5.2 * len(embeddings), 5)
    (panels,) = figure.subplots(1, len(embeddings), squeeze=False)
    for axes, (title, points) in zip(panels, embeddings.items(), strict=True):
        if is_seizure is None:
            x, y = points.T
            drawn = axes.scatter(x, y, c=probability, s=12, cmap="coolwarm", vmin=0, vmax=1)
        else:
            seizure = np.array(is_seizure)
            _draw_class(axes, points[~seizure], "Background", INK)
            _draw_class(axes, points[seizure], "Seizure", MARK)
        axes.set(title=f"t-SNE of {title}", xticks=[], yticks=[])
    if is_seizure is None:
        figure.colorbar(drawn, ax=panels, label="probability of seizure")
    else:
        handles, labels = panels[0].get_legend_handles_labels()
        figure.legend(handles, labels, loc="outside lower center", ncols=2)
    return figure


def _draw_class(axes: Axes, points: Float32, name: str, colour: str) -> None:
    x, y = points.T
    axes.scatter(x, y, s=12, color=colour, alpha=0.7, label=f"{name} ({len(points)})")


def plot_preferred_inputs(
    offsets: Float32, probability: Sequence[float], view: View, span_s: tuple[float, float]
) -> Figure:
    """Draw the inputs that are most and least like a seizure, with a row for each plane.

    `offsets` is (most and least, planes, pairs, rows, frames).
    """
    figure = new_figure(12, 1 + 3.4 * len(view.inputs))
    grid = figure.subplots(len(view.inputs), 2, sharex=True, sharey="row", squeeze=False)
    for row, (plane, image) in enumerate(view.inputs.items()):
        limit = float(np.abs(offsets[:, row]).max())
        style = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit}
        for column, extreme in enumerate(("Most", "Least")):
            axes = grid[row, column]
            values = offsets[column, row]
            title = f"{extreme} like a seizure ({probability[column]:.2f})"
            if image.rows_hz is None:
                drawn = draw_by_pair(axes, values[:, 0], view.pairs, span_s, **style)
            else:
                most_changed = int(np.square(values).sum(axis=(1, 2)).argmax())
                pair_image = Image(values[most_changed], image.rows_hz)
                drawn = draw_image(axes, pair_image, span_s, **style)
                title += f": {plane} of the most changed pair"
            axes.set_title(title)
        figure.colorbar(
            drawn, ax=grid[row], label="standard deviations from the mean input", pad=0.01
        )
    figure.supxlabel("Seconds of a synthetic input, found by gradient ascent", size=10)
    return figure
