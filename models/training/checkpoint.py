"""The state of a training run between two epochs, stored as one safetensors file."""

import json
from dataclasses import dataclass, field
from typing import Self

import safetensors.torch
import torch
from safetensors import SafetensorError
from torch import Tensor

from eeg.errors import IctalError
from eeg.formats import FORMATS, check_format
from models.training.history import Epoch

Tensors = dict[str, Tensor]

# In the file, a tensor is named "<group>/<key>". One more tensor holds JSON, as UTF-8 bytes.
_METADATA_KEY = "notes"
_OPTIMISER_PREFIX = "optimiser."


@dataclass(frozen=True)
class Checkpoint:
    """Everything that a trainer needs to resume."""

    history: tuple[Epoch, ...]
    latest: Tensors  # the detector after the last epoch
    kept: Tensors  # the detector that would be published
    optimiser: dict[int, Tensors]  # by the index of the parameter
    scaler: dict[str, float] = field(default_factory=dict)  # empty unless training in float16

    def encode(self) -> bytes:
        """Return the content of the checkpoint's file."""
        groups = {"latest": self.latest, "kept": self.kept}
        for index, state in self.optimiser.items():
            groups[f"{_OPTIMISER_PREFIX}{index}"] = state

        tensors = {}
        for group, members in groups.items():
            for key, tensor in members.items():
                tensors[f"{group}/{key}"] = tensor

        history = [epoch.model_dump() for epoch in self.history]
        metadata = json.dumps(
            {"format": FORMATS["checkpoint"], "history": history, "scaler": self.scaler}
        )
        tensors[_METADATA_KEY] = torch.frombuffer(bytearray(metadata, "utf-8"), dtype=torch.uint8)
        return encode_tensors(tensors)

    @classmethod
    def decode(cls, data: bytes, origin: str = "the checkpoint") -> Self:
        """Read what `encode` wrote. `origin` names the file if it is damaged or too new."""
        try:
            tensors = safetensors.torch.load(data)
            metadata = json.loads(tensors.pop(_METADATA_KEY).numpy().tobytes())
            check_format("checkpoint", metadata["format"], origin)
            history = tuple(Epoch.model_validate(epoch) for epoch in metadata["history"])
            scaler = metadata.get("scaler", {})
            groups = _split_into_groups(tensors)
            latest = groups.pop("latest")
            kept = groups.pop("kept")
            optimiser = {
                int(group.removeprefix(_OPTIMISER_PREFIX)): state for group, state in groups.items()
            }
        except (SafetensorError, KeyError, TypeError, ValueError):
            raise IctalError(
                f"{origin} is damaged; restore it, or delete the folder `unfinished` that holds "
                "it to train from the start"
            ) from None
        return cls(history=history, latest=latest, kept=kept, optimiser=optimiser, scaler=scaler)


def copy_tensors(tensors: Tensors) -> Tensors:
    """Make contiguous copies on the CPU, which further training steps do not change."""
    return {
        key: tensor.detach().cpu().clone(memory_format=torch.contiguous_format)
        for key, tensor in tensors.items()
    }


def encode_tensors(tensors: Tensors) -> bytes:
    """Return the content of a safetensors file that holds these tensors."""
    return safetensors.torch.save(copy_tensors(tensors))


def _split_into_groups(tensors: Tensors) -> dict[str, Tensors]:
    groups: dict[str, Tensors] = {}
    for name, tensor in tensors.items():
        group, key = name.split("/", 1)
        groups.setdefault(group, {})[key] = tensor
    return groups
