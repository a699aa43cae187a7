"""A search space: recipes, and the values to try at any of their keys."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)
from pydantic import BeforeValidator, Field, JsonValue, ValidationError, model_validator

from eeg.errors import IctalError
from eeg.fingerprint import fingerprint
from eeg.settings import Settings, unknown
from models.recipe import Recipe
from models.recipe_files import change_recipe, describe_validation_error, load_recipe, parse_yaml

SPACE_FORMAT = 1
BRANCH = "branch"

_SHIPPED = Path(__file__).parents[1] / "spaces"

# A trial as Optuna knows it: `branch`, and `BRANCH:KEY` as a number or a position in a list.
Point = dict[str, Any]


class Values(Settings):
    """Those in a list, or those from `low` to `high`: whole numbers, if both are."""

    among: list[JsonValue] | None = Field(None, min_length=1)
    low: int | float = 0
    high: int | float = 0
    log: bool = False

    @model_validator(mode="after")
    def _is_a_range(self) -> Self:
        if self.among is None and not (self.low < self.high and (self.low > 0 or not self.log)):
            raise ValueError("give a list, or `low` below `high` (and above 0, with `log`)")
        return self

    @property
    def distribution(self) -> BaseDistribution:
        if self.among:
            return CategoricalDistribution(range(len(self.among)))
        if isinstance(self.low, int) and isinstance(self.high, int):
            return IntDistribution(self.low, self.high, log=self.log)
        return FloatDistribution(self.low, self.high, log=self.log)

    @property
    def examples(self) -> Sequence[float]:
        """Every position in the list, or the ends of the range."""
        return range(len(self.among)) if self.among else (self.low, self.high)


_Values = Annotated[Values, BeforeValidator(lambda v: v if isinstance(v, dict) else {"among": v})]


class _BranchFile(Settings):
    recipe: str | None = None
    set: dict[str, JsonValue] = Field(default={})
    vary: dict[str, _Values] = Field(default={})


class _SpaceFile(_BranchFile):
    """Its own keys hold for every branch."""

    format: Literal[1] = 1
    method: Literal["optuna", "grid"] = "optuna"
    branches: dict[Annotated[str, Field(pattern=r"^[\w.+-]+$")], _BranchFile] = Field(default={})


@dataclass(frozen=True)
class Branch:
    recipe: Recipe
    vary: Mapping[str, Values]


@dataclass(frozen=True)
class Space:
    name: str
    is_grid: bool
    branches: Mapping[str, Branch]

    @property
    def id(self) -> str:
        parts = ((name, branch.recipe, repr(branch.vary)) for name, branch in self.branches.items())
        return fingerprint(str(self.is_grid), *(part for branch in parts for part in branch))

    def distributions(self, branch: str) -> dict[str, BaseDistribution]:
        varied = self.branches[branch].vary.items()
        own = {f"{branch}:{key}": values.distribution for key, values in varied}
        return {BRANCH: CategoricalDistribution(list(self.branches)), **own}

    def changes(self, point: Point) -> dict[str, Any]:
        name = point[BRANCH]
        drawn = ((k, v, point[f"{name}:{k}"]) for k, v in self.branches[name].vary.items())
        return {key: values.among[at] if values.among else at for key, values, at in drawn}

    def recipe(self, point: Point) -> Recipe:
        return change_recipe(self.branches[point[BRANCH]].recipe, self.changes(point))

    def first_points(self) -> Iterator[Point]:
        """All of a grid. Otherwise one for each branch, for Optuna to fill in."""
        for name, branch in self.branches.items():
            varied = branch.vary if self.is_grid else {}
            for drawn in product(*(values.examples for values in varied.values())):
                yield {BRANCH: name} | {
                    f"{name}:{k}": v for k, v in zip(varied, drawn, strict=True)
                }


def shipped_spaces() -> list[str]:
    return sorted(path.stem for path in _SHIPPED.glob("*.yaml"))


def load_space(name_or_path: str, recipe: str | None = None, changes: Sequence[str] = ()) -> Space:
    """`recipe` replaces the space's own, and `changes` come after all that it sets."""
    shipped = name_or_path in shipped_spaces()
    path = _SHIPPED / f"{name_or_path}.yaml" if shipped else Path(name_or_path)
    if not path.is_file():
        raise IctalError(f"{unknown('space', name_or_path, shipped_spaces())}, or a YAML file")
    tree = parse_yaml(path.read_bytes(), str(path))
    try:
        if isinstance(version := tree.get("format"), int) and version > SPACE_FORMAT:
            raise IctalError(f"it has format {version}; upgrade ictal to read it")
        file = _SpaceFile.model_validate(tree)
        if (
            recipe
            and not file.recipe
            and file.branches
            and all(b.recipe for b in file.branches.values())
        ):
            raise IctalError("each branch has its own recipe; leave out --recipe")
        top = load_recipe(recipe) if recipe else file.recipe
        branches = {
            name: _branch(file, own, own.recipe or top, path.parent, changes)
            for name, own in (file.branches or {"all": _BranchFile()}).items()
        }
    except ValidationError as error:
        raise IctalError(f"space {name_or_path}: {describe_validation_error(error)}") from None
    except IctalError as error:
        raise IctalError(f"space {name_or_path}: {error}") from None
    return Space(path.stem, file.method == "grid", branches)


def _branch(
    file: _SpaceFile,
    own: _BranchFile,
    base: str | Recipe | None,
    folder: Path,
    changes: Sequence[str],
) -> Branch:
    if base is None:
        raise IctalError("it names no recipe; add `recipe: NAME`, or give --recipe")
    recipe = load_recipe(
        change_recipe(load_recipe(base, folder=folder), file.set, own.set), changes
    )
    vary = file.vary | own.vary
    for key, values in vary.items():
        if file.method == "grid" and not values.among:
            raise IctalError(f"{key} is a range, and a grid needs a list")
        if any(change.partition("=")[0].strip() == key for change in changes):
            raise IctalError(f"it varies {key}, so a flag cannot set that")
        # Values that are sound alone may still clash. That fails only the trial that draws them.
        for value in values.among or values.examples:
            change_recipe(recipe, {key: value})
    return Branch(recipe, vary)
