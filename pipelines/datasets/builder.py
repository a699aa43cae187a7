"""Builds the loaders that a trainer needs. Recipes and splits share features where they can."""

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
from pipelines.datasets.block_plan import BlockPlanner, count_windows
from pipelines.datasets.cache import Cache, build_store
from pipelines.datasets.hard_negatives import Alarms
from pipelines.datasets.loader import WindowLoader
from pipelines.datasets.overlap import overlapping_windows, whole_recordings
from pipelines.datasets.splits import Split
from pipelines.datasets.stores import ChainedStore, FeatureStore
from pipelines.datasets.streaming import StreamingStore
from pipelines.storage.location import Location

_CLASS_NAMES = {BACKGROUND: "background", SEIZURE: "seizure", INTERICTAL: "interictal EEG"}


@dataclass(frozen=True)
class TrainingData:
    """The recipe, the loaders and the first weights that are sent to each training worker."""

    recipe: Recipe
    training: WindowLoader
    validation: WindowLoader
    initial_weights: bytes | None = None


@dataclass(frozen=True)
class PlannedWindows:
    """The windows of one part of a split, before their features are computed."""

    windows: Windows
    labels: NDArray[np.int8]  # (windows,), or (windows, seconds) for a dense network
    people: Int64  # (windows,): a number for each person


@dataclass(frozen=True)
class DatasetPlan:
    """The windows that a recipe draws from a split."""

    recipe: Recipe
    training: PlannedWindows
    validation: PlannedWindows


class DatasetBuilder:
    """Plans datasets from labels and headers, and then computes their features together."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive
        self._recording_numbers: dict[Recording, int] = {}
        self._planners: dict[FeatureSettings, BlockPlanner] = {}
        self._stores: dict[FeatureSettings, ChainedStore] = {}
        self.windows_computed = 0

    def plan(self, recipe: Recipe, split: Split, alarms: Alarms | None = None) -> DatasetPlan:
        """Draw the windows. `alarms` are hard negatives, and count in the training part only."""
        features = recipe.features
        seed = recipe.training.seed
        if split.overlapping:
            timelines = self._make_timelines(whole_recordings(split), recipe, alarms={})
            windows = overlapping_windows(recipe, split, timelines)
        else:
            timelines = self._make_timelines(split.training, recipe, alarms or {})
            windows = recipe.sampling.training_windows(timelines, features, seed)
        training = _label_windows(windows, timelines, features)

        timelines = self._make_timelines(split.validation, recipe, alarms={})
        windows = recipe.sampling.validation_windows(timelines, features, seed)
        validation = _label_windows(windows, timelines, features)

        _check_has_every_class(training, recipe.classes)
        if len(validation.windows) == 0:
            raise IctalError("the validation part has no window; add recordings")
        return DatasetPlan(recipe, training, validation)

    def prepare(
        self, plans: Sequence[DatasetPlan], cache: Cache, scratch: Location, progress: Progress
    ) -> list[TrainingData]:
        """Compute the features of plans that have the same feature settings.

        Under those settings a window is computed once, also over several calls.
        """
        features = _shared_features(plans)
        # A copy, so that the planner stays as it was if the new blocks cannot be made.
        planner = copy(self._planners.get(features) or BlockPlanner(features))
        source, places = self._plan_blocks(planner, plans)
        store = self._stores.get(features, ChainedStore())
        if source.plan:
            numbers = range(len(source.plan))
            new_store = self._compute_blocks(source, numbers, cache, scratch, progress)
            store = store.extended(new_store, len(source.plan))
        self._planners[features] = planner
        self._stores[features] = store
        return [
            _make_training_data(plan, store, plan_places)
            for plan, plan_places in zip(plans, places, strict=True)
        ]

    def prepare_subset(
        self,
        plans: Sequence[DatasetPlan],
        chosen: Sequence[int],
        *,
        cache: Cache,
        scratch: Location,
        progress: Progress,
    ) -> list[TrainingData]:
        """Prepare the plans at the indices `chosen`, with the batches that `prepare` gives them.

        The order of batches depends on how windows are packed into blocks. So the windows of all
        plans are packed, and only the blocks that a chosen plan reads are computed.
        """
        planner = BlockPlanner(_shared_features(plans))
        source, places = self._plan_blocks(planner, plans)
        read_blocks = [part[:, 0] for index in chosen for part in places[index]]
        numbers = np.unique(np.concatenate(read_blocks)).tolist()
        store = self._compute_blocks(source, numbers, cache, scratch, progress)
        return [_make_training_data(plans[index], store, places[index]) for index in chosen]

    def _plan_blocks(
        self, planner: BlockPlanner, plans: Sequence[DatasetPlan]
    ) -> tuple[StreamingStore, list[tuple[Int64, Int64]]]:
        """Return the new blocks, and where each plan's training and validation windows lie."""
        window_lists = []
        for plan in plans:
            window_lists += [plan.training.windows, plan.validation.windows]
        blocks, places = planner.plan(list(self._recording_numbers), window_lists)
        source = StreamingStore(self._archive, _shared_features(plans), blocks)
        return source, list(zip(places[0::2], places[1::2], strict=True))

    def _compute_blocks(
        self,
        source: StreamingStore,
        numbers: Sequence[int],
        cache: Cache,
        scratch: Location,
        progress: Progress,
    ) -> FeatureStore:
        store = build_store(source, numbers, cache=cache, scratch=scratch, progress=progress)
        self.windows_computed += sum(count_windows(source.plan[number]) for number in numbers)
        return store

    def _make_timelines(
        self, pieces: Sequence[LabelledRecording], recipe: Recipe, alarms: Alarms
    ) -> list[Timeline]:
        timelines = []
        for piece in pieces:
            recording = piece.recording
            number = self._recording_numbers.setdefault(recording, len(self._recording_numbers))
            is_interictal = recipe.classes == 3 and piece.epilepsy
            timeline = Timeline(
                recording=number,
                segments=recording.segments,
                seizures=piece.seizures,
                background_class=INTERICTAL if is_interictal else BACKGROUND,
                person=piece.person,
                false_alarms=alarms.get(recording.file.path, ()),
            )
            timelines.append(timeline)
        return timelines


