"""From an excerpt of a recording to the input of a network: the one path for every command.

There are two stages. Filtering cuts the signal out of the excerpt, masks bad pairs and filters the
rest. The transform turns that signal into float16 features. Training calls `extract_features`,
which does both. Scoring calls `filter_signal` and then `transform_signal`, so that it can leave
the second stage to a GPU.

A window network gets each window by itself. A dense network gets one long window of whole seconds.
All times are seconds from the start of the excerpt's segment.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from eeg.arrays import Bools, Float16, Float32, Float64, to_float16
from eeg.channels.bad_channels import dilate_bad_seconds, interpolate_bad_seconds
from eeg.excerpt import Excerpt
from eeg.features.settings import FeatureSettings
from eeg.features.windows import seconds_with_context, window_starts

if TYPE_CHECKING:  # only for the annotations: torch is slow to import
    from torch import Tensor

_AMPLITUDE_STRIDE = 8  # of a dense network's long signal, every 8th sample gives the amplitude


@dataclass(frozen=True)
class FilteredSignal:
    """The signal of neighbouring windows, ready for the transform."""

    samples: Float32  # (windows, pairs, samples); for a dense network, with a margin at both ends
    channel_mask: Bools  # as in `Features`
    # The mask where the network answers, so without context: (pairs, seconds) for a dense
    # network, and (pairs, 1) for a window network, whose pairs are flat in all windows or none.
    scored_mask: Bools
    amplitude_uv: float  # the median standard deviation of the pairs, before filtering
    machine_share: float = 0.0  # of the scored time, with a calibration or an impedance check


@dataclass(frozen=True)
class Features:
    """Neighbouring windows as a network takes them."""

    values: Float16  # (windows, planes, pairs, rows, frames)
    # True where a pair is in the file and is not flat, faulty or a machine's signal:
    # (windows, pairs), and for a dense network (windows, pairs, seconds).
    channel_mask: Bools


def windows_span_s(starts_s: Float64, settings: FeatureSettings) -> tuple[float, float]:
    """Return the times that an excerpt must cover for the windows at `starts_s` (ascending)."""
    start_s = float(starts_s[0]) - settings.margin_s
    stop_s = float(starts_s[-1]) + settings.window_s + settings.margin_s
    return start_s, stop_s


def extract_features(excerpt: Excerpt, starts_s: Float64, settings: FeatureSettings) -> Features:
    """Compute the features of the windows of `settings.window_s` at `starts_s` (ascending)."""
    if not settings.dense:
        signal = _filter_windows(excerpt, starts_s, settings)
        return Features(transform_signal(signal, settings), signal.channel_mask)
    starts = starts_s.astype(np.int64).tolist()
    seconds = range(starts[0], starts[-1] + settings.shape.seconds)
    signal = _filter_seconds(excerpt, seconds, seconds, settings)
    long_window = Features(transform_signal(signal, settings), signal.channel_mask)
    offsets_s = [start - seconds.start for start in starts]
    return _split_long_window(long_window, offsets_s, settings)


def scoring_span_s(
    duration_s: float, windows: range, settings: FeatureSettings
) -> tuple[float, float]:
    """Return the times that an excerpt of a segment this long must cover for `filter_signal`."""
    if settings.dense:
        seconds = seconds_with_context(duration_s, windows, settings.context_s)
        return seconds.start - settings.margin_s, seconds.stop + settings.margin_s
    starts_s = window_starts(duration_s, settings.window_s, settings.step_s, windows)
    return windows_span_s(starts_s, settings)


def filter_signal(excerpt: Excerpt, windows: range, settings: FeatureSettings) -> FilteredSignal:
    """Filter all that the network needs to score `windows`, numbered on `settings.grid_s`.

    A dense network gets its context too, as far as that was recorded.
    """
    duration_s = excerpt.segment.duration_s
    if settings.dense:
        seconds = seconds_with_context(duration_s, windows, settings.context_s)
        return _filter_seconds(excerpt, seconds, windows, settings)
    starts_s = window_starts(duration_s, settings.window_s, settings.step_s, windows)
    return _filter_windows(excerpt, starts_s, settings)


def transform_signal(signal: FilteredSignal, settings: FeatureSettings) -> Float16:
    """Compute the features, (windows, planes, pairs, rows, frames)."""
    if settings.dense:
        return transform_dense(signal.samples[0], settings)[None]
    present = signal.channel_mask.any(axis=0)
    if present.all():
        return to_float16(settings.transform.apply(signal.samples, settings.rate_hz))
    values = np.zeros((len(signal.samples), *settings.shape.dimensions), np.float16)
    if present.any():
        transformed = settings.transform.apply(signal.samples[:, present], settings.rate_hz)
        values[:, :, present] = to_float16(transformed)
    return values


def transform_on_device(samples: "Tensor", settings: FeatureSettings) -> "Tensor":
    """Do what `transform_signal` does, in torch, on the device that holds `samples`."""
    values = settings.transform.apply_on_device(samples, settings.rate_hz).half()
    if settings.dense:
        return values[..., inner_frames(settings)]
    return values


def transform_dense(samples: Float32, settings: FeatureSettings) -> Float16:
    """Turn (pairs, samples) with margins into (planes, pairs, rows, frames) without them."""
    values = settings.transform.apply(samples[None], settings.rate_hz)
    return to_float16(values[0, ..., inner_frames(settings)])


def inner_frames(settings: FeatureSettings) -> slice:
    """Return the frames of a dense network's features that lie between the margins."""
    margin = int(settings.margin_s) * settings.shape.frames_per_second
    return slice(margin, -margin)


