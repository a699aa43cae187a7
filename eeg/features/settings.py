"""From an excerpt of a recording to network input: the one path for training and scoring."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from pydantic import Field, PositiveFloat, PositiveInt, field_validator, model_validator

from eeg.arrays import Bools, Float16, Float32, Float64, to_float16
from eeg.channels.aliases import Aliases
from eeg.channels.any_montage import ANY_MONTAGE, MOST_PAIRS, match_any
from eeg.channels.montage import MONTAGES, MontageMap, canonical_pair, match_montage
from eeg.edf import Header
from eeg.excerpt import Excerpt
from eeg.features.filters import AnyFilter
from eeg.features.transforms import AnyTransform
from eeg.features.transforms.base import Plane
from eeg.settings import Settings, unknown

MOST_CONTEXT_S = 300


@dataclass(frozen=True)
class FeatureShape:
    """The layout of one window's features."""

    planes: tuple[Plane, ...]
    pairs: tuple[str, ...]
    rows: int
    frames: int
    seconds: int = 0  # for a dense network: how many it answers for
    context_s: int = 0  # and how far it may look to either side

    @property
    def dimensions(self) -> tuple[int, int, int, int]:
        return len(self.planes), len(self.pairs), self.rows, self.frames


class FeatureSettings(Settings):
    """The `features` section of a recipe, in the order that its steps run."""

    montage: str | tuple[str, ...]
    min_pairs: PositiveInt
    rate_hz: PositiveFloat
    filters: tuple[AnyFilter, ...] = ()
    window_s: float = Field(gt=0, le=600)
    step_s: PositiveFloat
    window_filters: tuple[AnyFilter, ...] = ()
    transform: AnyTransform
    # Above 0, the network is dense: it sees this far to either side, and answers for each second.
    # Windows are then only what it trains on.
    context_s: int = Field(0, ge=0, le=MOST_CONTEXT_S)

    @field_validator("montage", mode="before")
    @classmethod
    def _known_montage(cls, montage: Any) -> Any:
        if isinstance(montage, list | tuple):
            return tuple(canonical_pair(str(pair)) for pair in montage)
        if not isinstance(montage, str) or montage not in (names := (*MONTAGES, ANY_MONTAGE)):
            raise ValueError(f"{unknown('montage', montage, names)}, or a list of pairs")
        return montage

    @model_validator(mode="after")
    def _steps_fit_together(self) -> Self:
        if self.min_pairs > len(self.pairs):
            raise ValueError(
                f"min_pairs is {self.min_pairs}, but the montage has {len(self.pairs)} pairs"
            )
        if self.step_s > self.window_s:
            raise ValueError(
                f"step_s ({self.step_s:g}) must be at most window_s ({self.window_s:g}), "
                "or some seconds would go unscored"
            )
        for step in self.filters:
            if step.needs_windows:
                raise ValueError(f"{step.name} works on windows; move it to window_filters")
        for step in (*self.filters, *self.window_filters):
            step.check(self.rate_hz, self.window_samples)
        self.transform.shape(self.rate_hz, self.window_samples)
        if self.dense:
            self._check_dense()
        elif self.montage == ANY_MONTAGE or self.transform.continuous:
            raise ValueError(
                "the montage `any` and cwt-power are for dense networks; set context_s"
            )
        return self

    def _check_dense(self) -> None:
        if not self.transform.continuous or self.window_filters:
            raise ValueError("context_s needs the transform cwt-power, and no window_filters")
        if len(self.pairs) > 32:
            raise ValueError("with context_s, a montage has 32 pairs at most")
        if self.window_s % 1 or self.step_s % 1 or self.rate_hz % 1:
            raise ValueError("with context_s, window_s, step_s and rate_hz must be whole numbers")
        per_second = self.transform.shape(self.rate_hz, int(self.rate_hz))[1]
        if (
            self.transform.shape(self.rate_hz, int(self.rate_hz) ** 2)[1]
            != per_second * self.rate_hz
        ):
            raise ValueError("with context_s, transform.pool must divide rate_hz")

    @property
    def dense(self) -> bool:
        return self.context_s > 0

    @property
    def grid_s(self) -> tuple[float, float]:
        """The length of what scoring gets one answer for, and the step from one to the next."""
        return (1, 1) if self.dense else (self.window_s, self.step_s)

    def match(self, header: Header, aliases: Aliases = ()) -> MontageMap:
        if self.montage == ANY_MONTAGE:
            return match_any(header, self.min_pairs, dict(aliases))
        return match_montage(header, self.pairs, self.min_pairs, dict(aliases))

    @property
    def pairs(self) -> tuple[str, ...]:
        """With the montage `any` these are only places, which each file fills in its own way."""
        if self.montage == ANY_MONTAGE:
            return tuple(map(str, range(1, MOST_PAIRS + 1)))
        return MONTAGES[self.montage] if isinstance(self.montage, str) else self.montage

    @property
    def window_samples(self) -> int:
        return round(self.window_s * self.rate_hz)

    @property
    def shape(self) -> FeatureShape:
        rows, frames = self.transform.shape(self.rate_hz, self.window_samples)
        seconds = int(self.window_s) * self.dense
        return FeatureShape(
            self.transform.planes, self.pairs, rows, frames, seconds, self.context_s
        )

    @property
    def margin_s(self) -> float:
        """How much signal on either side shapes the features of a stretch."""
        # A fault masks the second beside it too, and a dense stretch is whole seconds.
        margin_s = sum(step.margin_s for step in self.filters) + self.transform.margin_s
        return math.ceil(margin_s) + 1 if self.dense else margin_s

    def span_s(self, starts_s: Float64) -> tuple[float, float]:
        """The stretch of signal that the windows at `starts_s` (ascending) are made from."""
        return float(starts_s[0]) - self.margin_s, float(
            starts_s[-1]
        ) + self.window_s + self.margin_s


