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
    """Prepares training data for one trial at a time, so two never compute the same window."""

    def __init__(
        self, archive: Archive, splits: Sequence[Split], cache: Cache, scratch: Location
    ) -> None:
        self._archive = archive
        self._splits = splits
        self._cache = cache
        self._scratch = scratch
        self._builder = DatasetBuilder(archive)
        self._unusable: dict[tuple[tuple[str, ...], int], set[Entry]] = {}

    def prepare(self, recipe: Recipe) -> tuple[list[TrainingData], int] | IctalError:
        """Return the training data of each split, and how many windows had to be computed.

        An error of the user's is returned and not raised, so that Ray does not wrap it.
        """
        unusable = self._unusable_files(recipe.features)
        computed_before = self._builder.windows_computed

        def usable(items: Sequence[LabelledRecording]) -> tuple[LabelledRecording, ...]:
            return tuple(item for item in items if item.recording.file not in unusable)

        splits = [
            replace(split, training=usable(split.training), validation=usable(split.validation))
            for split in self._splits
        ]
        try:
            plans = [self._builder.plan(recipe, split) for split in splits]
            datasets = self._builder.prepare(plans, self._cache, self._scratch, no_progress)
        except IctalError as error:
            return error
        return datasets, self._builder.windows_computed - computed_before

    def _unusable_files(self, features: FeatureSettings) -> set[Entry]:
        """Find the files that lack too much of this montage."""
        montage = (features.pairs, features.min_pairs)
        if montage not in self._unusable:
            split = self._splits[0]
            files = list({item.recording.file for item in (*split.training, *split.validation)})
            headers = read_headers(self._archive, files, features)
            self._unusable[montage] = {item.file for item in headers if isinstance(item, FileError)}
        return self._unusable[montage]
