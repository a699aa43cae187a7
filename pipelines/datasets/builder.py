"""From recipes and splits to what a trainer needs, with features shared wherever they can be."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eeg.arrays import Int64
from eeg.classes import BACKGROUND, INTERICTAL, SEIZURE
from eeg.errors import IctalError
from eeg.features.settings import FeatureSettings
from models.recipe import Recipe
from models.sampling import Timeline, Windows, second_labels
from pipelines.archive.corpus import LabelledRecording
from pipelines.archive.headers import Recording
from pipelines.archive.listing import Archive
from pipelines.common.progress import Progress
from pipelines.datasets.blocks import BlockPlanner
from pipelines.datasets.cache import Cache, Joined, Streamed, build_store
from pipelines.datasets.hard_negatives import Alarms
from pipelines.datasets.loader import WindowLoader
from pipelines.datasets.splits import Split
from pipelines.storage.location import Location

_CLASS_NAMES = {BACKGROUND: "background", SEIZURE: "seizure", INTERICTAL: "interictal EEG"}


@dataclass(frozen=True)
class TrainingData:
    """All that a worker needs."""

    recipe: Recipe
    training: WindowLoader
    validation: WindowLoader
    initial_weights: bytes | None = None


@dataclass(frozen=True)
class PlannedWindows:
    windows: Windows
    labels: NDArray[np.int8]
    people: Int64


@dataclass(frozen=True)
class DatasetPlan:
    recipe: Recipe
    training: PlannedWindows
    validation: PlannedWindows


class DatasetBuilder:
    """Plans lessons from labels and headers, and then computes their features together."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._numbers: dict[Recording, int] = {}
        self._made: dict[FeatureSettings, tuple[BlockPlanner, Joined]] = {}
        self.windows_computed = 0

    def plan(self, recipe: Recipe, split: Split, alarms: Alarms | None = None) -> DatasetPlan:
        """`alarms` are hard negatives. Those in other than training recordings are not used."""
        sampling, features, seed = recipe.sampling, recipe.features, recipe.training.seed
        lines = self._lines(split.training, recipe, alarms or {})
        training = _part(sampling.training_windows(lines, features, seed), lines, features)
        lines = self._lines(split.validation, recipe, {})
        validation = _part(sampling.validation_windows(lines, features, seed), lines, features)
        for label in range(recipe.classes):
            if label not in training.labels:
                name = "healthy EEG" if (label, recipe.classes) == (0, 3) else _CLASS_NAMES[label]
                raise IctalError(
                    f"the training part has no window of {name}; add recordings, keep other people "
                    "for validation" + (", or set classes=2" if recipe.classes == 3 else "")
                )
        if not len(validation.windows):
            raise IctalError("the validation part has no window; add recordings")
        return DatasetPlan(recipe, training, validation)

    def prepare(
        self, plans: Sequence[DatasetPlan], cache: Cache, scratch: Location, progress: Progress
    ) -> list[TrainingData]:
        """Under the same feature settings a window is computed once, also over several calls."""
        groups: dict[FeatureSettings, list[int]] = {}
        for index, plan in enumerate(plans):
            groups.setdefault(plan.recipe.features, []).append(index)
        lessons: dict[int, TrainingData] = {}
        for features, members in groups.items():
            lists = [part for at in members for part in (plans[at].training, plans[at].validation)]
            planner, store = self._made.get(features) or (BlockPlanner(features), Joined())
            planner = copy(planner)  # it is kept only if its blocks are made
            blocks, places = planner.plan(list(self._numbers), [part.windows for part in lists])
            if blocks:
                source = Streamed(self._archive, features, blocks)
                store = store.plus(build_store(source, cache, scratch, progress), len(blocks))
            self._made[features] = planner, store
            self.windows_computed += sum(len(run.starts_s) for runs in blocks for run in runs)
            feeds = (
                WindowLoader(store, own, part.labels, part.people)
                for own, part in zip(places, lists, strict=True)
            )
            lessons |= {
                at: TrainingData(plans[at].recipe, next(feeds), next(feeds)) for at in members
            }
        return [lessons[index] for index in range(len(plans))]

    def _lines(
        self, pieces: Sequence[LabelledRecording], recipe: Recipe, alarms: Alarms
    ) -> list[Timeline]:
        return [
            Timeline(
                self._numbers.setdefault(piece.recording, len(self._numbers)),
                piece.recording.segments,
                piece.seizures,
                INTERICTAL if recipe.classes == 3 and piece.epilepsy else BACKGROUND,
                piece.person,
                alarms.get(piece.recording.file.path, ()),
            )
            for piece in pieces
        ]


def _part(windows: Windows, lines: Sequence[Timeline], features: FeatureSettings) -> PlannedWindows:
    seconds, people = features.shape.seconds, {line.recording: line.person for line in lines}
    labels = second_labels(windows, lines, seconds) if seconds else np.array(windows["label"])
    _, numbers = np.unique([people[n] for n in windows["recording"].tolist()], return_inverse=True)
    return PlannedWindows(windows, labels, numbers)
