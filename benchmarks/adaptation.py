"""What `ictal adapt` does to the alarms of a site's other people, and to real seizures.

    python -m benchmarks.adaptation ARCHIVE [--site S] [--models M ...] [--splits N]

The site is a top folder of ARCHIVE without seizures, so its labels reject every alarm. Each split
divides its people into two halves. The alarms of one half are rejected, those of the other half are
counted, and then the halves change places. This prints a Markdown table of means over those runs.
"""

import argparse
import logging
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.archives import scratch_folder
from benchmarks.detector.clips import Clip, Probabilities, score_clips, score_recordings
from benchmarks.detector.folds import read_archive, site_name
from benchmarks.detector.metrics import Recordings, count_found, count_seizures, with_events
from benchmarks.detector.mixed_in import mix_in_seizures
from eeg.errors import IctalError
from eeg.events import Postprocessing, find_events
from eeg.metrics.recording import evaluated_recording
from models.folder import Model
from pipelines.adaptation.run import MIN_REJECTIONS, AdaptationJob, adapt_model
from pipelines.archive.corpus import Corpus, LabelledRecording
from pipelines.archive.reader import ExcerptReader
from pipelines.common.text import markdown_heading, markdown_row
from pipelines.registry.model_store import load_model
from pipelines.results.decisions import DecisionStore, make_decision
from pipelines.results.store import ResultsStore
from pipelines.scoring.plan import Selection
from pipelines.scoring.score import ScoringJob, score_archive
from pipelines.storage.location import Location
from pipelines.training.finalize import with_postprocessing

_FEWEST_ALARMS = 2 * MIN_REJECTIONS + 2
_THRESHOLD_STEP = 0.002
_MOST_SHUFFLES = 1000

_TITLES = (
    "Starting model",
    "Threshold",
    "Rejections",
    "Alarms of the other half",
    "Seizures found",
    "Mixed-in seizures found",
)


class Counts(NamedTuple):
    """One count under each of the three conditions."""

    before: int
    adapted: int
    raised: int  # not adapted, but with a threshold that leaves as few alarms


class Outcome(NamedTuple):
    """What adapting from one half of the site did."""

    rejections: int
    alarms: Counts
    seizures: Counts
    mixed_in: Counts


class Experiment:
    """One starting model on one site."""

    def __init__(
        self, corpus: Corpus, model: Model, folder: Path, flags: argparse.Namespace
    ) -> None:
        self._corpus = corpus
        self._folder = folder
        self._site = [item for item in corpus.recordings if site_name(item) == flags.site]
        self._site_before = self._score(self._site, model)
        self.model = with_enough_alarms(model, self._site_before)

        self._patients = choose_patients(corpus, model)
        measured = {item.person for item in self._patients}
        others = [item for item in corpus.recordings if item.person not in measured]
        self._confirmed = [item for item in others if item.seizures and flags.confirm]
        self._clips = self._mix_in_seizures()
        self.patients_before = self._score_patients(model)
        self.clips_before = score_clips(self._clips, model)

        self._results = Location.parse(str(folder / "scored"))
        confirmed_paths = [item.recording.file.path for item in self._confirmed]
        selection = Selection(include=(flags.site, *confirmed_paths))
        job = ScoringJob(corpus.archive.root, self._results, self.model, selection=selection)
        score_archive(job)

    def halves(self, splits: int) -> Iterator[set[str]]:
        """Yield both halves of each split. Each has enough alarms to adapt from."""
        stored = ResultsStore(self._results).rows
        rows = [stored[item.recording.file.path] for item in self._site]
        people = sorted({row.person for row in rows})
        alarms = [row.person for row in rows for _ in row.events]
        for seed in range(splits):
            random = np.random.default_rng(seed)
            for _ in range(_MOST_SHUFFLES):
                half = set(random.permutation(people)[::2].tolist())
                own = sum(person in half for person in alarms)
                if min(own, len(alarms) - own) >= MIN_REJECTIONS:
                    break
            else:
                raise IctalError("a few people raise most alarms of this site; choose another")
            yield half
            yield set(people) - half

    def run(self, reviewed: set[str], most_rejections: int | None) -> Outcome:
        """Reject the alarms of the `reviewed` people, adapt, and measure on everyone else."""
        adapted, rejections = self._adapt(reviewed, most_rejections)
        others = [item for item in self._site if item.person not in reviewed]
        scored = zip(self._site, self._site_before, strict=True)
        before = [series for item, series in scored if item.person not in reviewed]
        settings = self.model.postprocessing
        alarms_after = count_alarms(self._score(others, adapted), settings)
        raised = settings
        while count_alarms(before, raised) > alarms_after:
            raised = raised.with_threshold(raised.threshold + _THRESHOLD_STEP)

        def found(old: Recordings, new: Recordings) -> Counts:
            return Counts(
                before=count_found(with_events(old, settings)),
                adapted=count_found(with_events(new, settings)),
                raised=count_found(with_events(old, raised)),
            )

        alarms_before = count_alarms(before, settings)
        return Outcome(
            rejections=rejections,
            alarms=Counts(alarms_before, alarms_after, count_alarms(before, raised)),
            seizures=found(self.patients_before, self._score_patients(adapted)),
            mixed_in=found(self.clips_before, score_clips(self._clips, adapted)),
        )

    def _mix_in_seizures(self) -> list[Clip]:
        """Mix the seizures into the site's EEG. Drop those where a false alarm would count."""
        reader = ExcerptReader(self._corpus.archive, self.model.recipe.features)
        random = np.random.default_rng(0)
        excerpts = list(mix_in_seizures(reader, self._patients, self._site, random))
        controls = score_clips([item.without_seizure for item in excerpts], self.model)
        controls = with_events(controls, self.model.postprocessing)
        return [
            excerpt.with_seizure
            for excerpt, control in zip(excerpts, controls, strict=True)
            if not count_found([control])
        ]

    def _adapt(self, reviewed: set[str], most_rejections: int | None) -> tuple[Model, int]:
        with tempfile.TemporaryDirectory(dir=self._folder) as folder:
            results = Location.parse(shutil.copytree(self._results.url, f"{folder}/results"))
            rows = ResultsStore(results).rows
            decisions = [
                make_decision(row, event.onset_s, event.duration_s, "rejected", reader="labels")
                for row in rows.values()
                if row.person in reviewed
                for event in row.events
            ][:most_rejections]
            rejections = len(decisions)
            for item in self._confirmed:
                row = rows[item.recording.file.path]
                for seizure in item.seizures:
                    span_s = (seizure.onset_s, seizure.duration_s)
                    decisions.append(make_decision(row, *span_s, "confirmed", reader="labels"))
            DecisionStore(results).add(decisions)
            job = AdaptationJob(results, Location.parse(f"{folder}/model"))
            return adapt_model(job).model, rejections

    def _score(self, items: Sequence[LabelledRecording], model: Model) -> list[Probabilities]:
        return score_recordings(self._corpus.archive, [item.recording for item in items], model)

    def _score_patients(self, model: Model) -> Recordings:
        scored = zip(self._patients, self._score(self._patients, model), strict=True)
        return [evaluated_recording(item.person, item.seizures, (), own) for item, own in scored]


