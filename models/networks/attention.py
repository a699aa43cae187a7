"""Attention maps, and the forward hooks that capture them."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Literal

from torch import Tensor, nn

from eeg.features.transforms.base import Plane


@dataclass(frozen=True)
class Attention:
    """Weights over a grid of a plane, (rows, frames), or over a graph, (pairs, neighbours)."""

    title: str
    weights: Tensor
    over: Plane | Literal["graph"]


@dataclass(frozen=True)
class ModuleCall:
    """The first input and the output of one call of a module."""

    module: nn.Module
    input: Tensor
    output: Tensor


@contextmanager
def capture_calls(modules: Iterable[nn.Module]) -> Iterator[list[ModuleCall]]:
    """Collect every call of one of `modules` inside the `with` block, in order."""
    calls: list[ModuleCall] = []

    def record(module: nn.Module, inputs: tuple[Tensor, ...], output: Tensor) -> None:
        calls.append(ModuleCall(module, inputs[0], output))

    with ExitStack() as hooks:
        for module in modules:
            hook = module.register_forward_hook(record)
            hooks.callback(hook.remove)
        yield calls
