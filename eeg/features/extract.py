"""From an excerpt to the input of a dense network, for training and scoring alike."""

from dataclasses import dataclass

import numpy as np

from eeg.arrays import Bools, Float16, Float32, to_float16
from eeg.channels.bad_channels import dilate_bad_seconds, interpolate_bad_seconds
from eeg.excerpt import Excerpt
from eeg.features.settings import FeatureSettings


@dataclass(frozen=True)
class Stretch:
    """Whole seconds of the file's own pairs."""

    values: Float16  # (planes, pairs, rows, frames)
    channel_mask: Bools  # (pairs, seconds)


def extract_stretch(
    excerpt: Excerpt, start_s: int, stop_s: int, settings: FeatureSettings
) -> Stretch:
    """The excerpt must reach `settings.margin_s` further on both sides."""
    signal, channel_mask, _ = cut_stretch(excerpt, start_s, stop_s, settings)
    return Stretch(stretch_features(signal, settings), channel_mask)


def cut_stretch(
    excerpt: Excerpt, start_s: int, stop_s: int, settings: FeatureSettings
) -> tuple[Float32, Bools, float]:
    """(pairs, samples) with a margin at either end, the live seconds, and the usual spread."""
    margin_s = int(settings.margin_s)
    signal, _ = excerpt.cut(start_s - margin_s, stop_s + margin_s, settings.rate_hz)
    amplitude_uv = float(np.median(signal[:, ::8].std(axis=-1)))
    faulty = dilate_bad_seconds(excerpt.bad_seconds(start_s - margin_s, stop_s + margin_s))
    interpolate_bad_seconds(signal, faulty)
    for step in settings.filters:
        signal = step.apply(signal, settings.rate_hz)
    return signal, ~faulty[:, margin_s:-margin_s], amplitude_uv


def stretch_features(signal: Float32, settings: FeatureSettings) -> Float16:
    """(planes, pairs, rows, frames) of (pairs, samples), less the margins."""
    values = settings.transform.apply(signal[None], settings.rate_hz)
    return to_float16(values[0, ..., inner_frames(settings)])


def inner_frames(settings: FeatureSettings) -> slice:
    margin = int(settings.margin_s) * settings.shape.frames // settings.shape.seconds
    return slice(margin, -margin)