def count_alarms(recordings: Sequence[Probabilities], settings: Postprocessing) -> int:
    return sum(len(find_events(probabilities, settings)) for probabilities in recordings)


def with_enough_alarms(model: Model, site: Sequence[Probabilities]) -> Model:
    """Lower the threshold, if need be, until both halves of the site can have enough alarms."""
    settings = model.postprocessing
    while count_alarms(site, settings) < _FEWEST_ALARMS:
        if settings.threshold < _THRESHOLD_STEP:
            raise IctalError("the site is too small to raise enough alarms; choose another")
        settings = settings.with_threshold(settings.threshold - _THRESHOLD_STEP)
    return with_postprocessing(model, settings)


def choose_patients(corpus: Corpus, model: Model) -> list[LabelledRecording]:
    """Take every second patient. The method was designed on the others.

    A fold of a cross-validation is measured on the patients that it left out instead.
    """
    with_seizures = [item for item in corpus.recordings if item.seizures]
    people = sorted({item.person for item in with_seizures})
    seen = {*model.manifest.training_people, *model.manifest.validation_people}
    chosen = [person for person in people if person not in seen]
    if len(chosen) < len(people) / 5:  # too few are left out for this to be a fold
        chosen = people[1::2]
    return [item for item in with_seizures if item.person in chosen]


def format_row(name: str, experiment: Experiment, outcomes: Sequence[Outcome]) -> str:
    rejections, alarms, seizures, mixed_in = zip(*outcomes, strict=True)
    cells = [
        name,
        f"{experiment.model.postprocessing.threshold:.2f}",
        f"{np.mean(rejections):.1f}",
        _format_means(alarms),
        f"{_format_means(seizures)} of {count_seizures(experiment.patients_before)}",
        f"{_format_means(mixed_in)} of {count_seizures(experiment.clips_before)}",
    ]
    return markdown_row(cells)


def _format_means(counts: Sequence[Counts]) -> str:
    return " / ".join(f"{mean:.1f}" for mean in np.mean(counts, axis=0))


def parse_flags() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("archive", type=Location.parse)
    parser.add_argument("--site", default="bissau")
    parser.add_argument("--models", nargs="+", default=["ictal-2"], help="the starting models")
    parser.add_argument("--splits", type=int, default=3)
    parser.add_argument("--rejections", type=int, help="use only this many in each run")
    parser.add_argument("--confirm", action="store_true", help="add other patients' seizures")
    return parser.parse_args()


def main() -> None:
    flags = parse_flags()
    logging.disable(logging.WARNING)  # each run would warn that it has no confirmed seizure
    lines = [markdown_heading(_TITLES)]
    for name in flags.models:
        model = load_model(name)
        with scratch_folder() as folder:
            corpus = read_archive(flags.archive, model)
            experiment = Experiment(corpus, model, folder, flags)
            outcomes = []
            for reviewed in experiment.halves(flags.splits):
                outcomes.append(experiment.run(reviewed, flags.rejections))
                print(name, outcomes[-1], flush=True)
            lines.append(format_row(name, experiment, outcomes))
    print("\nEach cell is before / adapted / with the threshold raised to as few alarms.\n")
    print("\n".join(lines))


if __name__ == "__main__":
    main()
