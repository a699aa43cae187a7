"""Shuffled folds of resampled windows, with the resampling before the shuffle or after it.

Resampling first leaks, because copies of a test window then train. `ictal crossval` cannot run
that, since it tests seconds of recordings, and a synthetic window belongs to no recording.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import torch
from numpy.typing import NDArray
from sklearn.metrics import confusion_matrix

from benchmarks.papers.resampling import REPEATS, SMOTE, Resampling, join, take
from eeg.arrays import Float64
from eeg.classes import BACKGROUND, SEIZURE
from eeg.metrics.seconds import confusion_rates
from eeg.metrics.summary import Metrics
from models.batch import Batch
from models.detector import Detector
from models.recipe import Recipe
from models.recipe_files import change_recipe
from models.training.trainer import Trainer
from pipelines.archive.corpus import Corpus
from pipelines.common.progress import no_progress
from pipelines.datasets.builder import DatasetBuilder
from pipelines.datasets.splits import Split, of_people, people_in
from pipelines.storage.location import Location


@dataclass(frozen=True)
class ResampledProtocol:
    """A paper's resampling, and whether it comes before the shuffle."""

    resampling: Resampling
    leaks: bool

    def folds(self, real: Batch, recipe: Recipe) -> Iterator[tuple[Batch, Batch]]:
        """Yield the training and the test windows of each tested fold."""
        resampling = self.resampling
        windows = resampling.enlarge(real, recipe) if self.leaks else real
        fold_of_window = torch.randperm(len(windows)) % resampling.folds
        for fold in range(resampling.tested_folds):
            training = take(windows, fold_of_window != fold)
            if not self.leaks:
                training = resampling.enlarge(training, recipe)
            repeats = recipe.sampling.repeats_per_epoch(len(training))
            yield join([training] * repeats), take(windows, fold_of_window == fold)


RESAMPLED_PROTOCOLS = {
    "smote-then-shuffle": ResampledProtocol(SMOTE, leaks=True),
    "shuffle-then-smote": ResampledProtocol(SMOTE, leaks=False),
    "repeat-then-shuffle": ResampledProtocol(REPEATS, leaks=True),
    "shuffle-then-repeat": ResampledProtocol(REPEATS, leaks=False),
}


def resampled_figures(
    protocol: ResampledProtocol, recipe: Recipe, corpus: Corpus, scratch: Location
) -> Metrics:
    """Return measures of windows, as means over people where each has models of their own."""
    people = people_in(corpus.recordings)
    groups = [(person,) for person in people] if protocol.resampling.per_person else [people]
    matrices = []
    for group in groups:
        windows = _read_windows(corpus, group, recipe, scratch)
        torch.manual_seed(recipe.training.seed)
        real = protocol.resampling.choose(windows, recipe)
        folds = list(protocol.folds(real, recipe))
        by_fold = [_train_and_test(recipe, training, test) for training, test in folds]
        matrices.append(np.sum(by_fold, axis=0))
    rates = confusion_rates(np.stack(matrices))
    figures: Metrics = {f"windows/{name}": float(np.nanmean(rate)) for name, rate in rates.items()}
    figures["windows/tested"] = int(np.sum(matrices))
    return figures


def _read_windows(
    corpus: Corpus, people: tuple[str, ...], recipe: Recipe, scratch: Location
) -> Batch:
    """Compute every window of these people once."""
    every_window = change_recipe(recipe, {"sampling": {"background_ratio": None, "min_windows": 1}})
    items = of_people(corpus.recordings, people)
    builder = DatasetBuilder(corpus.archive)
    plan = builder.plan(every_window, Split(training=items, validation=items[:1]))
    (data,) = builder.prepare([plan], "auto", scratch, no_progress)
    windows = join(list(data.training.batches(size=256)))
    return Batch(windows.features.float(), windows.channel_mask, windows.labels)


def _train_and_test(recipe: Recipe, training: Batch, test: Batch) -> Float64:
    """Return the confusion matrix of the test windows."""
    recipe = change_recipe(
        recipe,
        {"augmentation": [], "sampling.smote_ratio": None},  # the windows are resampled already
        {"training.keep": "last", "training.patience": None},  # so validation decides nothing
    )
    unused_validation = take(training, torch.arange(recipe.training.batch_size))
    trainer = Trainer(
        recipe, _InMemory(training), _InMemory(unused_validation), torch.device("cpu")
    )
    while not trainer.finished:
        trainer.run_epoch()
    detector = Detector(recipe).eval()
    detector.load_state_dict(trainer.checkpoint().kept)
    predicted = detector.predict(test.features, test.channel_mask).argmax(dim=1)
    matrix: Float64 = confusion_matrix(test.labels, predicted, labels=[BACKGROUND, SEIZURE])
    return matrix.astype(np.float64)


@dataclass(frozen=True)
class _InMemory:
    """A `WindowSource` for one worker."""

    windows: Batch

    @property
    def labels(self) -> NDArray[np.int8]:
        return self.windows.labels.numpy().astype(np.int8)

    def batches(
        self, size: int, seed: int | None = None, rank: int = 0, workers: int = 1
    ) -> Iterator[Batch]:
        order = np.arange(len(self.windows))
        if seed is not None:
            np.random.default_rng(seed).shuffle(order)
        for indices in np.array_split(order, max(1, len(order) // size)):
            yield take(self.windows, torch.from_numpy(indices))
