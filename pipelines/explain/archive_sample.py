"""Windows chosen from all over an archive, for t-SNE and as the network's usual input."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import torch
from sklearn.manifold import TSNE
from torch import Tensor
from torch.nn import functional

from eeg.arrays import Bools, Float32, Int64
from eeg.errors import IctalError
from eeg.events import Event, covered
from eeg.features.settings import FeatureSettings
from models.detector import Detector
from models.recipe import Recipe
from models.saliency import learned_features
from pipelines.archive.headers import Recording
from pipelines.archive.listing import Archive
from pipelines.common.progress import Progress
from pipelines.explain.samples import read_samples
from pipelines.inference.chunks import Chunk, whole_segment

RecordingWithSeizures = tuple[Recording, Sequence[Event]]

_MAX_RECORDINGS = 200  # for each class, to choose windows from
_POOLED_FRAMES = 32  # to which a window's input is pooled for t-SNE


@dataclass(frozen=True)
class ArchiveSample:
    """The network's input and answer for each chosen window that is not wholly masked."""

    is_seizure: list[bool]
    probability: list[float]
    vectors: dict[str, Float32]  # (windows, width), by what they are
    mean: Tensor  # of the input: (planes, 1, rows, 1)
    std: Tensor


def choose_windows(
    recordings: Sequence[RecordingWithSeizures], count: int, features: FeatureSettings
) -> dict[Chunk, bool]:
    """Choose up to `count` single windows, half of them seizure if possible, and say which are."""
    random = np.random.default_rng(0)
    chosen: dict[Chunk, bool] = {}
    for is_seizure in (True, False):
        candidates = _find_candidates(recordings, is_seizure, features, random)
        wanted = count // 2 if is_seizure else count - len(chosen)
        # Segments take turns, so that a long recording does not fill the picture.
        turns = []
        for index, (_, windows) in enumerate(candidates):
            shuffled = random.permutation(windows)[:wanted]
            turns += [(turn, index, int(window)) for turn, window in enumerate(shuffled)]
        for _, index, window in sorted(turns)[:wanted]:
            whole, _ = candidates[index]
            chosen[replace(whole, windows=range(window, window + 1))] = is_seizure
    return chosen


@torch.no_grad()
def measure_windows(
    archive: Archive,
    chosen: dict[Chunk, bool],
    recipe: Recipe,
    detector: Detector,
    progress: Progress,
) -> ArchiveSample:
    """Read the windows from `choose_windows`, and run the network on each."""
    window_s, _ = recipe.features.grid_s
    labels = []
    probabilities = []
    inputs = []
    learned = []
    moments = []  # the first and second of each window's input
    with progress("Sampling", len(chosen) * window_s) as advance:
        samples = read_samples(archive, list(chosen), recipe)
        for sample, is_seizure in zip(samples, chosen.values(), strict=True):
            advance(window_s)
            valid_pairs = sample.channel_mask.view(len(sample.pairs), -1).any(dim=1)
            if not valid_pairs.any():
                continue
            values = sample.features[0][:, valid_pairs]
            log_odds, last_layer_input = learned_features(
                detector, sample.features, sample.channel_mask, sample.input_second
            )
            labels.append(is_seizure)
            probabilities.append(float(log_odds.sigmoid()))
            inputs.append(_pool_input(values))
            if last_layer_input is not None:
                learned.append(last_layer_input[0])
            powers = torch.stack([values, values.square()])
            moments.append(powers.mean(dim=(2, 4), keepdim=True))
    if not moments:
        raise IctalError("every window that was sampled is masked; raise --windows")

    vectors = {"the input": torch.stack(inputs).numpy()}
    if learned:
        vectors["the learned features"] = torch.stack(learned).numpy()
    mean, mean_square = torch.stack(moments).mean(dim=0)
    variance = (mean_square - mean**2).clamp(min=1e-6)
    return ArchiveSample(
        is_seizure=labels,
        probability=probabilities,
        vectors=vectors,
        mean=mean,
        std=variance.sqrt(),
    )


def embed_with_tsne(vectors: Float32) -> Float32:
    """Turn (windows, width) into (windows, 2)."""
    noise = np.random.default_rng(0).normal(0, 1e-6, vectors.shape)  # t-SNE fails on equal points
    perplexity = min(30, (len(vectors) - 1) / 3)
    tsne = TSNE(perplexity=perplexity, init="random", random_state=0)
    return np.asarray(tsne.fit_transform(vectors + noise), np.float32)


def _find_candidates(
    recordings: Sequence[RecordingWithSeizures],
    is_seizure: bool,
    features: FeatureSettings,
    random: np.random.Generator,
) -> list[tuple[Chunk, Int64]]:
    """List the segments of some random recordings, each with its windows of this class."""
    if is_seizure:
        recordings = [(recording, seizures) for recording, seizures in recordings if seizures]
    candidates = []
    for index in random.permutation(len(recordings))[:_MAX_RECORDINGS]:
        recording, seizures = recordings[index]
        for segment in recording.segments:
            whole = whole_segment(recording.file, segment, features)
            windows = np.flatnonzero(_in_seizure(whole, seizures, features) == is_seizure)
            if len(windows):
                candidates.append((whole, windows))
    return candidates


def _in_seizure(chunk: Chunk, seizures: Sequence[Event], features: FeatureSettings) -> Bools:
    """Return for each window of `chunk` whether its middle lies in a seizure."""
    window_s, _ = features.grid_s
    segment = chunk.segment
    middles_s = segment.start_s + chunk.starts_s(features) + min(window_s, segment.duration_s) / 2
    return covered(middles_s, seizures)


def _pool_input(values: Tensor) -> Tensor:
    """Pool (planes, pairs, rows, frames) to a vector whose size no montage changes."""
    rows = values.shape[2]
    levels = values if rows > 1 else values.abs().log1p()  # raw samples would average to nothing
    return functional.adaptive_avg_pool1d(levels.mean(dim=1), _POOLED_FRAMES).flatten()
