"""Putting tiles together into recordings, each as soon as its last tile is in."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import median

import numpy as np

from eeg.edf import Segment
from eeg.events import Trace
from eeg.features import FeatureSettings
from eeg.windows import spread_over_seconds
from models.training.sampling import SEIZURE
from pipelines.archive.survey import Recording, Rejection
from pipelines.scoring.chunks import Chunk, whole_segment
from pipelines.scoring.tiles import Health, LostTile, ScoredTile

# Scalp EEG has a standard deviation of tens of microvolts; a wrong unit is off by a thousand.
_PLAUSIBLE_UV = (0.5, 2000)


@dataclass(frozen=True)
class ScoredRecording:
    recording: Recording
    traces: tuple[Trace, ...]


def assemble(
    recordings: Sequence[Recording],
    tiles: Iterable[ScoredTile | LostTile],
    features: FeatureSettings,
) -> Iterator[ScoredRecording | Rejection]:
    by_path = {recording.file.path: recording for recording in recordings}
    awaited = {
        path: sum(len(whole_segment(item.file, s, features).windows) for s in item.segments)
        for path, item in by_path.items()
    }
    arrived: dict[str, dict[Chunk, ScoredTile | LostTile]] = defaultdict(dict)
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
        yield Rejection(by_path[path].file, "failed", "the cluster lost a part of it", passing=True)


def _finish(
    recording: Recording, items: list[ScoredTile | LostTile], features: FeatureSettings
) -> ScoredRecording | Rejection:
    items.sort(key=lambda item: (item.tile.segment.first_record, item.tile.windows.start))
    tiles = [item for item in items if isinstance(item, ScoredTile)]
    lost = [item.rejection for item in items if isinstance(item, LostTile)]
    if not all(np.isfinite(tile.probability).all() for tile in tiles):
        reason = "the signal is too large to compute with; check the units in the header"
        lost.append(Rejection(recording.file, "failed", reason))
    elif not lost and (most := max(t.health.live_pairs for t in tiles)) < features.min_pairs:
        reason = (
            f"only {most} pairs are not flat or faulty, and the model needs {features.min_pairs}"
        )
        doubts = _amplitude_warnings([tile.health for tile in tiles])
        lost.append(Rejection(recording.file, "skipped", "; ".join([reason, *doubts])))
    if lost:
        return replace(lost[0], duration_s=recording.duration_s)

    by_segment: dict[Segment, list[ScoredTile]] = defaultdict(list)
    for tile in tiles:
        by_segment[tile.tile.segment].append(tile)
    health = [tile.health for tile in tiles]
    warnings = (*recording.warnings, *_mask_warnings(health), *_amplitude_warnings(health))
    traces = tuple(_trace(segment, part, features) for segment, part in by_segment.items())
    return ScoredRecording(replace(recording, warnings=warnings), traces)


def _trace(segment: Segment, tiles: Sequence[ScoredTile], features: FeatureSettings) -> Trace:
    times_s = segment.start_s, segment.duration_s
    windows = np.concatenate([item.probability for item in tiles]).T[SEIZURE:]
    if carriers := [item.carriers for item in tiles if item.carriers is not None]:
        return Trace(*times_s, windows[0], None, np.concatenate(carriers), tiles[0].health.pairs)
    starts_s = np.concatenate([item.tile.starts_s(features) for item in tiles])
    seizure, *others = (
        spread_over_seconds(column, starts_s, features.window_s, segment.duration_s)
        for column in windows
    )
    return Trace(*times_s, seizure, others[0] if others else None)


def _mask_warnings(tiles: Sequence[Health]) -> Iterator[str]:
    masked_s: dict[str, float] = defaultdict(float)
    for tile in tiles:
        for pair, seconds in tile.masked_s.items():
            masked_s[pair] += seconds
    if masked_s:
        names = ", ".join(pair for pair in tiles[0].pairs if pair in masked_s)
        yield f"flat or faulty pairs were masked for up to {max(masked_s.values()):.0f} s: {names}"


def _amplitude_warnings(tiles: Sequence[Health]) -> Iterator[str]:
    if amplitudes_uv := [tile.amplitude_uv for tile in tiles if tile.amplitude_uv]:
        amplitude_uv = median(amplitudes_uv)
        if not _PLAUSIBLE_UV[0] <= amplitude_uv <= _PLAUSIBLE_UV[1]:
            yield f"an amplitude of {amplitude_uv:.2g} uV is unlike EEG: check the header's units"
