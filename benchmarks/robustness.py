"""How a detector copes with other equipment, montages, faults, sleep and artefacts.

    python -m benchmarks.robustness FOLDS ARCHIVE [--model M] [--known-site]

FOLDS is the --out of `ictal crossval ARCHIVE`. The clips of the folders chbmit, siena and resting
are changed, and each is scored through an EDF file by the fold that tested its person.
"""

import argparse
import multiprocessing
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, ProcessPoolExecutor
from dataclasses import dataclass, replace

import numpy as np
import torch

from benchmarks.detector.changes import CHANGES, add_nuisance, join_by_person
from benchmarks.detector.clips import Clip, read_clip, score_clips
from benchmarks.detector.folds import TrainedFold, read_archive, read_folds, site_name
from benchmarks.detector.metrics import Recordings, format_auroc, share_found, with_events
from eeg.events import Postprocessing
from eeg.metrics.recording import EvaluatedRecording
from eeg.metrics.seconds import Seconds
from eeg.simulation.nuisances import NUISANCES
from models.folder import Model
from pipelines.archive.reader import ExcerptReader
from pipelines.common.text import markdown_heading, markdown_row
from pipelines.registry.model_store import load_model
from pipelines.storage.location import Location

_SITES = ("chbmit", "siena", "resting")
_RATE_HZ = 256
_PROCESSES = 2
_AS_RECORDED = "As recorded"
_JOINED = "Each person's clips joined"
_NO_NUISANCE = "None"


@dataclass(frozen=True)
class Study:
    """The clips, the model that scores each person, and the post-processing for all of them."""

    clips: Sequence[Clip]
    model_by_person: Mapping[str, Model]
    postprocessing: Postprocessing

    def score(
        self, clips: Sequence[Clip], change: Callable[[int], Clip] | None = None
    ) -> list[EvaluatedRecording]:
        """Score `clips`, or what `change` gives for each one's index, which has the same labels."""
        signal_of = change or clips.__getitem__
        models = [self.model_by_person[clip.person] for clip in clips]
        by_index: dict[int, EvaluatedRecording] = {}
        # Building a network costs more than scoring a clip, so each model gets its clips at once.
        for model in {model.id: model for model in models}.values():
            indices = [index for index, own in enumerate(models) if own.id == model.id]
            scored = score_clips(map(signal_of, indices), model)
            by_index.update(zip(indices, scored, strict=True))
        recordings = [by_index[index] for index in range(len(clips))]
        return with_events(recordings, self.postprocessing)

    def of_site(self, recordings: Recordings, site: str) -> list[EvaluatedRecording]:
        people = {clip.person for clip in self.clips if clip.site == site}
        return [recording for recording in recordings if recording.person in people]

    def nuisance_clips(self) -> list[Clip]:
        """Return the clips of the people at rest, and then every third clip with a seizure."""
        at_rest = [clip for clip in self.clips if clip.site == "resting"]
        with_seizure = [clip for clip in self.clips if clip.seizures]
        return at_rest + with_seizure[::3]


_study: Study  # of a worker process


def _start_worker(study: Study) -> None:
    global _study
    _study = study


def _score_change(name: str) -> list[EvaluatedRecording]:
    clips = _study.clips
    if name == _AS_RECORDED:
        return _study.score(clips)
    if name == _JOINED:
        return _study.score(join_by_person(clips))
    return _study.score(clips, lambda index: CHANGES[name](clips[index]))


def _score_nuisance(kind: str) -> list[EvaluatedRecording]:
    clips = _study.nuisance_clips()
    if kind == _NO_NUISANCE:
        return _study.score(clips)
    return _study.score(clips, lambda index: add_nuisance(clips[index], kind, seed=index))


def _alarms_at_rest(study: Study, recordings: Recordings) -> int:
    return sum(len(recording.detected) for recording in study.of_site(recordings, "resting"))


def change_table(study: Study, workers: Executor) -> Iterator[str]:
    """Yield a row for each change of the signal."""
    titles = ["Signal", "AUROC CHB-MIT", "AUROC Siena", "Found", "Alarms at rest", "Mean change"]
    yield markdown_heading(titles)
    names = [_AS_RECORDED, _JOINED, *CHANGES]
    for name, recordings in zip(names, workers.map(_score_change, names), strict=True):
        probability = Seconds.of(recordings).probability
        if name == _AS_RECORDED:
            as_recorded = probability
        mean_change = f"{np.abs(probability - as_recorded).mean():.3f}" if name in CHANGES else ""
        cells = [
            name,
            format_auroc(study.of_site(recordings, "chbmit")),
            format_auroc(study.of_site(recordings, "siena")),
            f"{share_found(recordings):.0%}",
            _alarms_at_rest(study, recordings),
            mean_change,
        ]
        yield markdown_row(cells)


def nuisance_table(study: Study, workers: Executor) -> Iterator[str]:
    """Yield a row for each kind of simulated nuisance."""
    clips = study.nuisance_clips()
    rest_s = sum(clip.samples / clip.rate_hz for clip in clips if clip.site == "resting")
    seizures = sum(len(clip.seizures) for clip in clips)
    titles = [
        "Simulated, laid over real EEG",
        f"Alarms in {rest_s / 3600:.2g} h of people at rest",
        f"Found, of {seizures} seizures",
    ]
    yield markdown_heading(titles)
    kinds = [_NO_NUISANCE, *NUISANCES]
    for kind, recordings in zip(kinds, workers.map(_score_nuisance, kinds), strict=True):
        alarms = _alarms_at_rest(study, recordings)
        yield markdown_row([kind, alarms, f"{share_found(recordings):.0%}"])


def read_clips(archive: Location, model: Model) -> list[Clip]:
    """Read the whole of each recording of the three sites, at one rate."""
    corpus = read_archive(archive, model)
    reader = ExcerptReader(corpus.archive, model.recipe.features)
    clips = []
    for item in corpus.recordings:
        if site_name(item) in _SITES:
            clip = read_clip(reader, item, (0, int(item.recording.duration_s)), _RATE_HZ)
            clips.append(replace(clip, seizures=item.seizures))
    return clips


def choose_models(
    folds: Sequence[TrainedFold], clips: Sequence[Clip], known_site: bool
) -> dict[str, Model]:
    """Choose for each person a model that was not trained on them."""
    models = {person: fold.model for fold in folds for person in fold.test}
    if known_site:
        at_rest = {clip.person for clip in clips if clip.site == "resting"}
        for fold in folds:
            models |= dict.fromkeys(at_rest.intersection(fold.validation), fold.model)
    return models


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folds", type=Location.parse)
    parser.add_argument("archive", type=Location.parse)
    parser.add_argument(
        "--model", help="whose post-processing to apply; by default the shipped one"
    )
    parser.add_argument(
        "--known-site",
        action="store_true",
        help="score people at rest with a fold that has them for validation, where there is one",
    )
    flags = parser.parse_args()
    torch.set_num_threads(1)
    folds = read_folds(flags.folds)
    clips = read_clips(flags.archive, folds[0].model)
    study = Study(
        clips=clips,
        model_by_person=choose_models(folds, clips, flags.known_site),
        postprocessing=load_model(flags.model).recipe.postprocessing,
    )
    # Forked workers share the clips with this process.
    context = multiprocessing.get_context("fork")
    with ProcessPoolExecutor(_PROCESSES, context, _start_worker, (study,)) as workers:
        for table in (change_table, nuisance_table):
            for line in table(study, workers):
                print(line, flush=True)
            print()


if __name__ == "__main__":
    main()
