"""The folds of a cross-validation, and the archive that they were made from."""

from dataclasses import dataclass

from eeg.errors import IctalError
from eeg.events import ProbabilitySeries
from models.folder import Model
from pipelines.archive.corpus import Corpus, LabelledRecording, read_corpus
from pipelines.archive.labelling import Labelling
from pipelines.archive.listing import list_archive
from pipelines.crossval.predictions import decode_predictions
from pipelines.evaluation.sites import site_of
from pipelines.registry.model_store import load_model
from pipelines.storage.location import Location
from pipelines.storage.run_manifest import read_run_manifest


@dataclass(frozen=True)
class TrainedFold:
    """A finished fold's folder, the model to score with, and the people of each part."""

    folder: Location
    model: Model
    training: tuple[str, ...]
    validation: tuple[str, ...]
    test: tuple[str, ...]

    def stored_probabilities(self) -> dict[str, tuple[ProbabilitySeries, ...]]:
        """Read what the fold's own model gave for its test recordings, by path."""
        file = self.folder / "test.parquet"
        data = file.read()
        if data is None:
            raise IctalError(f"{file} is missing; run `ictal crossval` to its end")
        return {
            prediction.path: prediction.probabilities
            for prediction in decode_predictions(data, file.url)
            if prediction.status == "scored"
        }


def read_folds(crossval: Location, model: Model | None = None) -> list[TrainedFold]:
    """Read the folds. If `model` is given, it takes the place of each fold's own."""
    manifest = read_run_manifest(crossval / "crossval.json")
    if manifest is None:
        raise IctalError(f"{crossval} has no crossval.json; give the --out of `ictal crossval`")
    folds = []
    for name, people in manifest["folds"].items():
        folder = crossval / "folds" / name
        fold = TrainedFold(
            folder=folder,
            model=model or load_model(folder.url),
            training=tuple(people["training"]),
            validation=tuple(people["validation"]),
            test=tuple(people["test"]),
        )
        folds.append(fold)
    return folds


def read_archive(archive: Location, model: Model) -> Corpus:
    """Read the headers and labels of the recordings that `model` can score."""
    return read_corpus(list_archive(archive), model.recipe.features, Labelling())


def site_name(item: LabelledRecording) -> str:
    """Return the top folder of a recording."""
    return site_of(item.recording.file.path)
