"""Recipes as YAML: shipped ones, a user's own, and changes to either."""

import re
from collections.abc import Mapping, Sequence
from copy import deepcopy
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from eeg.errors import IctalError
from eeg.features.transforms.spectrogram import Spectrogram
from eeg.settings import unknown
from models.recipe import RECIPE_FORMAT, Recipe

_SHIPPED = Path(__file__).parent / "recipes"
_SPECTROGRAMS = ("cwt", "stft", "stockwell")


def shipped_recipes() -> list[str]:
    return sorted(path.stem for path in _SHIPPED.glob("*.yaml"))


def load_recipe(base: str | Recipe, changes: Sequence[str] = (), folder: Path = Path()) -> Recipe:
    """A recipe, a shipped name or a file in `folder`, with `changes` such as `classes=3`."""
    recipe = base if isinstance(base, Recipe) else _validate(_read_tree(base, folder, ()), base)
    return change_recipe(recipe, *({key: value} for key, value in map(_parse_change, changes)))


def change_recipe(recipe: Recipe, *changes: Mapping[str, Any]) -> Recipe:
    """`recipe` with other values at some dotted keys. A number in a key indexes a list."""
    tree = recipe.model_dump(mode="json")
    pairs = [pair for change in changes for pair in change.items()]
    # A new name resets its section, so it must come before that section's other keys.
    named = [pair for pair in pairs if pair[0].endswith(".name")]
    for key, value in (*named, *pairs):
        tree = _with_value(tree, key.split("."), value, key)
    return _validate(tree, recipe.name)


def parse_recipe(data: bytes, origin: str) -> Recipe:
    return _validate(parse_yaml(data, origin), origin)


def format_recipe(recipe: Recipe) -> str:
    """Every key with its value, so that the text does not depend on this release's defaults."""
    return yaml.safe_dump(recipe.model_dump(mode="json"), sort_keys=False)


class _Loader(yaml.SafeLoader):
    """Refuses a key given twice, where YAML would let the later one win without a word."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        keys = [key.value for key, _ in node.value]
        for index, (key, _) in enumerate(node.value):
            if key.value in keys[:index]:
                problem = f"the key {key.value!r} is given twice"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
        return super().construct_mapping(node, deep)


def parse_yaml(data: bytes, origin: str) -> dict[str, Any]:
    try:
        tree = yaml.load(data, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise IctalError(f"{origin}{line} is not valid YAML: {error.problem}") from None
    except yaml.YAMLError:
        raise IctalError(f"{origin} is not readable text; save it as UTF-8") from None
    if not isinstance(tree, dict):
        raise IctalError(f"{origin} must hold `key: value` lines")
    return tree


def _read_tree(name_or_path: str, folder: Path, seen: tuple[Path, ...]) -> dict[str, Any]:
    shipped = name_or_path in shipped_recipes()
    path = _SHIPPED / f"{name_or_path}.yaml" if shipped else (folder / name_or_path).resolve()
    if not path.is_file():
        raise IctalError(f"{unknown('recipe', name_or_path, shipped_recipes())}, or a YAML file")
    if path in seen:
        raise IctalError(f"{path} extends itself; remove one `extends`")
    tree = {"name": re.sub(r"[^\w.+-]+", "-", path.stem)} | parse_yaml(path.read_bytes(), str(path))
    if "extends" not in tree:
        return tree
    base = _read_tree(str(tree.pop("extends")), path.parent, (*seen, path))
    return base | {key: _merged(base.get(key), value) for key, value in tree.items()}


def _merged(base: Any, change: Any) -> Any:
    """Sections merge key by key, unless the change names another kind. All else is replaced.

    One spectrogram hands its grid on to another, so that the two can be compared.
    """
    if not (isinstance(base, dict) and isinstance(change, dict)):
        return change
    if change.get("name", base.get("name")) != base.get("name"):
        shared = base.get("name") in _SPECTROGRAMS and change["name"] in _SPECTROGRAMS
        return {
            key: base[key] for key in Spectrogram.model_fields if shared and key in base
        } | change
    return base | {key: _merged(base.get(key), value) for key, value in change.items()}


def _with_value(tree: Any, steps: list[str], value: Any, key: str) -> Any:
    if not steps:
        return _merged(tree, deepcopy(value))
    step, *rest = steps
    if isinstance(tree, list):
        if not step.isdecimal() or int(step) >= len(tree):
            raise IctalError(f"cannot set {key}: {step!r} must be a position below {len(tree)}")
        at = int(step)
        return [*tree[:at], _with_value(tree[at], rest, value, key), *tree[at + 1 :]]
    section = tree if isinstance(tree, dict) else {} if tree is None else {"name": tree}
    if steps == ["name"] and key != "name":
        return _merged(section, {"name": value})
    return section | {step: _with_value(section.get(step), rest, value, key)}


def _parse_change(change: str) -> tuple[str, Any]:
    key, equals, text = change.partition("=")
    try:
        if equals and key.strip():
            return key.strip(), yaml.safe_load(text)
    except yaml.YAMLError:
        pass
    raise IctalError(f"cannot read {change!r}; write key=value, such as training.batch_size=64")


def _validate(tree: dict[str, Any], origin: str) -> Recipe:
    version = tree.get("format")
    if isinstance(version, int) and version > RECIPE_FORMAT:
        raise IctalError(f"recipe {origin} has format {version}; upgrade ictal to read it")
    try:
        return Recipe.model_validate(tree)
    except ValidationError as error:
        raise IctalError(f"recipe {origin}: {describe_validation_error(error)}") from None


def describe_validation_error(error: ValidationError) -> str:
    """Each fault as its dotted key and what is wrong there, on one line."""
    faults = []
    for fault in error.errors():
        message = fault["msg"].removeprefix("Value error, ").replace("Input should", "must")
        if fault["type"] == "missing":
            message = "must be given"
        elif fault["type"] != "value_error":
            message += f", got {fault['input']!r}"
        key = ".".join(map(str, fault["loc"]))
        faults.append(f"{key}: {message}" if key else message)
    return "; ".join(faults)
