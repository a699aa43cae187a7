"""Single moments of recordings, as the network gets them in scoring."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import torch
from torch import Tensor

from eeg.arrays import Bools
from eeg.errors import IctalError
from eeg.events import Event, covered
from eeg.features.settings import FeatureSettings
from eeg.features.windows import seconds_with_context
from pipelines.archive.headers import Recording
from pipelines.archive.listing import Archive
from pipelines.inference.chunks import Chunk, whole_segment
from pipelines.inference.feature_step import FeatureStep
from pipelines.inference.mirroring import Padding, mirror_ends
from pipelines.inference.tiles import TileError

_MOST_RECORDINGS = 200  # of each class, to draw moments from


@dataclass(frozen=True)
class Sample:
    """One window; for a dense network, one second in the middle of its context."""

    chunk: Chunk
    features: Tensor  # (1, planes, pairs, rows, frames)
    channel_mask: Tensor
    pairs: tuple[str, ...]
    span_s: tuple[float, float]  # of its frames, in its segment


def chunk_at(recording: Recording, time_s: float, features: FeatureSettings) -> Chunk:
    """The window whose middle is nearest."""
    segment = next((s for s in recording.segments if 0 <= time_s - s.start_s < s.duration_s), None)
    if segment is None:
        raise IctalError(
            f"{recording.file.path} has no signal at {time_s:g} s; it ends at "
            f"{recording.end_s:g} s, so give an --at-s before that and outside its gaps"
        )
    whole, (length_s, step_s) = whole_segment(recording.file, segment, features), features.grid_s
    number = round((time_s - segment.start_s - length_s / 2) / step_s + 1e-6)
    number = min(max(number, 0), len(whole.windows) - 1)
    return replace(whole, windows=range(number, number + 1))


def read_samples(
    archive: Archive, chunks: Sequence[Chunk], features: FeatureSettings
) -> Iterator[Sample]:
    for tile in FeatureStep(archive, features)(chunks):
        if isinstance(tile, TileError):
            raise IctalError(f"cannot read {tile.tile.file.path}: {tile.error.reason}")
        values, channel_mask = (
            torch.from_numpy(tile.values).float(),
            torch.from_numpy(tile.channel_mask),
        )
        if features.dense:
            windows, context_s = tile.tile.windows, features.context_s
            seen = seconds_with_context(tile.tile.segment.duration_s, windows, context_s)
            padding = Padding(
                context_s - windows.start + seen.start, context_s + windows.stop - seen.stop
            )
            values, channel_mask = mirror_ends(values, channel_mask, padding)
        start_s, context_s = float(tile.tile.starts_s(features)[0]), features.context_s
        span_s = start_s - context_s, start_s + features.grid_s[0] + context_s
        yield Sample(
            Chunk(tile.tile.file, tile.tile.segment, tile.tile.windows),
            values,
            channel_mask,
            tile.quality.pairs,
            span_s,
        )


def sample_chunks(
    labelled: Sequence[tuple[Recording, Sequence[Event]]], count: int, features: FeatureSettings
) -> dict[Chunk, bool]:
    """Up to `count` from all over, half of them seizure if possible, and which those are."""
    random, chosen = np.random.default_rng(0), dict[Chunk, bool]()
    for seizure in (True, False):
        able = [item for item in labelled if item[1] or not seizure]
        drawn = [able[at] for at in random.permutation(len(able))[:_MOST_RECORDINGS]]
        wholes = [
            (whole_segment(recording.file, segment, features), seizures)
            for recording, seizures in drawn
            for segment in recording.segments
        ]
        pools = [
            (whole, numbers)
            for whole, seizures in wholes
            if len(numbers := np.flatnonzero(_in_seizure(whole, seizures, features) == seizure))
        ]
        wanted = count // 2 if seizure else count - len(chosen)
        # In turn from each, so that a long recording does not fill the picture.
        turns = [
            (turn, at, int(number))
            for at, (_, numbers) in enumerate(pools)
            for turn, number in enumerate(random.permutation(numbers)[:wanted])
        ]
        for _, at, number in sorted(turns)[:wanted]:
            chosen[replace(pools[at][0], windows=range(number, number + 1))] = seizure
    return chosen


def _in_seizure(chunk: Chunk, seizures: Sequence[Event], features: FeatureSettings) -> Bools:
    """For each of its windows, by the middle."""
    segment, starts_s = chunk.segment, chunk.starts_s(features)
    middles_s = segment.start_s + starts_s + min(features.grid_s[0], segment.duration_s) / 2
    return covered(middles_s, seizures)
