"""The model folder: weights, the resolved recipe, a manifest with the format, and a card."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import safetensors.torch
from pydantic import BaseModel, ConfigDict, ValidationError
from safetensors import SafetensorError

from eeg.errors import IctalError
from eeg.fingerprint import fingerprint
from models.detector import Detector
from models.recipe import Recipe
from models.recipe_files import describe_validation_error, format_recipe, parse_recipe

MODEL_FORMAT = 1
DEFAULT_MODEL = "ictal"
MANIFEST, RECIPE, WEIGHTS, CARD = "model.json", "recipe.yaml", "weights.safetensors", "README.md"
HISTORY = "history.csv"  # for people to read; a model is whole without it
SHIPPED_MODELS = Path(__file__).parent / "shipped"


class Manifest(BaseModel):
    """Where a model came from."""

    model_config = ConfigDict(frozen=True)

    format: int = MODEL_FORMAT
    training_id: str = ""  # a fingerprint of the recipe, the data and the split
    initial_model: str = ""  # the model that it was fine-tuned from
    training_people: tuple[str, ...] = ()
    validation_people: tuple[str, ...] = ()
    metrics: dict[str, float] = {}


@dataclass(frozen=True)
class Model:
    """A model folder's content. Small and picklable, so that actors get it from the driver."""

    recipe: Recipe
    weights: bytes
    manifest: Manifest
    card: str

    @property
    def name(self) -> str:
        return self.recipe.name

    @cached_property
    def id(self) -> str:
        """The same for two models exactly if they give the same probabilities."""
        return fingerprint(self.recipe.features, self.recipe.network, self.weights)

    def detector(self) -> Detector:
        """The network with these weights, on the CPU and ready to predict."""
        detector = Detector(self.recipe)
        detector.load_state_dict(safetensors.torch.load(self.weights))
        return detector.eval()

    def files(self) -> dict[str, bytes]:
        """The folder's files, in the order to write them: the manifest marks it as whole."""
        return {
            WEIGHTS: self.weights,
            RECIPE: format_recipe(self.recipe).encode(),
            CARD: self.card.encode(),
            MANIFEST: (self.manifest.model_dump_json(indent=2) + "\n").encode(),
        }


def shipped_models() -> list[str]:
    return sorted(path.parent.name for path in SHIPPED_MODELS.glob(f"*/{MANIFEST}"))


def read_model(read: Callable[[str], bytes | None], origin: str) -> Model:
    """Read and check a folder, whose files `read` gives by name (None for one that is absent)."""

    def required(name: str) -> bytes:
        if (data := read(name)) is None:
            raise IctalError(f"model {origin} has no {name}; restore it or train the model again")
        return data

    manifest = parse_manifest(required(MANIFEST), origin)
    recipe = parse_recipe(required(RECIPE), f"{origin}/{RECIPE}")
    model = Model(recipe, required(WEIGHTS), manifest, (read(CARD) or b"").decode(errors="replace"))
    try:
        tensors = model.detector().state_dict().values()
    except SafetensorError:
        problem = "is damaged"
    except RuntimeError:
        problem = f"does not fit the network in its {RECIPE}"
    else:
        if all(tensor.isfinite().all() for tensor in tensors):
            return model
        problem = "holds values that are not numbers"
    raise IctalError(f"{WEIGHTS} of model {origin} {problem}; restore it or train the model again")


def parse_manifest(data: bytes, origin: str) -> Manifest:
    try:
        tree = json.loads(data)
        if tree["format"] > MODEL_FORMAT:
            raise IctalError(
                f"model {origin} has format {tree['format']}, and this ictal reads up to "
                f"{MODEL_FORMAT}; upgrade ictal"
            )
        return Manifest.model_validate(tree)
    except ValidationError as error:
        raise IctalError(f"{origin}/{MANIFEST}: {describe_validation_error(error)}") from None
    except (ValueError, KeyError, TypeError):
        raise IctalError(f"{origin}/{MANIFEST} is damaged; restore it") from None
