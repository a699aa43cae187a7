"""The model folder: weights, the resolved recipe, a manifest with the format, and a card."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Self

import safetensors.torch
from pydantic import BaseModel, ConfigDict, ValidationError
from safetensors import SafetensorError

from eeg.errors import IctalError
from eeg.events import Postprocessing
from eeg.fingerprint import fingerprint
from eeg.formats import FORMATS, check_format
from eeg.settings import unknown
from models.detector import Detector
from models.recipe import Recipe
from models.recipe_files import describe_validation_error, format_recipe, parse_recipe
from models.sensitivity import SENSITIVITIES, OperatingPoints, Sensitivity, limit_thresholds

DEFAULT_MODEL = "ictal"
# When the default gets new weights, ship the old ones under a name of their own, and list it here.
EARLIER_DEFAULT_MODELS = ("ictal-2",)
SHIPPED_MODELS = Path(__file__).parent / "shipped"

MANIFEST = "model.json"
RECIPE = "recipe.yaml"
WEIGHTS = "weights.safetensors"
CARD = "README.md"
HISTORY = "history.csv"  # for people to read; a model is whole without it
POINTS_PICTURE = "operating-points.png"
RELIABILITY_PICTURE = "reliability.png"
_SITES_PICTURE = "left-out-sites.png"  # of the shipped model
PICTURES = (POINTS_PICTURE, RELIABILITY_PICTURE, _SITES_PICTURE)  # those that a card may link to


class Manifest(BaseModel):
    """The content of `model.json`: the format version, and how the model was trained."""

    model_config = ConfigDict(frozen=True)

    format: int = FORMATS["model"]
    training_id: str = ""  # a fingerprint of the recipe, the data and the split
    initial_model: str = ""  # the model that it was fine-tuned from
    training_people: tuple[str, ...] = ()
    validation_people: tuple[str, ...] = ()
    metrics: dict[str, float] = {}
    operating_points: OperatingPoints | None = None


@dataclass(frozen=True)
class Model:
    """A model folder's content. Small and picklable, so that actors get it from the driver."""

    recipe: Recipe
    weights: bytes
    manifest: Manifest
    card: str
    pictures: Mapping[str, bytes] = field(default_factory=dict, repr=False)  # by file name
    sensitivity: Sensitivity = "normal"  # chosen for a run, and never stored in the folder

    @property
    def name(self) -> str:
        return self.recipe.name

    @cached_property
    def id(self) -> str:
        """A fingerprint that two models share exactly if they give the same probabilities."""
        return fingerprint(self.recipe.features, self.recipe.network, self.weights)

    @property
    def operating_points(self) -> OperatingPoints | None:
        """The stored points, unless the post-processing has been edited since they were fitted."""
        points = self.manifest.operating_points
        if points is None or points.events_id != fingerprint(self.recipe.postprocessing):
            return None
        return points

    @property
    def postprocessing(self) -> Postprocessing:
        """The post-processing at the chosen sensitivity."""
        normal = self.recipe.postprocessing
        points = self.operating_points
        if points is None or self.sensitivity == "normal":
            return normal
        point = points[self.sensitivity]
        other = Postprocessing(threshold=point.threshold, person_thresholds=point.person_thresholds)
        return limit_thresholds(normal, other, self.sensitivity)

    def at_sensitivity(self, sensitivity: Sensitivity) -> Self:
        """Return the model set to one of its operating points. Its files stay the same."""
        if sensitivity not in SENSITIVITIES:
            raise IctalError(unknown("sensitivity", sensitivity, SENSITIVITIES))
        if sensitivity != "normal" and self.operating_points is None:
            cause = "it has not been calibrated for one"
            if self.manifest.operating_points:
                cause = "its post-processing was edited after it was calibrated"
            raise IctalError(
                f"model {self.name} has no sensitivity {sensitivity}, because {cause}; "
                "fit all three with `ictal calibrate`, or use normal"
            )
        return replace(self, sensitivity=sensitivity)

    def detector(self) -> Detector:
        """Build the network with these weights, on the CPU and ready to predict."""
        detector = Detector(self.recipe)
        detector.load_state_dict(safetensors.torch.load(self.weights))
        return detector.eval()

    def files(self) -> dict[str, bytes]:
        """Return the folder's files in the order to write them. The manifest marks it as whole."""
        return {
            WEIGHTS: self.weights,
            RECIPE: format_recipe(self.recipe).encode(),
            CARD: self.card.encode(),
            **self.pictures,
            MANIFEST: (self.manifest.model_dump_json(indent=2) + "\n").encode(),
        }


def shipped_models() -> list[str]:
    """List the names of the models that come with ictal."""
    return sorted(path.parent.name for path in SHIPPED_MODELS.glob(f"*/{MANIFEST}"))


def read_model(read: Callable[[str], bytes | None], origin: str) -> Model:
    """Read and check a folder, whose files `read` gives by name (None for one that is absent)."""

    def read_required(name: str) -> bytes:
        data = read(name)
        if data is None:
            raise IctalError(f"model {origin} has no {name}; restore it or train the model again")
        return data

    manifest = parse_manifest(read_required(MANIFEST), origin)
    recipe = parse_recipe(read_required(RECIPE), f"{origin}/{RECIPE}")
    weights = read_required(WEIGHTS)
    card = (read(CARD) or b"").decode(errors="replace")
    pictures = {name: data for name in PICTURES if (data := read(name))}
    model = Model(recipe=recipe, weights=weights, manifest=manifest, card=card, pictures=pictures)
    problem = _find_weights_problem(model)
    if problem:
        raise IctalError(
            f"{WEIGHTS} of model {origin} {problem}; restore it or train the model again"
        )
    return model


def parse_manifest(data: bytes, origin: str) -> Manifest:
    """Read and check the `model.json` of the model folder `origin`."""
    try:
        tree = json.loads(data)
        check_format("model", tree["format"], f"model {origin}")
        return Manifest.model_validate(tree)
    except ValidationError as error:
        raise IctalError(f"{origin}/{MANIFEST}: {describe_validation_error(error)}") from None
    except (ValueError, KeyError, TypeError):
        raise IctalError(f"{origin}/{MANIFEST} is damaged; restore it") from None


def _find_weights_problem(model: Model) -> str | None:
    """Load the weights into the network, and say what is wrong with them, if anything."""
    try:
        tensors = model.detector().state_dict().values()
    except SafetensorError:
        return "is damaged"
    except RuntimeError:
        return f"does not fit the network in its {RECIPE}"
    if not all(tensor.isfinite().all() for tensor in tensors):
        return "holds values that are not numbers"
    return None