def _filter_windows(
    excerpt: Excerpt, starts_s: Float64, settings: FeatureSettings
) -> FilteredSignal:
    """Filter the signal for a window network, and cut it into the windows at `starts_s`."""
    start_s, stop_s = windows_span_s(starts_s, settings)
    samples, channel_mask = excerpt.cut(start_s, stop_s, settings.rate_hz)
    amplitude_uv = 0.0
    if channel_mask.any():
        amplitude_uv = float(np.median(samples[channel_mask].std(axis=-1)))
    for step in settings.filters:
        samples = step.apply(samples, settings.rate_hz)

    size = settings.window_samples
    offsets = np.rint((starts_s - start_s) * settings.rate_hz).astype(np.int64)
    offsets = np.minimum(offsets, samples.shape[-1] - size)
    windows = np.stack([samples[:, offset : offset + size] for offset in offsets])
    windows -= windows.mean(axis=-1, keepdims=True)
    for step in settings.window_filters:
        windows = step.apply(windows, settings.rate_hz)
    is_machine = _find_machine_windows(excerpt, starts_s, settings)
    return FilteredSignal(
        samples=windows,
        channel_mask=channel_mask & ~is_machine,
        scored_mask=channel_mask[:, None],
        amplitude_uv=amplitude_uv,
        machine_share=float(is_machine.any(axis=1).mean()),
    )


def _find_machine_windows(excerpt: Excerpt, starts_s: Float64, settings: FeatureSettings) -> Bools:
    """Mark, as (windows, pairs), those that touch a calibration wave or an impedance check."""
    start_s, stop_s = windows_span_s(starts_s, settings)
    first_second = math.floor(start_s)
    faults = excerpt.find_faults(first_second, math.ceil(stop_s))
    machine = dilate_bad_seconds(faults.machine)
    windows = []
    for offset_s in starts_s - first_second:
        seconds = slice(math.floor(offset_s), math.ceil(offset_s + settings.window_s))
        windows.append(machine[:, seconds].any(axis=1))
    return np.array(windows)


def _filter_seconds(
    excerpt: Excerpt, seconds: range, scored: range, settings: FeatureSettings
) -> FilteredSignal:
    """Filter `seconds` for a dense network, as one long window. `scored` lies within them."""
    margin_s = int(settings.margin_s)
    start_s = seconds.start - margin_s
    stop_s = seconds.stop + margin_s
    samples, _ = excerpt.cut(start_s, stop_s, settings.rate_hz)
    sparse = samples[:, ::_AMPLITUDE_STRIDE].copy()  # `std` reads its input twice
    amplitude_uv = float(np.median(sparse.std(axis=-1)))
    faults = excerpt.find_faults(start_s, stop_s)
    bad_seconds = dilate_bad_seconds(faults.bad | faults.machine)
    interpolate_bad_seconds(samples, bad_seconds)
    for step in settings.filters:
        samples = step.apply(samples, settings.rate_hz)

    channel_mask = ~bad_seconds[:, margin_s:-margin_s]
    scored_seconds = slice(scored.start - start_s, scored.stop - start_s)
    return FilteredSignal(
        samples=samples[None],
        channel_mask=channel_mask[None],
        scored_mask=~bad_seconds[:, scored_seconds],
        amplitude_uv=amplitude_uv,
        machine_share=float(faults.machine[:, scored_seconds].any(axis=0).mean()),
    )


def _split_long_window(
    long_window: Features, offsets_s: list[int], settings: FeatureSettings
) -> Features:
    """Cut a dense network's training windows out of one long window.

    Files differ in their number of pairs, so the places that are left over stay masked.
    """
    shape = settings.shape
    pairs = long_window.channel_mask.shape[1]
    values = np.zeros((len(offsets_s), *shape.dimensions), np.float16)
    channel_mask = np.zeros((len(offsets_s), len(shape.pairs), shape.seconds), np.bool_)
    for window, offset_s in enumerate(offsets_s):
        first_frame = offset_s * shape.frames_per_second
        frames = slice(first_frame, first_frame + shape.frames)
        seconds = slice(offset_s, offset_s + shape.seconds)
        values[window, :, :pairs] = long_window.values[0, ..., frames]
        channel_mask[window, :pairs] = long_window.channel_mask[0, :, seconds]
    return Features(values, channel_mask)
