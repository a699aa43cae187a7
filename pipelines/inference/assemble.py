"""Putting tiles together into recordings, each as soon as its last tile is in."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import median

import numpy as np

from eeg.arrays import Float32
from eeg.classes import INTERICTAL, SEIZURE
from eeg.edf import Segment
from eeg.events import ProbabilitySeries
from eeg.features.settings import FeatureSettings
from eeg.features.windows import spread_over_seconds
from eeg.onset.measures import OnsetMeasures
from eeg.plurals import counted
from pipelines.archive.headers import FileError, Recording
from pipelines.inference.chunks import Tile, whole_segment
from pipelines.inference.tiles import SignalQuality, TileError, TileScores

# Scalp EEG has a standard deviation of tens of microvolts; a wrong unit is off by a thousand.
_MIN_PLAUSIBLE_UV = 0.5
_MAX_PLAUSIBLE_UV = 2000


@dataclass(frozen=True)
class ScoredRecording:
    """A recording with the probabilities of each of its segments."""

    recording: Recording
    probabilities: tuple[ProbabilitySeries, ...]


class Assembler:
    """Collects the results of the tiles of `recordings`, which may come in any order."""

    def __init__(self, recordings: Sequence[Recording], features: FeatureSettings) -> None:
        self._features = features
        self._recordings = {recording.file.path: recording for recording in recordings}
        # Both hold only the recordings that are not yet complete.
        self._missing_windows = {
            path: _count_windows(recording, features)
            for path, recording in self._recordings.items()
        }
        self._arrived: dict[str, dict[Tile, TileScores | TileError]] = defaultdict(dict)

    def has(self, tile: Tile) -> bool:
        """Return whether this tile's result has arrived."""
        path = tile.file.path
        return path not in self._missing_windows or tile in self._arrived.get(path, {})

    def assemble(
        self, results: Iterable[TileScores | TileError]
    ) -> Iterator[ScoredRecording | FileError]:
        """Yield one outcome for each recording, as soon as its last tile is in."""
        for result in results:
            if self.has(result.tile):
                continue  # a retried task may repeat itself
            path = result.tile.file.path
            if isinstance(result, TileError) and result.error.fatal:
                del self._missing_windows[path]  # its other tiles would fail too
                yield result.error
                continue
            self._arrived[path][result.tile] = result
            self._missing_windows[path] -= len(result.tile.windows)
            if self._missing_windows[path] == 0:
                del self._missing_windows[path]
                complete = self._arrived.pop(path).values()
                yield _assemble_recording(self._recordings[path], complete, self._features)
        for path in self._missing_windows:
            reason = "the cluster lost a part of it"
            yield FileError(self._recordings[path].file, "failed", reason, transient=True)


def probability_at(second: int, scores: Sequence[TileScores], features: FeatureSettings) -> float:
    """Return the probability that the `Assembler` gives to one second of a segment.

    `scores` are those of neighbouring tiles, in order, which hold every window over that second.
    """
    seizure = _per_second(scores, SEIZURE, features)
    first_second = scores[0].tile.windows.start if features.dense else 0
    return float(seizure[second - first_second])


def _count_windows(recording: Recording, features: FeatureSettings) -> int:
    chunks = [whole_segment(recording.file, segment, features) for segment in recording.segments]
    return sum(len(chunk.windows) for chunk in chunks)


def _assemble_recording(
    recording: Recording, results: Iterable[TileScores | TileError], features: FeatureSettings
) -> ScoredRecording | FileError:
    ordered = sorted(results, key=_position)
    scores = [result for result in ordered if isinstance(result, TileScores)]
    errors = [result.error for result in ordered if isinstance(result, TileError)]
    error = errors[0] if errors else _check_scores(recording, scores, features)
    if error is not None:
        return replace(error, duration_s=recording.duration_s)

    by_segment: dict[Segment, list[TileScores]] = defaultdict(list)
    for item in scores:
        by_segment[item.tile.segment].append(item)
    probabilities = tuple(_assemble_segment(part, features) for part in by_segment.values())
    qualities = [item.quality for item in scores]
    warnings = (
        *recording.warnings,
        *_machine_warnings(qualities),
        *_mask_warnings(qualities),
        *_amplitude_warnings(qualities),
    )
    return ScoredRecording(replace(recording, warnings=warnings), probabilities)


