"""The settings that say which features a network takes, and the shape that follows from them."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Self

from pydantic import Field, PositiveFloat, PositiveInt, field_validator, model_validator

from eeg.channels.aliases import Aliases
from eeg.channels.any_montage import ANY_MONTAGE, MOST_PAIRS, match_any
from eeg.channels.montage import MONTAGES, MontageMap, canonical_pair, match_montage
from eeg.edf import Header
from eeg.features.filters import AnyFilter
from eeg.features.transforms import AnyTransform
from eeg.features.transforms.base import Plane
from eeg.settings import Settings, unknown

MOST_CONTEXT_S = 300
_MAX_DENSE_PAIRS = 32  # the carriers of a second are the bits of a uint32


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
        """The sizes of (planes, pairs, rows, frames)."""
        return len(self.planes), len(self.pairs), self.rows, self.frames

    @property
    def frames_per_second(self) -> int:
        """For a dense network only."""
        return self.frames // self.seconds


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
    def _check_montage(cls, montage: Any) -> Any:
        if isinstance(montage, list | tuple):
            return tuple(canonical_pair(str(pair)) for pair in montage)
        names = (*MONTAGES, ANY_MONTAGE)
        if not isinstance(montage, str) or montage not in names:
            raise ValueError(f"{unknown('montage', montage, names)}, or a list of pairs")
        return montage

    @model_validator(mode="after")
    def _check_steps(self) -> Self:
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
        if len(self.pairs) > _MAX_DENSE_PAIRS:
            raise ValueError(f"with context_s, a montage has {_MAX_DENSE_PAIRS} pairs at most")
        if self.window_s % 1 or self.step_s % 1 or self.rate_hz % 1:
            raise ValueError("with context_s, window_s, step_s and rate_hz must be whole numbers")
        # Pooling drops a remainder, which over `rate` seconds adds up to whole frames.
        rate = int(self.rate_hz)
        _, frames_per_second = self.transform.shape(self.rate_hz, rate)
        _, frames_in_rate_seconds = self.transform.shape(self.rate_hz, rate * rate)
        if frames_in_rate_seconds != frames_per_second * rate:
            raise ValueError("with context_s, transform.pool must divide rate_hz")

    @property
    def dense(self) -> bool:
        """Whether the network answers for each second, and not for each window."""
        return self.context_s > 0

    @property
    def grid_s(self) -> tuple[float, float]:
        """The length of what scoring gets one answer for, and the step from one to the next."""
        return (1, 1) if self.dense else (self.window_s, self.step_s)

    def match(self, header: Header, aliases: Aliases = ()) -> MontageMap:
        """Work out how the montage's pairs are made from the signals of a file."""
        # Without these fields most headers of an archive are equal, so their matches are cached.
        layout = replace(header, record_count=0, start=None, warnings=())
        pairs = None if self.montage == ANY_MONTAGE else self.pairs
        return _match_layout(layout, pairs, self.min_pairs, aliases)

    @property
    def pairs(self) -> tuple[str, ...]:
        """The pairs' names. The montage `any` has only numbered places, which each file fills."""
        if self.montage == ANY_MONTAGE:
            return tuple(map(str, range(1, MOST_PAIRS + 1)))
        return MONTAGES[self.montage] if isinstance(self.montage, str) else self.montage

    @property
    def window_samples(self) -> int:
        return round(self.window_s * self.rate_hz)

    @property
    def shape(self) -> FeatureShape:
        """The layout of one window's features."""
        rows, frames = self.transform.shape(self.rate_hz, self.window_samples)
        return FeatureShape(
            planes=self.transform.planes,
            pairs=self.pairs,
            rows=rows,
            frames=frames,
            seconds=int(self.window_s) if self.dense else 0,
            context_s=self.context_s,
        )

    @property
    def margin_s(self) -> float:
        """How much signal on either side of some windows affects their features."""
        margin_s = sum(step.margin_s for step in self.filters) + self.transform.margin_s
        if self.dense:
            # A dense network takes whole seconds, and a bad one masks the second beside it too.
            return math.ceil(margin_s) + 1
        return margin_s


@lru_cache(maxsize=64)
def _match_layout(
    header: Header, pairs: tuple[str, ...] | None, min_pairs: int, aliases: Aliases
) -> MontageMap:
    """Match `pairs` or, if they are None, whichever pairs the file gives."""
    if pairs is None:
        return match_any(header, min_pairs, dict(aliases))
    return match_montage(header, pairs, min_pairs, dict(aliases))
