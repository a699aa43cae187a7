"""Putting tiles together into recordings, each as soon as its last tile is in."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import median

import numpy as np

from eeg.classes import SEIZURE
from eeg.edf import Segment
from eeg.events import ProbabilitySeries
from eeg.features.settings import FeatureSettings
from eeg.features.windows import spread_over_seconds
from pipelines.archive.headers import FileError, Recording
from pipelines.inference.chunks import Chunk, whole_segment
from pipelines.inference.tiles import FailedTile, ScoredTile, SignalQuality

# Scalp EEG has a standard deviation of tens of microvolts; a wrong unit is off by a thousand.
_PLAUSIBLE_UV = (0.5, 2000)


@dataclass(frozen=True)
class ScoredRecording:
    recording: Recording
    probabilities: tuple[ProbabilitySeries, ...]


def assemble(
    recordings: Sequence[Recording],
    tiles: Iterable[ScoredTile | FailedTile],
    features: FeatureSettings,
) -> Iterator[ScoredRecording | FileError]:
    by_path = {recording.file.path: recording for recording in recordings}
    awaited = {
        path: sum(len(whole_segment(item.file, s, features).windows) for s in item.segments)
        for path, item in by_path.items()
    }
    arrived: dict[str, dict[Chunk, ScoredTile | FailedTile]] = defaultdict(dict)
    for item in tiles:
        path = item.tile.file.path
        if path not in awaited or item.tile in arrived[path]:  # a retried task may repeat itself
            continue
        arrived[path][item.tile] = item
        awaited[path] -= len(item.tile.windows)
        if not awaited[path]:
            del awaited[path]
            yield _finish(by_path[path], list(arrived.pop(path).values()), features)
    for path in awaited:
        yield FileError(
            by_path[path].file, "failed", "the cluster lost a part of it", transient=True
        )


def _finish(
    recording: Recording, items: list[ScoredTile | FailedTile], features: FeatureSettings
) -> ScoredRecording | FileError:
    items.sort(key=lambda item: (item.tile.segment.first_record, item.tile.windows.start))
    tiles = [item for item in items if isinstance(item, ScoredTile)]
    lost = [item.rejection for item in items if isinstance(item, FailedTile)]
    if not all(np.isfinite(tile.probability).all() for tile in tiles):
        reason = "the signal is too large to compute with; check the units in the header"
        lost.append(FileError(recording.file, "failed", reason))
    elif not lost and (most := max(t.health.valid_pairs for t in tiles)) < features.min_pairs:
        reason = (
            f"only {most} pairs are not flat or faulty, and the model needs {features.min_pairs}"
        )
        doubts = _amplitude_warnings([tile.health for tile in tiles])
        lost.append(FileError(recording.file, "skipped", "; ".join([reason, *doubts])))
    if lost:
        return replace(lost[0], duration_s=recording.duration_s)

    by_segment: dict[Segment, list[ScoredTile]] = defaultdict(list)
    for tile in tiles:
        by_segment[tile.tile.segment].append(tile)
    health = [tile.health for tile in tiles]
    warnings = (*recording.warnings, *_mask_warnings(health), *_amplitude_warnings(health))
    probabilities = tuple(_trace(segment, part, features) for segment, part in by_segment.items())
    return ScoredRecording(replace(recording, warnings=warnings), probabilities)


def _trace(
    segment: Segment, tiles: Sequence[ScoredTile], features: FeatureSettings
) -> ProbabilitySeries:
    times_s = segment.start_s, segment.duration_s
    windows = np.concatenate([item.probability for item in tiles]).T[SEIZURE:]
    if carriers := [item.carriers for item in tiles if item.carriers is not None]:
        return ProbabilitySeries(
            *times_s, windows[0], None, np.concatenate(carriers), tiles[0].health.pairs
        )
    starts_s = np.concatenate([item.tile.starts_s(features) for item in tiles])
    seizure, *others = (
        spread_over_seconds(column, starts_s, features.window_s, segment.duration_s)
        for column in windows
    )
    return ProbabilitySeries(*times_s, seizure, others[0] if others else None)


def _mask_warnings(tiles: Sequence[SignalQuality]) -> Iterator[str]:
    masked_s: dict[str, float] = defaultdict(float)
    for tile in tiles:
        for pair, seconds in tile.masked_s.items():
            masked_s[pair] += seconds
    if masked_s:
        names = ", ".join(pair for pair in tiles[0].pairs if pair in masked_s)
        yield f"flat or faulty pairs were masked for up to {max(masked_s.values()):.0f} s: {names}"


def _amplitude_warnings(tiles: Sequence[SignalQuality]) -> Iterator[str]:
    if amplitudes_uv := [tile.amplitude_uv for tile in tiles if tile.amplitude_uv]:
        amplitude_uv = median(amplitudes_uv)
        if not _PLAUSIBLE_UV[0] <= amplitude_uv <= _PLAUSIBLE_UV[1]:
            yield f"an amplitude of {amplitude_uv:.2g} uV is unlike EEG: check the header's units"
