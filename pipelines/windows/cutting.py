"""Cutting what scoring computes for a tile into windows of one fixed shape."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from eeg.arrays import Bools, Float16, Float32, Float64, Int64
from eeg.features.extract import FilteredSignal, transform_signal
from eeg.features.settings import FeatureSettings
from eeg.features.windows import second_count, seconds_with_context, window_count, window_starts
from pipelines.inference.chunks import Tile
from pipelines.inference.tiles import TileFeatures

Value = TypeVar("Value", bound=np.generic)


@dataclass(frozen=True)
class Windows:
    """The windows that start in one tile."""

    starts_s: Float64  # from the start of the segment
    features: Float16  # (windows, planes, pairs, rows, frames)
    mask: Bools  # (windows, pairs), and seconds too for a dense recipe
    signal: Float32 | None  # (windows, pairs, samples), if it was asked for


def with_context_for_windows(settings: FeatureSettings) -> FeatureSettings:
    """Give a dense recipe's tiles enough context to hold each window that starts in them."""
    if not settings.dense or settings.context_s >= settings.window_s:
        return settings
    return settings.model_copy(update={"context_s": int(settings.window_s)})


def cut_windows(filtered: TileFeatures, settings: FeatureSettings, with_signal: bool) -> Windows:
    """Transform a tile that `FeatureStep` has only filtered, and cut it into its windows."""
    tile = filtered.tile
    mask = filtered.channel_mask
    samples = filtered.values.astype(np.float32, copy=False)
    signal = FilteredSignal(samples, mask, mask[0], filtered.quality.amplitude_uv)
    features = transform_signal(signal, settings)
    if not settings.dense:
        return Windows(tile.starts_s(settings), features, mask, samples if with_signal else None)

    # A dense recipe's tile is one long window, which begins with its context.
    seconds = seconds_with_context(tile.segment.duration_s, tile.windows, settings.context_s)
    starts_s = _dense_starts_s(tile, settings)
    offsets_s = starts_s.astype(np.int64) - seconds.start
    shape = settings.shape
    pairs = len(shape.pairs)
    window_samples = None
    if with_signal:
        margin = int(settings.margin_s * settings.rate_hz)
        inner = samples[0, :, margin:-margin]
        window_samples = _cut(inner, offsets_s, shape.seconds, (pairs, settings.window_samples))
    return Windows(
        starts_s=starts_s,
        features=_cut(features[0], offsets_s, shape.seconds, shape.dimensions),
        mask=_cut(mask[0], offsets_s, shape.seconds, (pairs, shape.seconds)),
        signal=window_samples,
    )


def _dense_starts_s(tile: Tile, settings: FeatureSettings) -> Float64:
    """Return the whole seconds of a tile at which a window starts. There may be none."""
    seconds = second_count(tile.segment.duration_s)
    count = window_count(seconds, settings.window_s, settings.step_s)
    starts_s = window_starts(seconds, settings.window_s, settings.step_s, range(count))
    return starts_s[(tile.windows.start <= starts_s) & (starts_s < tile.windows.stop)]


def _cut(
    values: NDArray[Value], offsets_s: Int64, window_s: int, shape: tuple[int, ...]
) -> NDArray[Value]:
    """Cut windows of `shape` along the last axis, which is time.

    They are zero where `values` has fewer pairs than `shape`, or ends early.
    """
    per_second = shape[-1] // window_s
    windows = np.zeros((len(offsets_s), *shape), values.dtype)
    for window, first in zip(windows, offsets_s * per_second, strict=True):
        part = values[..., first : first + shape[-1]]
        filled = tuple(slice(size) for size in part.shape)
        window[filled] = part
    return windows
