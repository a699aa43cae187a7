"""Keeping the starting model inside an adapted one, so that adapting again never compounds.

The starting values of the tensors that changed are in the metadata of the safetensors file. So they
go wherever the weights go, scoring never loads them, and training new weights drops them.
"""

import base64
import json
from dataclasses import replace

import safetensors.torch
import torch
from safetensors import SafetensorError

from eeg.errors import IctalError
from eeg.formats import FORMATS, check_format
from models.detector import Detector
from models.folder import Manifest, Model
from models.training.checkpoint import copy_tensors, encode_tensors

_KEY = "ictal.starting_model"  # only one, since safetensors writes several in any order
_LENGTH_BYTES = 8  # a safetensors file starts with the length of its JSON header


def encode_adapted(adapted: Detector, start: Model) -> bytes:
    """Return the weights of `adapted`, with all that `starting_model` needs to undo the change."""
    tensors = copy_tensors(adapted.state_dict())
    changed = {}
    for name, tensor in safetensors.torch.load(start.weights).items():
        if not torch.equal(tensor, tensors[name]):
            changed[name] = tensor
    record = {
        "format": FORMATS["model"],
        "name": start.name,
        "training_people": start.manifest.training_people,
        "validation_people": start.manifest.validation_people,
        "tensors": base64.b64encode(encode_tensors(changed)).decode(),
    }
    return safetensors.torch.save(tensors, metadata={_KEY: json.dumps(record)})


def starting_model(model: Model) -> Model:
    """Return the model that `model` was adapted from, or `model` itself if it was not adapted."""
    header_bytes = int.from_bytes(model.weights[:_LENGTH_BYTES], "little")
    header = json.loads(model.weights[_LENGTH_BYTES : _LENGTH_BYTES + header_bytes])
    text = header.get("__metadata__", {}).get(_KEY)
    if text is None:
        return model
    try:
        record = json.loads(text)
        check_format("model", record["format"], f"model {model.name}")
        changed = safetensors.torch.load(base64.b64decode(record["tensors"]))
        manifest = Manifest(
            training_people=record["training_people"],
            validation_people=record["validation_people"],
        )
        recipe = model.recipe.model_copy(update={"name": record["name"]})
    except (ValueError, KeyError, TypeError, SafetensorError):
        raise IctalError(
            f"the starting weights in model {model.name} are damaged; "
            "score with the model that it was adapted from, and adapt again"
        ) from None
    weights = encode_tensors(safetensors.torch.load(model.weights) | changed)
    return replace(model, recipe=recipe, weights=weights, manifest=manifest, card="", pictures={})
