"""A network from the user's own module."""

import sys
from importlib import import_module
from importlib.machinery import PathFinder
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Literal

import torch
from pydantic import Field, JsonValue, PrivateAttr
from torch import nn

from eeg.features.settings import FeatureShape
from models.networks.base import Network


class Custom(Network):
    """`module: my_nets:Tiny` builds `Tiny(shape, classes, **options)`, an `nn.Module`.

    The module is sought in the working folder, then among installed packages. A model folder
    never carries code, so the module must be at hand for scoring too.
    """

    name: Literal["custom"] = "custom"
    module: str = Field(pattern=r"^[\w.]+:\w+$")
    options: dict[str, JsonValue] = Field(default={})

    _folder: Path = PrivateAttr(default_factory=Path.cwd)  # the driver's, also in its workers

    def check(self, shape: FeatureShape) -> None:
        self._class()
        try:
            with torch.random.fork_rng(devices=[]), torch.no_grad():
                channel_mask = torch.ones(2, len(shape.pairs), dtype=torch.bool)
                found = (
                    self.build(shape, 2)
                    .eval()(torch.zeros(2, *shape.dimensions), channel_mask)
                    .shape
                )
        except Exception as error:
            raise ValueError(
                f"{self.module} must take (shape, classes, **options), and its forward "
                f"(features, live); with features of {shape.dimensions} it raised {error!r}"
            ) from error
        if found != (2, 2):
            raise ValueError(f"{self.module} must return (windows, classes), got {tuple(found)}")

    def build(self, shape: FeatureShape, classes: int) -> nn.Module:
        return self._class()(shape, classes, **self.options)

    def _class(self) -> type[nn.Module]:
        module, name = self.module.split(":")
        try:
            found = getattr(_import(module, self._folder), name)
        except Exception as error:
            raise ValueError(
                f"cannot load the network {self.module} ({error!r}); "
                "run from the folder that holds its module, or install it"
            ) from error
        if not (isinstance(found, type) and issubclass(found, nn.Module)):
            raise ValueError(f"{self.module} must be a subclass of torch.nn.Module")
        return found


def _import(name: str, folder: Path) -> ModuleType:
    """A module of the working folder gets a private name, since it may be called `models`."""
    top, dot, rest = name.partition(".")
    found = PathFinder.find_spec(top, [str(folder)])
    if found is None:
        return import_module(name)
    if str(folder) not in sys.path:
        sys.path.append(str(folder))  # for the modules beside it
    alias = f"_own_{abs(hash(folder))}_{top}"
    if alias not in sys.modules:
        inside = list(found.submodule_search_locations or ()) or None
        spec = spec_from_file_location(
            alias, found.origin or "-.py", submodule_search_locations=inside
        )
        assert spec is not None
        assert spec.loader is not None
        sys.modules[alias] = module = module_from_spec(spec)
        try:
            if found.origin:  # a folder without __init__.py has nothing to run
                spec.loader.exec_module(module)
        except BaseException:
            del sys.modules[alias]
            raise
    return import_module(alias + dot + rest)
