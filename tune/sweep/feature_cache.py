"""The one actor that computes a sweep's features, so that trials share them."""

from collections.abc import Sequence
from dataclasses import replace

from eeg.errors import IctalError
from eeg.features.settings import FeatureSettings
from models.recipe import Recipe
from pipelines.archive.corpus import LabelledRecording
from pipelines.archive.headers import FileError, read_headers
from pipelines.archive.listing import Archive
from pipelines.common.progress import no_progress
from pipelines.datasets.builder import DatasetBuilder, TrainingData
from pipelines.datasets.cache import Cache
from pipelines.datasets.splits import Split
from pipelines.storage.location import Entry, Location


class FeatureCacheActor:
    """It serves one trial at a time, so two never compute the same window."""

    def __init__(
        self, archive: Archive, splits: Sequence[Split], cache: Cache, scratch: Location
    ) -> None:
        self._archive, self._splits, self._cache, self._scratch = archive, splits, cache, scratch
        self._builder = DatasetBuilder(archive)
        self._unfit: dict[tuple[tuple[str, ...], int], set[Entry]] = {}

    def lessons(self, recipe: Recipe) -> tuple[list[TrainingData], int] | IctalError:
        """One for each split, and how many windows had to be computed for them."""
        unfit, before = self._unfit_for(recipe.features), self._builder.windows_computed

        def usable(pieces: Sequence[LabelledRecording]) -> tuple[LabelledRecording, ...]:
            return tuple(piece for piece in pieces if piece.recording.file not in unfit)

        splits = [
            replace(split, training=usable(split.training), validation=usable(split.validation))
            for split in self._splits
        ]
        try:
            plans = [self._builder.plan(recipe, split) for split in splits]
            lessons = self._builder.prepare(plans, self._cache, self._scratch, no_progress)
        except IctalError as error:
            return error
        return lessons, self._builder.windows_computed - before

    def _unfit_for(self, features: FeatureSettings) -> set[Entry]:
        """The files that lack too much of this montage."""
        key = features.pairs, features.min_pairs
        if key not in self._unfit:
            split = self._splits[0]
            files = list({piece.recording.file for piece in (*split.training, *split.validation)})
            headers = read_headers(self._archive, files, features)
            self._unfit[key] = {item.file for item in headers if isinstance(item, FileError)}
        return self._unfit[key]
