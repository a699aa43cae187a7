"""Finding a model by what the user calls it, and saving one."""

from dataclasses import replace

from eeg.errors import IctalError
from eeg.settings import unknown
from models.folder import (
    DEFAULT_MODEL,
    EARLIER_DEFAULT_MODELS,
    HISTORY,
    MANIFEST,
    PICTURES,
    RECIPE,
    SHIPPED_MODELS,
    WEIGHTS,
    Model,
    read_model,
    shipped_models,
)
from pipelines.registry.mlflow_registry import REGISTRY_SCHEME, fetch_model
from pipelines.storage.location import Location


def load_model(name: str | None) -> Model:
    """Load a shipped model, a model folder or a registry entry; without a name, the default."""
    name = name or DEFAULT_MODEL
    if name.startswith(REGISTRY_SCHEME):
        return fetch_model(name)
    folder = _model_folder(name)
    if not any((folder / file).entry() for file in (MANIFEST, RECIPE, WEIGHTS)):
        raise IctalError(
            f"{unknown('model', name, shipped_models())}, a model folder, or models:/NAME@alias"
        )
    return read_model(lambda file: (folder / file).read(), name)


def with_present_name(model: Model) -> Model:
    """Rename an earlier default to its shipped name. Its recipe still has the default's name."""
    for name in EARLIER_DEFAULT_MODELS:
        if model.name == DEFAULT_MODEL and model.id == load_model(name).id:
            return replace(model, recipe=model.recipe.model_copy(update={"name": name}))
    return model


def load_history(name: str | None) -> bytes | None:
    """Read the model's history.csv, if its folder has one."""
    name = name or DEFAULT_MODEL
    if name.startswith(REGISTRY_SCHEME):
        return None
    return (_model_folder(name) / HISTORY).read()


def save_model(model: Model, folder: Location) -> None:
    """Write the model's files into `folder`, over those of any model that is there."""
    (folder / MANIFEST).remove()  # until it is back, no one takes a mix of two models for one
    for name in PICTURES:
        if name not in model.pictures:
            (folder / name).remove()
    for name, data in model.files().items():
        (folder / name).write(data)


def _model_folder(name: str) -> Location:
    if name in shipped_models():
        return Location.parse(str(SHIPPED_MODELS / name))
    return Location.parse(name)