def _shared_features(plans: Sequence[DatasetPlan]) -> FeatureSettings:
    (features,) = {plan.recipe.features for plan in plans}
    return features


def _label_windows(
    windows: Windows, timelines: Sequence[Timeline], features: FeatureSettings
) -> PlannedWindows:
    seconds = features.shape.seconds
    labels = second_labels(windows, timelines, seconds) if seconds else np.array(windows["label"])
    person_by_recording = {timeline.recording: timeline.person for timeline in timelines}
    people = [person_by_recording[number] for number in windows["recording"].tolist()]
    _, person_numbers = np.unique(people, return_inverse=True)
    return PlannedWindows(windows, labels, person_numbers)


def _check_has_every_class(training: PlannedWindows, classes: int) -> None:
    for label in range(classes):
        if label in training.labels:
            continue
        name = "healthy EEG" if classes == 3 and label == BACKGROUND else _CLASS_NAMES[label]
        remedy = "add recordings, or choose other people for validation"
        if classes == 3:
            remedy += ", or set classes=2"
        raise IctalError(f"the training part has no window of {name}; {remedy}")


def _make_training_data(
    plan: DatasetPlan, store: FeatureStore, places: tuple[Int64, Int64]
) -> TrainingData:
    training_places, validation_places = places
    training = WindowLoader(store, training_places, plan.training.labels, plan.training.people)
    validation = WindowLoader(
        store, validation_places, plan.validation.labels, plan.validation.people
    )
    return TrainingData(plan.recipe, training, validation)
