"""Reads and writes recipes as YAML, shipped or a user's own, and applies changes to them."""

import logging
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from eeg.errors import IctalError
from eeg.features.transforms.spectrogram import Spectrogram
from eeg.formats import check_format
from eeg.settings import unknown
from eeg.settings_text import decode_settings
from models.recipe import Recipe
from models.recipe_names import (
    earlier_versions,
    meaning_in_file,
    shipped_recipe_file,
    shipped_recipes,
)

log = logging.getLogger(__name__)

_SPECTROGRAMS = ("cwt", "stft", "stockwell")


def load_recipe(base: str | Recipe, changes: Sequence[str] = (), folder: Path = Path()) -> Recipe:
    """Load `base` and apply `changes` such as `classes=3`.

    `base` is a recipe, the name of a shipped one, or the path of a file relative to `folder`.
    """
    recipe = base if isinstance(base, Recipe) else _validate(_read_tree(base, folder), base)
    parsed_changes = [_parse_change(change) for change in changes]
    try:
        return change_recipe(recipe, *parsed_changes)
    except IctalError as error:
        # A command written for an earlier version may set a key that the current one lacks.
        for earlier in earlier_versions(base) if isinstance(base, str) else ():
            with suppress(IctalError):
                changed = change_recipe(load_recipe(earlier), *parsed_changes)
                log.warning("the earlier recipe %s is used, because of this: %s", earlier, error)
                return changed
        raise


def change_recipe(recipe: Recipe, *changes: Mapping[str, Any]) -> Recipe:
    """Return `recipe` with other values at some dotted keys. A number in a key indexes a list."""
    tree = recipe.model_dump(mode="json")
    assignments = [assignment for change in changes for assignment in change.items()]
    # A new name resets its section, so it must come before that section's other keys.
    new_names = [(key, value) for key, value in assignments if key.endswith(".name")]
    for key, value in new_names + assignments:
        tree = _set_value(tree, key.split("."), value, dotted_key=key)
    return _validate(tree, origin=recipe.name)


def parse_recipe(data: bytes, origin: str) -> Recipe:
    """Read a whole recipe from YAML. `origin` names the file in error messages."""
    return _validate(parse_yaml(data, origin), origin)


def format_recipe(recipe: Recipe) -> str:
    """Write YAML with every key, so that the text does not depend on this release's defaults."""
    return yaml.safe_dump(recipe.model_dump(mode="json"), sort_keys=False)


class _UniqueKeyLoader(yaml.SafeLoader):
    """Refuses a key given twice, where YAML would let the later one win without a word."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        keys = [key.value for key, _ in node.value]
        for index, (key, _) in enumerate(node.value):
            if key.value in keys[:index]:
                problem = f"the key {key.value!r} is given twice"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
        return super().construct_mapping(node, deep)


def parse_yaml(data: bytes, origin: str) -> dict[str, Any]:
    """Read a YAML mapping. `origin` names the file in error messages."""
    try:
        tree = yaml.load(decode_settings(data), _UniqueKeyLoader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise IctalError(f"{origin}{line} is not valid YAML: {error.problem}") from None
    except (yaml.YAMLError, UnicodeDecodeError):
        raise IctalError(f"{origin} is not readable text; save it as UTF-8") from None
    if not isinstance(tree, dict):
        raise IctalError(f"{origin} must hold `key: value` lines")
    return tree


def _read_tree(name_or_path: str, folder: Path, seen: tuple[Path, ...] = ()) -> dict[str, Any]:
    """Read a recipe file and those that it extends. `seen` are the files that extend this one."""
    path = _find_recipe(name_or_path, folder)
    if path in seen:
        raise IctalError(f"{path} extends itself; remove one `extends`")
    default_name = re.sub(r"[^\w.+-]+", "-", path.stem)
    tree = {"name": default_name} | parse_yaml(path.read_bytes(), str(path))
    if "extends" not in tree:
        return tree
    base_name = meaning_in_file(str(tree.pop("extends")), path)
    base = _read_tree(base_name, path.parent, seen=(*seen, path))
    return _merge_keys(base, tree)


def _find_recipe(name_or_path: str, folder: Path) -> Path:
    shipped = shipped_recipe_file(name_or_path)
    if shipped is not None:
        return shipped
    path = (folder / name_or_path).resolve()
    if not path.is_file():
        raise IctalError(f"{unknown('recipe', name_or_path, shipped_recipes())}, or a YAML file")
    return path


def _merge(base: Any, change: Any) -> Any:
    """Merge two sections key by key, unless `change` has another `name`. Replace all else."""
    if not (isinstance(base, dict) and isinstance(change, dict)):
        return change
    old_name = base.get("name")
    new_name = change.get("name", old_name)
    if new_name == old_name:
        return _merge_keys(base, change)
    if old_name in _SPECTROGRAMS and new_name in _SPECTROGRAMS:
        # One spectrogram hands its grid on to another, so that the two can be compared.
        grid = {key: base[key] for key in Spectrogram.model_fields if key in base}
        return grid | change
    return dict(change)


def _merge_keys(base: dict[str, Any], change: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in change.items():
        merged[key] = _merge(base.get(key), value)
    return merged


def _set_value(tree: Any, path: list[str], value: Any, *, dotted_key: str) -> Any:
    """Return a copy of `tree` with `value` at `path`, which is the rest of `dotted_key`."""
    if not path:
        return _merge(tree, deepcopy(value))
    key = path[0]
    if isinstance(tree, list):
        if not key.isdecimal() or int(key) >= len(tree):
            raise IctalError(
                f"cannot set {dotted_key}: {key!r} must be a position below {len(tree)}"
            )
        index = int(key)
        items = list(tree)
        items[index] = _set_value(tree[index], path[1:], value, dotted_key=dotted_key)
        return items
    section = _as_section(tree)
    names_a_section = path == ["name"] and dotted_key != "name"
    if names_a_section:
        return _merge(section, {"name": value})
    changed = _set_value(section.get(key), path[1:], value, dotted_key=dotted_key)
    return section | {key: changed}


def _as_section(tree: Any) -> dict[str, Any]:
    """Return a section as a mapping. It may have been left empty, or given as a bare name."""
    if isinstance(tree, dict):
        return tree
    if tree is None:
        return {}
    return {"name": tree}


def _parse_change(change: str) -> dict[str, Any]:
    """Turn `key=value` into a mapping with that one key. The value is YAML."""
    key, equals, text = change.partition("=")
    if equals and key.strip():
        with suppress(yaml.YAMLError):
            return {key.strip(): yaml.safe_load(text)}
    raise IctalError(f"cannot read {change!r}; write key=value, such as training.batch_size=64")


def _validate(tree: dict[str, Any], origin: str) -> Recipe:
    version = tree.get("format")
    # A recipe may leave its format out. Validation below reports one that is not a number.
    if isinstance(version, int):
        check_format("recipe", version, f"recipe {origin}")
    try:
        return Recipe.model_validate(tree)
    except ValidationError as error:
        raise IctalError(f"recipe {origin}: {describe_validation_error(error)}") from None


def describe_validation_error(error: ValidationError) -> str:
    """Give each problem's dotted key and what is wrong there, all on one line."""
    descriptions = []
    for problem in error.errors():
        message = problem["msg"].removeprefix("Value error, ").replace("Input should", "must")
        if problem["type"] == "missing":
            message = "must be given"
        elif problem["type"] != "value_error":
            message += f", got {problem['input']!r}"
        key = ".".join(str(part) for part in problem["loc"] if part != "[key]")
        descriptions.append(f"{key}: {message}" if key else message)
    return "; ".join(descriptions)
