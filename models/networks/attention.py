"""What a network's attention weighs, and how to catch it during a pass."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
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
class Call:
    module: nn.Module
    input: Tensor
    output: Tensor


def calls_to(modules: Sequence[nn.Module], run: Callable[[], object]) -> list[Call]:
    """Each call of one of `modules` during `run`, in order."""
    calls: list[Call] = []
    with ExitStack() as stack:
        for module in modules:
            hook = module.register_forward_hook(
                lambda called, inputs, output: calls.append(Call(called, inputs[0], output))
            )
            stack.callback(hook.remove)
        run()
    return calls