@dataclass(frozen=True)
class Features:
    """Neighbouring windows as a network takes them."""

    values: Float16  # (windows, planes, pairs, rows, frames)
    channel_mask: Bools  # (pairs,): present in the file and not flat here


def extract_features(excerpt: Excerpt, starts_s: Float64, settings: FeatureSettings) -> Features:
    """Features of the windows at `starts_s`: ascending, in seconds from the segment's start."""
    windows, channel_mask, _ = cut_windows(excerpt, starts_s, settings)
    return Features(transform_windows(windows, channel_mask, settings), channel_mask)


def cut_windows(
    excerpt: Excerpt, starts_s: Float64, settings: FeatureSettings
) -> tuple[Float32, Bools, float]:
    """All but the transform: (windows, pairs, samples), the live pairs, and their usual spread."""
    start_s, stop_s = settings.span_s(starts_s)
    signal, channel_mask = excerpt.cut(start_s, stop_s, settings.rate_hz)
    amplitude_uv = (
        float(np.median(signal[channel_mask].std(axis=-1))) if channel_mask.any() else 0.0
    )
    for step in settings.filters:
        signal = step.apply(signal, settings.rate_hz)

    size = settings.window_samples
    offsets = np.rint((starts_s - start_s) * settings.rate_hz).astype(np.int64)
    offsets = np.minimum(offsets, signal.shape[-1] - size)
    windows = np.stack([signal[:, offset : offset + size] for offset in offsets])
    windows -= windows.mean(axis=-1, keepdims=True)
    for step in settings.window_filters:
        windows = step.apply(windows, settings.rate_hz)
    return windows, channel_mask, amplitude_uv


def transform_windows(windows: Float32, channel_mask: Bools, settings: FeatureSettings) -> Float16:
    values = np.zeros((len(windows), *settings.shape.dimensions), np.float16)
    if channel_mask.any():
        pairs = slice(None) if channel_mask.all() else channel_mask
        values[:, :, pairs] = to_float16(
            settings.transform.apply(windows[:, pairs], settings.rate_hz)
        )
    return values
