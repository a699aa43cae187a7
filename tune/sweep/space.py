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
from eeg.formats import check_format
from eeg.settings import Name, Settings, unknown
from models.recipe import Recipe
from models.recipe_files import change_recipe, describe_validation_error, load_recipe, parse_yaml
from models.recipe_names import meaning_in_file

BRANCH = "branch"

_SHIPPED = Path(__file__).parents[1] / "spaces"

# A trial as Optuna knows it: `branch`, and `BRANCH:KEY` as a number or a position in a list.
Point = dict[str, Any]


class Values(Settings):
    """The values to try: a list, or those from `low` to `high` (whole numbers, if both are).

    Its repr is part of a sweep's stored id, so the class and its fields must keep their names.
    """

    among: list[JsonValue] | None = Field(None, min_length=1)
    low: int | float = 0
    high: int | float = 0
    log: bool = False

    @model_validator(mode="after")
    def _check_range(self) -> Self:
        is_range = self.low < self.high and (self.low > 0 or not self.log)
        if self.among is None and not is_range:
            raise ValueError("give a list, or `low` below `high` (and above 0, with `log`)")
        return self

    @property
    def distribution(self) -> BaseDistribution:
        """What Optuna draws from. For a list, that is the positions in it."""
        if self.among:
            return CategoricalDistribution(range(len(self.among)))
        if isinstance(self.low, int) and isinstance(self.high, int):
            return IntDistribution(self.low, self.high, log=self.log)
        return FloatDistribution(self.low, self.high, log=self.log)

    @property
    def examples(self) -> Sequence[float]:
        """Every position in the list, or the ends of the range."""
        return range(len(self.among)) if self.among else (self.low, self.high)


def _expand_bare_list(value: object) -> object:
    return value if isinstance(value, dict) else {"among": value}


_Values = Annotated[Values, BeforeValidator(_expand_bare_list)]


class _BranchFile(Settings):
    recipe: str | None = None
    set: dict[str, JsonValue] = Field(default={})
    vary: dict[str, _Values] = Field(default={})


class _SpaceFile(_BranchFile):
    """A space's YAML. Its top-level keys hold for every branch."""

    format: Literal[1] = 1
    method: Literal["optuna", "grid"] = "optuna"
    branches: dict[Name, _BranchFile] = Field(default={})


@dataclass(frozen=True)
class Branch:
    """One recipe, and the values to try at some of its keys."""

    recipe: Recipe
    vary: Mapping[str, Values]


@dataclass(frozen=True)
class Space:
    """The branches of a search. Each trial takes one."""

    name: str
    is_grid: bool
    branches: Mapping[str, Branch]

    @property
    def id(self) -> str:
        """A fingerprint of everything but the name."""
        parts: list[Recipe | str] = [str(self.is_grid)]
        for name, branch in self.branches.items():
            parts += [name, branch.recipe, repr(branch.vary)]
        return fingerprint(*parts)

    def distributions(self, branch: str) -> dict[str, BaseDistribution]:
        """Return Optuna's distribution for each parameter of a point in this branch."""
        distributions: dict[str, BaseDistribution] = {
            BRANCH: CategoricalDistribution(list(self.branches))
        }
        for key, values in self.branches[branch].vary.items():
            distributions[_parameter(branch, key)] = values.distribution
        return distributions

    def changes(self, point: Point) -> dict[str, Any]:
        """Return the value that `point` gives each varied key of its branch's recipe."""
        branch = point[BRANCH]
        changes = {}
        for key, values in self.branches[branch].vary.items():
            drawn = point[_parameter(branch, key)]
            changes[key] = values.among[drawn] if values.among else drawn
        return changes

    def recipe(self, point: Point) -> Recipe:
        """Build the recipe of the trial at `point`."""
        return change_recipe(self.branches[point[BRANCH]].recipe, self.changes(point))

    def first_points(self) -> Iterator[Point]:
        """Yield all points of a grid, or else one for each branch, for Optuna to fill in."""
        for name, branch in self.branches.items():
            if not self.is_grid:
                yield {BRANCH: name}
                continue
            parameters = [_parameter(name, key) for key in branch.vary]
            choices = [values.examples for values in branch.vary.values()]
            for positions in product(*choices):
                yield {BRANCH: name} | dict(zip(parameters, positions, strict=True))


def shipped_spaces() -> list[str]:
    """List the names of the spaces that come with ictal."""
    return sorted(path.stem for path in _SHIPPED.glob("*.yaml"))


def load_space(name_or_path: str, recipe: str | None = None, changes: Sequence[str] = ()) -> Space:
    """Load and check a shipped space or a YAML file.

    `recipe` replaces the space's own, and `changes` come after all that it sets.
    """
    shipped = name_or_path in shipped_spaces()
    path = _SHIPPED / f"{name_or_path}.yaml" if shipped else Path(name_or_path)
    if not path.is_file():
        raise IctalError(f"{unknown('space', name_or_path, shipped_spaces())}, or a YAML file")
    tree = parse_yaml(path.read_bytes(), str(path))
    check_format("space", tree.get("format", 1), f"space {name_or_path}")
    try:
        file = _SpaceFile.model_validate(tree)
        branches = _load_branches(file, recipe, path, changes)
    except ValidationError as error:
        raise IctalError(f"space {name_or_path}: {describe_validation_error(error)}") from None
    except IctalError as error:
        raise IctalError(f"space {name_or_path}: {error}") from None
    return Space(path.stem, file.method == "grid", branches)


def _parameter(branch: str, key: str) -> str:
    return f"{branch}:{key}"


def _load_branches(
    file: _SpaceFile, recipe: str | None, path: Path, changes: Sequence[str]
) -> dict[str, Branch]:
    branch_files = file.branches or {"all": _BranchFile()}
    each_names_a_recipe = all(branch_file.recipe for branch_file in branch_files.values())
    if recipe and not file.recipe and each_names_a_recipe:
        raise IctalError("each branch has its own recipe; leave out --recipe")
    shared_recipe = None
    if recipe:
        shared_recipe = load_recipe(recipe)
    elif file.recipe:
        shared_recipe = _load_named_recipe(file.recipe, path)

    branches = {}
    for name, branch_file in branch_files.items():
        base = _load_named_recipe(branch_file.recipe, path) if branch_file.recipe else shared_recipe
        if base is None:
            raise IctalError("it names no recipe; add `recipe: NAME`, or give --recipe")
        with_settings = change_recipe(base, file.set, branch_file.set)
        branch = Branch(load_recipe(with_settings, changes), file.vary | branch_file.vary)
        _check_branch(branch, changes, is_grid=file.method == "grid")
        branches[name] = branch
    return branches


def _load_named_recipe(name_or_path: str, space_file: Path) -> Recipe:
    return load_recipe(meaning_in_file(name_or_path, space_file), folder=space_file.parent)


def _check_branch(branch: Branch, changes: Sequence[str], *, is_grid: bool) -> None:
    keys_set_by_flags = {change.partition("=")[0].strip() for change in changes}
    for key, values in branch.vary.items():
        if is_grid and not values.among:
            raise IctalError(f"{key} is a range, and a grid needs a list")
        if key in keys_set_by_flags:
            raise IctalError(f"it varies {key}, so a flag cannot set that")
        # Values that are valid alone may still clash. That fails only the trial that draws them.
        for value in values.among or values.examples:
            change_recipe(branch.recipe, {key: value})
