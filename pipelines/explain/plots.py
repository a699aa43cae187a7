"""The figures of `ictal explain`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from eeg.arrays import Float32
from eeg.channels.electrodes import head_position
from eeg.features.transforms.base import Plane
from models.networks.attention import Attention
from pipelines.common.plots import INK, MARK, new_figure, tidy
from pipelines.explain.views import Image, View

_COLOURS = {"power": "magma", "phase": "twilight", "signal": "RdBu_r"}
_UNITS = {"power": "log power", "phase": "radians"}
_PHASE_S = 6  # over longer, its cycles would blur
_TIME = "Seconds into the recording"


def scalograms(views: Mapping[str, View]) -> Figure:
    """A column for each moment, on the same scales."""
    figure = new_figure(6 * len(views) + 1, 7)
    grid = figure.subplots(3, len(views), sharey="row", squeeze=False)
    for axes, (title, view) in zip(grid[0], views.items(), strict=True):
        _trace(axes, view)
        tidy(axes, f"{title}: {_caption(view)}", "", "µV")
    planes: tuple[Plane, ...] = ("power", "phase")
    for row, plane in zip(grid[1:], planes, strict=True):
        low, high = np.percentile(
            [view.scalograms[plane].values for view in views.values()], [1, 99.9]
        )
        for axes, view in zip(row, views.values(), strict=True):
            style = {"cmap": _COLOURS[plane], "vmin": low, "vmax": high}
            drawn = _image(axes, view.scalograms[plane], view.span_s, **style)
            axes.set_title(
                plane.title() + ("" if plane in view.read else ", which the network does not read")
            )
            if plane == "phase" and view.span_s[1] - view.span_s[0] > _PHASE_S:
                axes.set_xlim(sum(view.span_s) / 2 + np.array([-0.5, 0.5]) * _PHASE_S)
        figure.colorbar(drawn, ax=row, label=_UNITS[plane], pad=0.01)
    figure.supxlabel(_TIME, size=10)
    return figure


def gradients(view: View) -> Figure:
    """Where the answer is most sensitive: over all pairs, and within the leading one."""
    images = {plane: image for plane, image in view.read.items() if image.rows_hz is not None}
    figure = new_figure(11, 5.5 + 2.2 * len(images))
    heights = [1, *[1.4] * len(images), 2.4]
    top, *middle, bottom = figure.subplots(len(heights), sharex=True, height_ratios=heights)
    _trace(top, view)
    tidy(top, f"Gradient of the log odds of seizure: {_caption(view)}", "", "µV")
    for axes, (plane, image) in zip(middle, images.items(), strict=True):
        values = view.gradients[plane][view.pair]
        drawn = _image(axes, Image(values, image.rows_hz), view.span_s, cmap="viridis", vmin=0)
        axes.set_title(f"With respect to its {plane}")
        figure.colorbar(drawn, ax=axes, pad=0.01)
    by_pair = np.sum([values.sum(axis=1) for values in view.gradients.values()], axis=0)
    figure.colorbar(
        _by_pair(bottom, by_pair, view.pairs, view.span_s, cmap="viridis"), ax=bottom, pad=0.01
    )
    bottom.set(title="Of each pair", xlabel=_TIME)
    return figure


def attention(view: View) -> Figure:
    if view.attention[0].over == "graph":
        return _graphs(view)
    figure = new_figure(9, 0.6 + 2.3 * (len(view.attention) + 1))
    top, *panels = figure.subplots(len(view.attention) + 1, sharex=True)
    plane = next(plane for plane in view.read if plane == view.attention[0].over)
    image = view.read[plane]
    figure.colorbar(_image(top, image, view.span_s, cmap=_COLOURS[plane]), ax=top, pad=0.01)
    top.set_title(f"{plane.title()}: {_caption(view)}")
    for axes, item in zip(panels, view.attention, strict=True):
        _image(axes, image, view.span_s, cmap="gray")
        extent = (*view.span_s, *axes.get_ylim())
        style: dict[str, Any] = {"origin": "lower", "aspect": "auto", "interpolation": "nearest"}
        drawn = axes.imshow(item.weights.numpy(), extent=extent, alpha=0.75, vmin=0, **style)
        figure.colorbar(drawn, ax=axes, label="weight", pad=0.01)
        axes.set_title(item.title)
    panels[-1].set_xlabel(_TIME)
    return figure


def _graphs(view: View) -> Figure:
    figure = new_figure(11, 0.4 + 4.8 * len(view.attention))
    grid = figure.subplots(len(view.attention), 2, squeeze=False)
    for (matrix, head), item in zip(grid, view.attention, strict=True):
        weights = np.ma.masked_equal(item.weights.numpy(), 0)
        figure.colorbar(matrix.imshow(weights, vmin=0), ax=matrix, label="weight", shrink=0.8)
        matrix.set_xticks(range(len(view.pairs)), view.pairs, rotation=90, size=8)
        matrix.set_yticks(range(len(view.pairs)), view.pairs, size=8)
        matrix.set_title(f"{item.title}: each row's attention; white has no edge", size=10)
        _head(head, item, view.pairs)
    figure.suptitle(f"Graph attention at {view.span_s[0]:g} s, probability {view.probability:.2f}")
    return figure


def _head(axes: Axes, item: Attention, pairs: Sequence[str]) -> None:
    places = np.array([np.mean([head_position(e) for e in p.split("-")], axis=0) for p in pairs])
    weights = (item.weights + item.weights.T).numpy() / 2
    axes.add_patch(Circle((0, 0), 1.15, fill=False, color="0.6"))
    axes.plot([-0.12, 0, 0.12], [1.145, 1.28, 1.145], color="0.6", linewidth=1)
    for ends in np.argwhere(np.triu(weights, 1)):
        axes.plot(*places[ends].T, color=MARK, linewidth=0.5 + 12 * weights[*ends], alpha=0.6)
    for pair, place in zip(pairs, places, strict=True):
        box = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "0.7"}
        label = pair.replace("-", "\n")
        axes.annotate(label, tuple(place), size=7, ha="center", va="center", bbox=box)
    axes.set(aspect="equal", xlim=(-1.35, 1.35), ylim=(-1.25, 1.35))
    axes.set_axis_off()


def embeddings(
    points: Mapping[str, Float32], seizure: Sequence[bool] | None, probability: Sequence[float]
) -> Figure:
    """Coloured by the labels, or without any by the network's own answer."""
    figure = new_figure(5.2 * len(points), 5)
    panels = figure.subplots(1, len(points), squeeze=False)[0]
    for axes, (title, places) in zip(panels, points.items(), strict=True):
        if seizure is None:
            drawn = axes.scatter(*places.T, c=probability, s=12, cmap="coolwarm", vmin=0, vmax=1)
        for label, colour in (("Background", INK), ("Seizure", MARK)) if seizure else ():
            own = places[np.array(seizure) == (label == "Seizure")]
            axes.scatter(*own.T, s=12, color=colour, alpha=0.7, label=f"{label} ({len(own)})")
        axes.set(title=f"t-SNE of {title}", xticks=[], yticks=[])
    if seizure is None:
        figure.colorbar(drawn, ax=panels, label="probability of seizure")
    else:
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def preferences(
    offsets: Float32, probability: Sequence[float], view: View, span_s: tuple[float, float]
) -> Figure:
    """`offsets` is (seizure and background, planes, pairs, rows, frames)."""
    figure = new_figure(12, 1 + 3.4 * len(view.read))
    grid = figure.subplots(len(view.read), 2, sharex=True, sharey="row", squeeze=False)
    for at, (row, (plane, image)) in enumerate(zip(grid, view.read.items(), strict=True)):
        limit = float(np.abs(offsets[:, at]).max())
        style = {"cmap": "RdBu_r", "vmin": -limit, "vmax": limit}
        for axes, values, title, chance in zip(
            row, offsets[:, at], ("Most", "Least"), probability, strict=True
        ):
            pair, title = (
                int(np.square(values).sum(axis=(1, 2)).argmax()),
                f"{title} like a seizure ({chance:.2f})",
            )
            if image.rows_hz is None:
                drawn = _by_pair(axes, values[:, 0], view.pairs, span_s, **style)
            else:
                drawn = _image(axes, Image(values[pair], image.rows_hz), span_s, **style)
            axes.set_title(
                title if image.rows_hz is None else f"{title}: {plane} of the leading pair"
            )
        figure.colorbar(drawn, ax=row, label="from the usual input, in its spreads", pad=0.01)
    figure.supxlabel("Seconds of a synthetic input, found by gradient ascent", size=10)
    return figure


