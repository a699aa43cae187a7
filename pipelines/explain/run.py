"""One run of `ictal explain`, in this process."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import torch
from matplotlib.figure import Figure

from eeg.errors import IctalError
from eeg.features.settings import FeatureSettings
from eeg.fingerprint import fingerprint
from models.detector import Detector
from models.folder import Model
from models.saliency import preferred_inputs, seizure_odds
from pipelines.archive.corpus import label_corpus
from pipelines.archive.headers import FileError, Recording, read_headers
from pipelines.archive.labelling import Labelling
from pipelines.archive.listing import Archive, list_archive
from pipelines.common.plots import as_png, training_curves
from pipelines.common.progress import Progress, no_progress
from pipelines.explain import attention_plots, plots
from pipelines.explain.archive_sample import (
    ArchiveSample,
    RecordingWithSeizures,
    choose_windows,
    embed_with_tsne,
    measure_windows,
)
from pipelines.explain.samples import ScoredSample, score_sample
from pipelines.explain.views import View, make_view
from pipelines.inference.predict import predict_recordings
from pipelines.results.names import as_text
from pipelines.storage.location import Location
from pipelines.storage.output_dir import OutputDir, open_output_dir
from pipelines.storage.output_kinds import EXPLANATION

_MIN_TSNE_WINDOWS = 10


@dataclass(frozen=True)
class ExplainJob:
    """The arguments of `ictal explain`."""

    archive: Location
    out: Location
    model: Model
    history: bytes | None = None  # the model's history.csv
    recording: str | None = None
    at_s: float | None = None
    windows: int = 400
    labelling: Labelling = field(default_factory=Labelling)
    aliases: Location | None = None


def explain_model(job: ExplainJob, progress: Progress = no_progress) -> Iterator[str]:
    """Draw the pictures into `job.out`, and yield the lines to show to the user."""
    with open_output_dir(job.out, EXPLANATION, archive=job.archive) as output:
        listing = list_archive(job.archive, job.aliases)
        archive = listing.archive
        recipe = job.model.recipe
        headers = list(read_headers(archive, listing.recordings, recipe.features))
        corpus = label_corpus(listing, headers, job.labelling)
        labelled = [(item.recording, item.seizures) for item in corpus.recordings]
        recording = _choose_recording(job, headers, labelled)
        samples = _choose_samples(job, archive, recording)
        # Only now, so that a wrong --recording or --at-s leaves an earlier run's pictures alone.
        _start_run(output, job, recording)

        detector = job.model.detector().requires_grad_(False)
        views = _make_views(samples, archive, job.model, detector)
        view = next(iter(views.values()))
        start_s, stop_s = view.second_s
        path = as_text(recording.file.path)
        yield f"{path}, {start_s:g} to {stop_s:g} s: probability {view.probability:.2f}"
        yield _save(job.out, "scalograms", plots.plot_scalograms(views))
        yield _save(job.out, "gradients", plots.plot_gradients(view))
        if view.attention:
            yield _save(job.out, "attention", attention_plots.plot_attention(view))

        usable = labelled or [(item, ()) for item in headers if isinstance(item, Recording)]
        chosen = choose_windows(usable, job.windows, recipe.features)
        sample = measure_windows(archive, chosen, recipe, detector, progress)
        yield _save_tsne(job.out, sample, labelled=bool(labelled))
        yield _save(job.out, "preferred", _plot_preferred(recipe.features, detector, sample, view))
        if job.history:
            yield _save(job.out, "training", training_curves({job.model.name: job.history}))
        else:
            yield "No training curves: the model has no history.csv."


def _choose_recording(
    job: ExplainJob,
    headers: Sequence[Recording | FileError],
    labelled: Sequence[RecordingWithSeizures],
) -> Recording:
    """Return the recording that was asked for; or else the first usable, with a seizure if any."""
    with_seizures = [recording for recording, seizures in labelled if seizures]
    candidates = [*with_seizures, *headers]
    candidates.sort(key=lambda item: isinstance(item, FileError))
    for item in candidates:
        if job.recording in (None, as_text(item.file.path)):
            if isinstance(item, FileError):
                raise IctalError(f"cannot explain {item.file.path}: {item.reason}")
            return item
    raise IctalError(
        f"--recording {job.recording} is not in {job.archive}; "
        f"write it like {as_text(candidates[0].file.path)}"
    )


def _choose_samples(
    job: ExplainJob, archive: Archive, recording: Recording
) -> dict[str, ScoredSample]:
    """Return by title the second that was asked for, or else the most and least likely seizure."""
    if job.at_s is None:
        times_s = _find_extremes(archive, recording, job.model)
    else:
        times_s = {"As asked": job.at_s}
    samples = {
        title: score_sample(archive, recording, time_s, job.model)
        for title, time_s in times_s.items()
    }
    first = next(iter(samples.values()))
    if not first.sample.channel_mask.any():
        raise IctalError(
            f"every pair of {recording.file.path} is masked there; give another --at-s"
        )
    return samples


def _find_extremes(archive: Archive, recording: Recording, model: Model) -> dict[str, float]:
    (result,) = predict_recordings(archive, [recording], model, on_ray=False)
    if isinstance(result, FileError):
        raise IctalError(f"cannot score {recording.file.path}: {result.reason}")
    time_s = np.concatenate([series.time_s for series in result.probabilities])
    probability = np.concatenate([series.probability for series in result.probabilities])
    # A second with no signal has probability 0, and must not count as the least likely.
    where_valid = np.where(probability > 0, probability, 1)
    return {"Likeliest": time_s[probability.argmax()], "Least likely": time_s[where_valid.argmin()]}


def _start_run(output: OutputDir, job: ExplainJob, recording: Recording) -> None:
    details = {
        "model": job.model.id,
        "recording": as_text(recording.file.path),
        "at_s": job.at_s,
        "windows": job.windows,
    }
    output.start_or_resume("explanation.json", fingerprint(repr(details)), details, overwrite=True)


def _make_views(
    samples: Mapping[str, ScoredSample], archive: Archive, model: Model, detector: Detector
) -> dict[str, View]:
    """All the views show the same pair: the one that matters most to the first."""
    views = {}
    pair = None
    for title, sample in samples.items():
        views[title] = make_view(sample, archive, model, detector, pair=pair)
        pair = views[title].pair
    return views


def _save_tsne(folder: Location, sample: ArchiveSample, *, labelled: bool) -> str:
    count = len(sample.is_seizure)
    if count < _MIN_TSNE_WINDOWS:
        return f"No t-SNE: it needs {_MIN_TSNE_WINDOWS} windows, and has only {count}."
    embeddings = {title: embed_with_tsne(vectors) for title, vectors in sample.vectors.items()}
    labels = sample.is_seizure if labelled else None
    return _save(folder, "tsne", plots.plot_embeddings(embeddings, labels, sample.probability))


def _plot_preferred(
    features: FeatureSettings, detector: Detector, sample: ArchiveSample, view: View
) -> Figure:
    """Find and draw the inputs that are most and least a seizure, with whole context."""
    shape = features.shape
    window_s, _ = features.grid_s
    span_s = (-features.context_s, window_s + features.context_s)
    pairs = len(view.pairs)
    frames = shape.frames
    channel_mask = torch.zeros(pairs, dtype=torch.bool)
    if features.dense:
        seconds = 1 + 2 * features.context_s
        frames = seconds * shape.frames // shape.seconds
        channel_mask = torch.zeros(pairs, seconds, dtype=torch.bool)
    channel_mask[: features.min_pairs] = True  # as few as the model takes, which is quickest

    mean = sample.mean.expand(-1, pairs, -1, frames)
    offsets = preferred_inputs(detector, mean, sample.std, channel_mask)
    inputs = mean + sample.std * offsets
    log_odds = seizure_odds(detector, inputs, channel_mask.expand(2, *channel_mask.shape))
    return plots.plot_preferred_inputs(offsets.numpy(), log_odds.sigmoid().tolist(), view, span_s)


def _save(folder: Location, name: str, figure: Figure) -> str:
    file = folder / f"{name}.png"
    file.write(as_png(figure))
    return str(file)
