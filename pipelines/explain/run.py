"""One run of `ictal explain`, in this process."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import torch
from matplotlib.figure import Figure
from sklearn.manifold import TSNE
from torch import Tensor
from torch.nn import functional

from eeg.arrays import Float32
from eeg.errors import IctalError
from eeg.events import Event
from eeg.fingerprint import fingerprint
from models.detector import Detector
from models.folder import Model
from models.saliency import learned_features, preferred_inputs, seizure_odds
from pipelines.archive.corpus import label_corpus
from pipelines.archive.headers import FileError, Recording, read_headers
from pipelines.archive.labelling import Labelling
from pipelines.archive.listing import Archive, list_archive
from pipelines.common.plots import as_png, training_curves
from pipelines.common.progress import Progress, no_progress
from pipelines.explain import plots
from pipelines.explain.samples import Sample, chunk_at, read_samples, sample_chunks
from pipelines.explain.views import View, view_of
from pipelines.results.names import as_text
from pipelines.scoring.single import score_one
from pipelines.storage.location import Location
from pipelines.storage.output_dir import check_output_dir, open_output_dir
from pipelines.storage.output_kinds import EXPLANATION

_FEWEST_POINTS = 10
_INPUT_FRAMES = 32  # to which a window is pooled for t-SNE


@dataclass(frozen=True)
class ExplainJob:
    archive: Location
    out: Location
    model: Model
    history: bytes | None = None
    recording: str | None = None
    at_s: float | None = None
    windows: int = 400
    labelling: Labelling = field(default_factory=Labelling)
    aliases: Location | None = None


@dataclass(frozen=True)
class _Sample:
    """Moments from all over the archive."""

    seizure: list[bool]
    probability: list[float]
    points: dict[str, Float32]  # (moments, width), by what they are
    mean: Tensor  # (planes, 1, rows, 1)
    spread: Tensor


def explain_model(job: ExplainJob, progress: Progress = no_progress) -> Iterator[str]:
    """Yields what to tell the user."""
    check_output_dir(job.out, EXPLANATION, archive=job.archive)
    features, listing = job.model.recipe.features, list_archive(job.archive, job.aliases)
    headers = list(read_headers(listing.archive, listing.recordings, features))
    corpus = label_corpus(listing, headers, job.labelling)
    labelled = [(item.recording, item.seizures) for item in corpus.recordings]
    recording = _chosen(job, headers, labelled)
    detector = job.model.detector().requires_grad_(False)
    moments = _moments(job, listing.archive, recording)

    path = as_text(recording.file.path)
    details = {"model": job.model.id, "recording": path, "at_s": job.at_s, "windows": job.windows}
    run_id = fingerprint(repr(details))
    with open_output_dir(job.out, EXPLANATION) as output:
        output.start_or_resume("explanation.json", run_id, details, overwrite=True)

    def saved(name: str, figure: Figure) -> str:
        (job.out / f"{name}.png").write(as_png(figure))
        return str(job.out / f"{name}.png")

    first, *others = moments.values()
    view = view_of(first, listing.archive, job.model, detector)
    views = [view, *(view_of(m, listing.archive, job.model, detector, view.pair) for m in others)]
    first_s, last_s = view.answered_s
    yield f"{path}, {first_s:g} to {last_s:g} s: probability {view.probability:.2f}"
    yield saved("scalograms", plots.scalograms(dict(zip(moments, views, strict=True))))
    yield saved("gradients", plots.gradients(view))
    if view.attention:
        yield saved("attention", plots.attention(view))

    sound = labelled or [(item, ()) for item in headers if isinstance(item, Recording)]
    sample = _sample(job, listing.archive, sound, detector, progress)
    if len(sample.seizure) < _FEWEST_POINTS:
        yield f"No t-SNE: it needs {_FEWEST_POINTS} windows, and there are {len(sample.seizure)}."
    else:
        places = {title: _embedded(points) for title, points in sample.points.items()}
        labels = sample.seizure if labelled else None
        yield saved("tsne", plots.embeddings(places, labels, sample.probability))
    yield saved("preferred", _preferences(job.model, detector, sample, first, view))
    if job.history:
        yield saved("training", training_curves({job.model.name: job.history}))
    else:
        yield "No training curves: the model has no history.csv."


def _chosen(
    job: ExplainJob,
    headers: Sequence[Recording | FileError],
    labelled: Sequence[tuple[Recording, Sequence[Event]]],
) -> Recording:
    able = [*(item for item, seizures in labelled if seizures), *headers]
    able.sort(key=lambda item: isinstance(item, FileError))
    item = next((i for i in able if job.recording in (None, as_text(i.file.path))), None)
    if item is None:
        raise IctalError(
            f"--recording {job.recording} is not in {job.archive}; "
            f"write it like {as_text(able[0].file.path)}"
        )
    if isinstance(item, FileError):
        raise IctalError(f"cannot explain {item.file.path}: {item.reason}")
    return item


def _moments(job: ExplainJob, archive: Archive, recording: Recording) -> dict[str, Sample]:
    """By title: the one asked for, or else where a seizure is likeliest and least likely."""
    times_s = {"As asked": job.at_s or 0.0}
    if job.at_s is None:
        probabilities = score_one(archive, recording.file, job.model).probabilities
        time_s = np.concatenate([series.time_s for series in probabilities])
        chance = np.concatenate([series.probability for series in probabilities])
        heard = np.where(chance > 0, chance, 1)  # a second with no signal has probability 0
        times_s = {"Likeliest": time_s[chance.argmax()], "Least likely": time_s[heard.argmin()]}
    features = job.model.recipe.features
    chunks = [chunk_at(recording, time_s, features) for time_s in times_s.values()]
    moments = dict(zip(times_s, read_samples(archive, chunks, features), strict=True))
    if not next(iter(moments.values())).channel_mask.any():
        raise IctalError(
            f"every pair of {recording.file.path} is masked there; give another --at-s"
        )
    return moments


@torch.no_grad()
def _sample(
    job: ExplainJob,
    archive: Archive,
    labelled: Sequence[tuple[Recording, Sequence[Event]]],
    detector: Detector,
    progress: Progress,
) -> _Sample:
    features = job.model.recipe.features
    chosen, length_s = sample_chunks(labelled, job.windows, features), features.grid_s[0]
    seizure, probability, inputs, learned, moments = [], [], [], [], []
    with progress("Sampling", len(chosen) * length_s) as advance:
        for moment in read_samples(archive, list(chosen), features):
            advance(length_s)
            channel_mask = moment.channel_mask.view(moment.channel_mask.shape[1], -1).any(dim=1)
            if not channel_mask.any():
                continue
            values = moment.features[0][:, channel_mask]
            seizure.append(chosen[moment.chunk])
            odds, read = learned_features(detector, moment.features, moment.channel_mask)
            probability.append(float(odds.sigmoid()))
            learned += [] if read is None else [read[0]]
            inputs.append(_summary(values, features.shape.rows))
            moments.append(torch.stack([values, values.square()]).mean(dim=(2, 4), keepdim=True))
    if not moments:
        raise IctalError("every window that was sampled is masked; raise --windows")
    mean, square = torch.stack(moments).mean(dim=0)
    points = {"the input": inputs, "the learned features": learned}
    return _Sample(
        seizure,
        probability,
        {title: torch.stack(rows).numpy() for title, rows in points.items() if rows},
        mean,
        (square - mean**2).clamp(min=1e-6).sqrt(),
    )


def _summary(values: Tensor, rows: int) -> Tensor:
    """Of (planes, pairs, rows, frames), in a size that no montage changes."""
    levels = values if rows > 1 else values.abs().log1p()  # samples would average to nothing
    return functional.adaptive_avg_pool1d(levels.mean(dim=1), _INPUT_FRAMES).flatten()


def _embedded(points: Float32) -> Float32:
    noise = np.random.default_rng(0).normal(0, 1e-6, points.shape)  # t-SNE fails on equal points
    tsne = TSNE(perplexity=min(30, (len(points) - 1) / 3), init="random", random_state=0)
    return np.asarray(tsne.fit_transform(points + noise), np.float32)


def _preferences(
    model: Model, detector: Detector, sample: _Sample, moment: Sample, view: View
) -> Figure:
    """With as few pairs as the model takes, which is quickest."""
    features, channel_mask = model.recipe.features, torch.zeros_like(moment.channel_mask[0])
    channel_mask[: features.min_pairs] = True
    mean = sample.mean.expand_as(moment.features[0])
    offsets = preferred_inputs(detector, mean, sample.spread, channel_mask)
    odds = seizure_odds(
        detector, mean + sample.spread * offsets, channel_mask.expand(2, *channel_mask.shape)
    )
    first_s = -features.context_s
    span_s = first_s, first_s + view.span_s[1] - view.span_s[0]
    return plots.preferences(offsets.numpy(), odds.sigmoid().tolist(), view, span_s)
