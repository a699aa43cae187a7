"""The panels that several figures of `ictal explain` are made of."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from eeg.arrays import Float32
from pipelines.common.plots import INK, MARK
from pipelines.explain.views import Image, View

COLOUR_MAPS = {"power": "magma", "phase": "twilight", "signal": "RdBu_r"}
TIME_LABEL = "Seconds into the recording"

_FREQUENCY_TICKS = 5


def caption(view: View) -> str:
    """Name the view's pair and its probability."""
    return f"{view.pairs[view.pair]}, probability {view.probability:.2f}"


def draw_signal(axes: Axes, view: View) -> None:
    """Draw the view's signal, mark the second that is explained, and fade what is mirrored."""
    start_s, stop_s = view.span_s
    time_s = np.linspace(start_s, stop_s, len(view.signal_uv))
    axes.plot(time_s, view.signal_uv, color=INK, linewidth=0.6)
    axes.set_xlim(view.span_s)
    if view.second_s != view.span_s:
        axes.axvspan(view.second_s[0], view.second_s[1], color=MARK, alpha=0.4, linewidth=0)
    recorded_start_s, recorded_stop_s = view.recorded_s
    if start_s < recorded_start_s:
        _mark_mirrored(axes, start_s, recorded_start_s)
    if recorded_stop_s < stop_s:
        _mark_mirrored(axes, recorded_stop_s, stop_s)


def draw_image(axes: Axes, image: Image, span_s: tuple[float, float], **style: Any) -> AxesImage:
    """Draw a scalogram, with frequency upwards. `style` goes to `imshow`."""
    assert image.rows_hz is not None
    rows = len(image.rows_hz)
    extent = (span_s[0], span_s[1], -0.5, rows - 0.5)
    drawn = axes.imshow(image.values, origin="lower", aspect="auto", extent=extent, **style)
    ticks = np.linspace(0, rows - 1, min(rows, _FREQUENCY_TICKS)).round().astype(int)
    labels = [f"{hz:.2g}" if hz < 99 else f"{hz:.0f}" for hz in image.rows_hz[ticks]]
    axes.set_yticks(ticks, labels)
    axes.set_ylabel("Hz")
    return drawn


def draw_by_pair(
    axes: Axes, values: Float32, pairs: Sequence[str], span_s: tuple[float, float], **style: Any
) -> AxesImage:
    """Draw (pairs, frames) with a row for each pair. `style` goes to `imshow`."""
    extent = (span_s[0], span_s[1], len(pairs) - 0.5, -0.5)
    drawn = axes.imshow(values, aspect="auto", extent=extent, interpolation="nearest", **style)
    axes.set_yticks(range(len(pairs)), pairs, size=8)
    return drawn


def _mark_mirrored(axes: Axes, start_s: float, stop_s: float) -> None:
    axes.axvspan(start_s, stop_s, color="white", alpha=0.7, zorder=3)
    axes.text(
        x=(start_s + stop_s) / 2,
        y=1,
        s="mirrored",
        ha="center",
        va="top",
        transform=axes.get_xaxis_transform(),
        color="0.4",
        size=8,
        zorder=4,
    )
