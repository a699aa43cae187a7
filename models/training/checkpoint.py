"""A training run between two epochs, as one safetensors file."""

import json
from dataclasses import dataclass
from typing import Self

import safetensors.torch
import torch
from torch import Tensor

from eeg.errors import IctalError
from eeg.formats import FORMATS
from models.training.history import Epoch

Tensors = dict[str, Tensor]


@dataclass(frozen=True)
class Checkpoint:
    history: tuple[Epoch, ...]
    latest: Tensors  # the detector after the last epoch
    kept: Tensors  # the detector that would be published
    optimiser: dict[int, Tensors]  # by parameter

    def encode(self) -> bytes:
        notes = {"format": FORMATS["checkpoint"], "history": [e.model_dump() for e in self.history]}
        groups = {"latest": self.latest, "kept": self.kept}
        groups |= {f"optimiser.{index}": state for index, state in self.optimiser.items()}
        tensors = {f"{g}/{key}": value for g, part in groups.items() for key, value in part.items()}
        text = torch.frombuffer(bytearray(json.dumps(notes), "utf-8"), dtype=torch.uint8)
        return encode_tensors(tensors | {"notes": text})

    @classmethod
    def decode(cls, data: bytes, origin: str = "the checkpoint") -> Self:
        tensors = safetensors.torch.load(data)
        notes = json.loads(tensors.pop("notes").numpy().tobytes())
        if notes["format"] > FORMATS["checkpoint"]:
            raise IctalError(f"{origin} has format {notes['format']}; upgrade ictal")
        groups: dict[str, Tensors] = {}
        for name, tensor in tensors.items():
            group, key = name.split("/", 1)
            groups.setdefault(group, {})[key] = tensor
        latest, kept = groups.pop("latest"), groups.pop("kept")
        optimiser = {int(name.removeprefix("optimiser.")): part for name, part in groups.items()}
        return cls(tuple(Epoch(**epoch) for epoch in notes["history"]), latest, kept, optimiser)


def copy_tensors(tensors: Tensors) -> Tensors:
    """Contiguous copies on the CPU, which further steps leave alone."""
    plain = torch.contiguous_format
    return {key: value.detach().cpu().clone(memory_format=plain) for key, value in tensors.items()}


def encode_tensors(tensors: Tensors) -> bytes:
    return safetensors.torch.save(copy_tensors(tensors))
