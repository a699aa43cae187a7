"""Running one study, and collecting its figures."""

import time
from dataclasses import dataclass
from pathlib import Path
from statistics import mean

import torch

from benchmarks.papers.background import background_figures
from benchmarks.papers.differences import figures_by_person
from benchmarks.papers.figures import write_figures
from benchmarks.papers.resampled_folds import RESAMPLED_PROTOCOLS, resampled_figures
from benchmarks.papers.study import FOLDS, Study
from eeg.errors import IctalError
from eeg.metrics.summary import Metrics
from models.batch import Batch
from models.training.smote import Smote
from pipelines.archive.corpus import Corpus, read_corpus
from pipelines.archive.listing import list_archive
from pipelines.crossval.protocols import PROTOCOLS, make_folds
from pipelines.crossval.run import CrossvalJob, cross_validate
from pipelines.datasets.builder import DatasetBuilder
from pipelines.evaluation.metrics_file import Evaluation, flatten_metrics
from pipelines.storage.location import Location


@dataclass(frozen=True)
class Archives:
    """Where the data is."""

    clips: Location
    bonn: Location
    background: Location

    def of(self, study: Study) -> Location:
        """Return the archive that the study trains and tests on."""
        return {"clips": self.clips, "chbmit": self.clips / "chbmit", "bonn": self.bonn}[study.data]


def run_study(study: Study, archives: Archives, out: Path) -> None:
    """Run or resume a study, and store its figures."""
    started = time.monotonic()
    job = CrossvalJob(
        archive=archives.of(study),
        recipe=study.load_recipe(),
        out=Location.parse(str(out / study.name)),
        protocol=study.protocol,
        folds=FOLDS,
        people=study.people,
        overwrite=True,
    )
    if study.protocol in RESAMPLED_PROTOCOLS:
        protocol = RESAMPLED_PROTOCOLS[study.protocol]
        figures = resampled_figures(protocol, job.recipe, _read_corpus(job), scratch=job.out)
    else:
        figures = _crossval_figures(study, job, archives.background)
    figures["epochs"] = job.recipe.training.epochs
    figures["elapsed_s"] = time.monotonic() - started
    write_figures(study, out, figures)


def _crossval_figures(study: Study, job: CrossvalJob, background: Location) -> Metrics:
    if study.needs_smote:
        _require_smote(job)
    evaluation = cross_validate(job)
    figures = _evaluation_figures(evaluation)
    if study.scores_background:
        figures |= background_figures(job.out, background, seen_sites=evaluation.sites)
    return figures


def _read_corpus(job: CrossvalJob) -> Corpus:
    return read_corpus(list_archive(job.archive), job.recipe.features, job.labelling)


def _evaluation_figures(evaluation: Evaluation) -> Metrics:
    figures = evaluation.overall | flatten_metrics({"sites": dict(evaluation.sites)})
    # A Bonn segment stands as a person, and is right if most of its seconds are.
    accuracies = [person["classifier/accuracy"] for person in evaluation.people.values()]
    figures["segments_right"] = mean(accuracy > 0.5 for accuracy in accuracies)
    figures["people"] = len(evaluation.people)
    return figures | figures_by_person(evaluation.people)


def _require_smote(job: CrossvalJob) -> None:
    """Raise unless SMOTE adds windows to the training labels of every fold."""
    recipe = job.recipe
    ratio = recipe.sampling.smote_ratio
    assert ratio is not None, "a study that needs SMOTE sets its ratio"
    corpus = _read_corpus(job)
    builder = DatasetBuilder(corpus.archive)
    for fold in make_folds(PROTOCOLS[job.protocol], corpus.recordings, recipe, job.folds):
        labels = builder.plan(recipe, fold.split).training.labels
        blank = torch.zeros(len(labels), 1)
        epoch = Batch(features=blank, channel_mask=blank.bool(), labels=torch.tensor(labels))
        if len(Smote(labels, ratio).extend(epoch)) == len(epoch):
            raise IctalError(f"SMOTE adds no window in fold {fold.name}; sample more background")