def _caption(view: View) -> str:
    return f"{view.pairs[view.pair]}, probability {view.probability:.2f}"


def _trace(axes: Axes, view: View) -> None:
    axes.plot(
        np.linspace(*view.span_s, len(view.signal_uv)), view.signal_uv, color=INK, linewidth=0.6
    )
    axes.set_xlim(view.span_s)
    if view.answered_s != view.span_s:
        axes.axvspan(*view.answered_s, color=MARK, alpha=0.4, linewidth=0)
    for first_s, last_s in zip(
        (view.span_s[0], view.recorded_s[1]), (view.recorded_s[0], view.span_s[1]), strict=True
    ):
        if first_s < last_s:
            axes.axvspan(first_s, last_s, color="white", alpha=0.7, zorder=3)
            place = {"ha": "center", "va": "top", "transform": axes.get_xaxis_transform()}
            axes.text((first_s + last_s) / 2, 1, "mirrored", place, color="0.4", size=8, zorder=4)


def _image(axes: Axes, image: Image, span_s: tuple[float, float], **style: Any) -> Any:
    assert image.rows_hz is not None
    rows = len(image.rows_hz)
    extent = (*span_s, -0.5, rows - 0.5)
    drawn = axes.imshow(image.values, origin="lower", aspect="auto", extent=extent, **style)
    ticks = np.linspace(0, rows - 1, min(rows, 5)).round().astype(int)
    axes.set_yticks(ticks, [f"{hz:.2g}" if hz < 99 else f"{hz:.0f}" for hz in image.rows_hz[ticks]])
    axes.set_ylabel("Hz")
    return drawn


def _by_pair(
    axes: Axes, values: Float32, pairs: Sequence[str], span_s: tuple[float, float], **style: Any
) -> Any:
    extent = (*span_s, len(pairs) - 0.5, -0.5)
    drawn = axes.imshow(values, aspect="auto", extent=extent, interpolation="nearest", **style)
    axes.set_yticks(range(len(pairs)), pairs, size=8)
    return drawn