def _position(result: TileScores | TileError) -> tuple[int, int]:
    return result.tile.segment.first_record, result.tile.windows.start


def _check_scores(
    recording: Recording, scores: Sequence[TileScores], features: FeatureSettings
) -> FileError | None:
    """Return why the scores of a whole recording cannot be used, or None if they can."""
    if not all(np.isfinite(item.probability).all() for item in scores):
        reason = "the signal is too large to compute with; check the units in the header"
        return FileError(recording.file, "failed", reason)
    qualities = [item.quality for item in scores]
    valid_pairs = max(quality.valid_pairs for quality in qualities)
    if valid_pairs < features.min_pairs:
        reason = (
            f"only {counted(valid_pairs, 'pair is', 'pairs are')} not flat or faulty, "
            f"and the model needs {features.min_pairs}"
        )
        reasons = [reason, *_machine_warnings(qualities), *_amplitude_warnings(qualities)]
        return FileError(recording.file, "skipped", "; ".join(reasons))
    return None


def _assemble_segment(scores: Sequence[TileScores], features: FeatureSettings) -> ProbabilitySeries:
    segment = scores[0].tile.segment
    series = ProbabilitySeries(
        start_s=segment.start_s,
        duration_s=segment.duration_s,
        probability=_per_second(scores, SEIZURE, features),
    )
    onsets = [item.onset for item in scores if item.onset is not None]
    if onsets:
        joined = OnsetMeasures._make(map(np.concatenate, zip(*onsets, strict=True)))
        series = replace(series, **joined._asdict())
    carriers = [item.carriers for item in scores if item.carriers is not None]
    if carriers:
        return replace(series, carriers=np.concatenate(carriers), pairs=scores[0].quality.pairs)
    classes = scores[0].probability.shape[1]
    if classes > INTERICTAL:
        return replace(series, interictal=_per_second(scores, INTERICTAL, features))
    return series


def _per_second(scores: Sequence[TileScores], label: int, features: FeatureSettings) -> Float32:
    """Return the probability of the class `label` for each second, from tiles of one segment."""
    per_window = np.concatenate([item.probability[:, label] for item in scores])
    if features.dense:
        return per_window
    starts_s = np.concatenate([item.tile.starts_s(features) for item in scores])
    duration_s = scores[0].tile.segment.duration_s
    return spread_over_seconds(per_window, starts_s, features.window_s, duration_s)


def _machine_warnings(qualities: Sequence[SignalQuality]) -> tuple[str, ...]:
    machine_s = sum(quality.machine_s for quality in qualities)
    if not machine_s:
        return ()
    return (f"a calibration wave or an impedance check was masked for {machine_s:.0f} s",)


def _mask_warnings(qualities: Sequence[SignalQuality]) -> tuple[str, ...]:
    masked_s: dict[str, float] = defaultdict(float)
    for quality in qualities:
        for pair, seconds in quality.masked_s.items():
            masked_s[pair] += seconds
    if not masked_s:
        return ()
    names = ", ".join(pair for pair in qualities[0].pairs if pair in masked_s)
    longest_s = max(masked_s.values())
    return (f"flat or faulty pairs were masked for up to {longest_s:.0f} s: {names}",)


def _amplitude_warnings(qualities: Sequence[SignalQuality]) -> tuple[str, ...]:
    amplitudes_uv = [quality.amplitude_uv for quality in qualities if quality.amplitude_uv]
    if not amplitudes_uv:
        return ()
    amplitude_uv = median(amplitudes_uv)
    if _MIN_PLAUSIBLE_UV <= amplitude_uv <= _MAX_PLAUSIBLE_UV:
        return ()
    return (f"an amplitude of {amplitude_uv:.2g} uV is unlike EEG: check the header's units",)
