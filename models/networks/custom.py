"""A network from the user's own module."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Annotated, Literal

import torch
from pydantic import Field, JsonValue, PrivateAttr
from torch import nn

from eeg.features.settings import FeatureShape
from eeg.settings import described_as
from models.networks.base import Network

_ClassPath = Annotated[
    str,
    Field(pattern=r"^[\w.]+:\w+$"),
    described_as("a module and a class with a colon between them, such as my_nets:Tiny"),
]


class Custom(Network):
    """`module: my_nets:Tiny` builds `Tiny(shape, classes, **options)`, an `nn.Module`.

    The module is sought in the working folder, then among installed packages. A model folder
    never carries code, so the module must be at hand for scoring too.
    """

    name: Literal["custom"] = "custom"
    module: _ClassPath
    options: dict[str, JsonValue] = Field(default={})

    _folder: Path = PrivateAttr(default_factory=Path.cwd)  # the driver's, also in its workers

    def check(self, shape: FeatureShape) -> None:
        self._load_class()  # outside the `try`, so that its own message is the one shown
        try:
            output_shape = self._try_forward(shape)
        except Exception as error:
            raise ValueError(
                f"{self.module} must take (shape, classes, **options), and its forward "
                f"(features, mask); with features of {shape.dimensions} it raised {error!r}"
            ) from error
        if output_shape != (2, 2):
            raise ValueError(f"{self.module} must return (windows, classes), got {output_shape}")

    def build(self, shape: FeatureShape, classes: int) -> nn.Module:
        network_class = self._load_class()
        return network_class(shape, classes, **self.options)

    def _try_forward(self, shape: FeatureShape) -> tuple[int, ...]:
        """Return the shape of the output for two windows and two classes."""
        features = torch.zeros(2, *shape.dimensions)
        channel_mask = torch.ones(2, len(shape.pairs), dtype=torch.bool)
        with torch.random.fork_rng(devices=[]), torch.no_grad():
            network = self.build(shape, classes=2).eval()
            return tuple(network(features, channel_mask).shape)

    def _load_class(self) -> type[nn.Module]:
        module_name, class_name = self.module.split(":")
        try:
            module = _import_user_module(module_name, self._folder)
            network_class = getattr(module, class_name)
        except Exception as error:
            raise ValueError(
                f"cannot load the network {self.module} ({error!r}); "
                "run from the folder that holds its module, or install it"
            ) from error
        if not (isinstance(network_class, type) and issubclass(network_class, nn.Module)):
            raise ValueError(f"{self.module} must be a subclass of torch.nn.Module")
        return network_class


def _import_user_module(name: str, folder: Path) -> ModuleType:
    """Import a module from `folder`, or else from the installed packages.

    A module of the folder gets a private name, since it may be called `models`.
    """
    top_level, dot, submodule = name.partition(".")
    spec = PathFinder.find_spec(top_level, [str(folder)])
    if spec is None:
        return import_module(name)
    if str(folder) not in sys.path:
        sys.path.append(str(folder))  # for the modules beside it
    alias = f"_own_{abs(hash(folder))}_{top_level}"
    if alias not in sys.modules:
        _import_under_alias(spec, alias)
    return import_module(alias + dot + submodule)


def _import_under_alias(spec: ModuleSpec, alias: str) -> None:
    """Run the module or package that `spec` has found, as `sys.modules[alias]`."""
    package_folders = None
    if spec.submodule_search_locations:
        package_folders = list(spec.submodule_search_locations)
    # A folder without __init__.py has no file to run, but a spec needs the name of one.
    file = spec.origin or "-.py"
    alias_spec = spec_from_file_location(alias, file, submodule_search_locations=package_folders)
    assert alias_spec is not None
    assert alias_spec.loader is not None
    module = module_from_spec(alias_spec)
    sys.modules[alias] = module
    if not spec.origin:
        return
    try:
        alias_spec.loader.exec_module(module)
    except BaseException:
        del sys.modules[alias]
        raise
