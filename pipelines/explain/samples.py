"""Single windows of recordings, as the network gets them in scoring."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from eeg.edf import Segment
from eeg.errors import IctalError
from eeg.features.settings import FeatureSettings
from eeg.features.windows import SLACK_S, second_count
from models.folder import Model
from models.recipe import Recipe
from pipelines.archive.headers import Recording
from pipelines.archive.listing import Archive
from pipelines.inference.assemble import probability_at
from pipelines.inference.chunks import Chunk, whole_segment
from pipelines.inference.feature_step import FeatureStep
from pipelines.inference.mirroring import leading_context_s, mirror_ends, padding_for
from pipelines.inference.network_step import NetworkStep
from pipelines.inference.tiles import TileError, TileFeatures, TileScores
from pipelines.storage.location import Entry


@dataclass(frozen=True)
class Sample:
    """The network's input for one window; for a dense network, one second with its context."""

    file: Entry
    segment: Segment
    pairs: tuple[str, ...]
    features: Tensor  # (1, planes, pairs, rows, frames)
    channel_mask: Tensor  # (1, pairs), and seconds too for a dense network
    span_s: tuple[float, float]  # of its frames, from the start of the segment
    input_second: int | None  # for a dense network, which second of this input it is about


@dataclass(frozen=True)
class ScoredSample:
    """One second of a recording, with the window that is nearest to it."""

    sample: Sample
    second: int  # from the start of the segment
    # As `ictal score` stores it. For a window network it is a mean of the windows over the second.
    probability: float


def score_sample(
    archive: Archive, recording: Recording, time_s: float, model: Model
) -> ScoredSample:
    """Score the second at `time_s` on the recording's clock, just as `ictal score` does."""
    settings = model.recipe.features
    segment = _segment_at(recording, time_s)
    offset_s = time_s - segment.start_s
    second = min(math.floor(offset_s + SLACK_S), second_count(segment.duration_s) - 1)
    whole = whole_segment(recording.file, segment, settings)
    window = _nearest_window(whole, offset_s, settings)

    needed = {window, *_windows_over(whole, second, settings)}
    chunks = [
        replace(whole, windows=tile.windows)
        for tile in whole.tiles(settings)
        if any(number in tile.windows for number in needed)
    ]
    inputs = list(_compute_features(archive, chunks, settings))
    results = NetworkStep(model, torch.device("cpu"))(inputs)
    scores = [result for result in results if isinstance(result, TileScores)]
    scores.sort(key=lambda item: item.tile.windows.start)

    features = next(item for item in inputs if window in item.tile.windows)
    return ScoredSample(
        sample=_cut_sample(features, window, model.recipe),
        second=second,
        probability=probability_at(second, scores, settings),
    )


def read_samples(archive: Archive, chunks: Sequence[Chunk], recipe: Recipe) -> Iterator[Sample]:
    """Yield a sample for each of `chunks`, which are one window long.

    Each is computed by itself, which is far quicker than its whole tile. Filters and masks see less
    of the signal that way, so the features can differ from those of scoring.
    """
    for features in _compute_features(archive, chunks, recipe.features):
        yield _cut_sample(features, features.tile.windows.start, recipe)


def _segment_at(recording: Recording, time_s: float) -> Segment:
    for segment in recording.segments:
        if 0 <= time_s - segment.start_s < segment.duration_s:
            return segment
    raise IctalError(
        f"{recording.file.path} has no signal at {time_s:g} s; it ends at "
        f"{recording.end_s:g} s, so give an --at-s before that and outside its gaps"
    )


def _nearest_window(whole: Chunk, offset_s: float, settings: FeatureSettings) -> int:
    """Return the window whose middle is nearest to `offset_s`; of two, the later."""
    window_s, step_s = settings.grid_s
    window = round((offset_s - window_s / 2) / step_s + SLACK_S)
    return min(max(window, 0), len(whole.windows) - 1)


def _windows_over(whole: Chunk, second: int, settings: FeatureSettings) -> list[int]:
    window_s, _ = settings.grid_s
    starts_s = whole.starts_s(settings)
    overlaps = (starts_s < second + 1) & (starts_s + window_s > second)
    windows: list[int] = np.flatnonzero(overlaps).tolist()
    return windows


def _compute_features(
    archive: Archive, chunks: Iterable[Chunk], settings: FeatureSettings
) -> Iterator[TileFeatures]:
    for result in FeatureStep(archive, settings)(chunks):
        if isinstance(result, TileError):
            raise IctalError(f"cannot read {result.tile.file.path}: {result.error.reason}")
        yield result


def _cut_sample(features: TileFeatures, window: int, recipe: Recipe) -> Sample:
    """Cut out of a tile's input all that the network's answer for `window` depends on."""
    tile = features.tile
    settings = recipe.features
    index = window - tile.windows.start
    values, channel_mask = mirror_ends(
        torch.from_numpy(features.values),
        torch.from_numpy(features.channel_mask),
        padding_for(tile, recipe),
    )
    span_s: tuple[float, float]
    if settings.dense:
        position = leading_context_s(tile, recipe) + index
        start = max(0, position - settings.context_s)
        stop = min(channel_mask.shape[-1], position + 1 + settings.context_s)
        frames_per_second = values.shape[-1] // channel_mask.shape[-1]
        values = values[..., start * frames_per_second : stop * frames_per_second]
        channel_mask = channel_mask[..., start:stop]
        input_second = position - start
        span_s = (window - input_second, window + stop - position)
    else:
        values = values[index : index + 1]
        channel_mask = channel_mask[index : index + 1]
        input_second = None
        start_s = float(tile.starts_s(settings)[index])
        span_s = (start_s, start_s + settings.window_s)
    return Sample(
        file=tile.file,
        segment=tile.segment,
        pairs=features.quality.pairs,
        features=values.float().contiguous(),
        channel_mask=channel_mask.contiguous(),
        span_s=span_s,
        input_second=input_second,
    )
