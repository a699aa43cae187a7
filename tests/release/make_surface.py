"""Write surface.json: the commands, flags, recipe keys and Python names that a release has.

make_fixtures.py says how to run it. No command lists all of that, so this script, unlike the tests,
reads internal modules. They are those of ef44c74; for a later release, update the imports.
"""

import inspect
import json
import os
import sys
import tempfile
from importlib import import_module
from pathlib import Path
from typing import Literal, get_args, get_origin
from unittest.mock import patch

from cyclopts import App, Parameter
from python_names import describe_names  # beside this script; `tests` is the release's own here

import ictal

HERE = Path(__file__).resolve().parent

# By section of a recipe: the class that its kinds derive from.
KINDS = {
    "network": "models.networks.base:Network",
    "features.transform": "eeg.transforms.base:Transform",
    "features.window_filters.0": "eeg.filters.base:Filter",
    "augmentation.0": "models.training.augmentation.base:Augmentation",
    "loss": "models.training.losses:Loss",
    "optimiser.schedule": "models.training.optimiser:Schedule",
}
# Keys that have no default.
GIVEN = {"custom": {"module": "my_nets:Net", "options": {"width": 8}}}


def main(commit):
    surface = {
        "commands": describe_commands(),
        "cluster_variables": sorted(load("pipelines.cluster.growth:_VARIABLES").values()),
        "models": load("models.folder:shipped_models")(),
        "recipes": load("models.recipe_files:shipped_recipes")(),
        "spaces": load("tune.sweep.space:shipped_spaces")(),
        "python": describe_names(ictal),
    }
    (HERE / commit / "surface.json").write_text(json.dumps(surface, indent=2) + "\n")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        Path("my_nets.py").write_text(load("tests.tiny:OWN_NETWORK"))
        # The recipes are only checked, so the optional package need not be installed.
        with patch("models.networks.timm_baseline._import_timm"):
            lines = [json.dumps(recipe) + "\n" for recipe in example_recipes()]
    (HERE / commit / "recipes.jsonl").write_text("".join(lines))


def load(name):
    module, attribute = name.split(":")
    return getattr(import_module(module), attribute)


def describe_commands():
    commands = {}
    for name, module in load("jobs.command:_JOBS").items():
        app = App(default_parameter=Parameter(negative_iterable=()))
        app.default(load(f"{module}:{name}"))
        arguments = app.assemble_argument_collection()
        commands[name] = {
            "script": module.replace(".", "/") + ".py",
            "positional": [a.name for a in arguments if a.field_info.is_positional],
            "flags": {argument.name: describe_flag(argument) for argument in arguments},
        }
    return commands


def describe_flag(argument):
    flag = {"type": type_name(argument.hint)}
    if choices := choices_in(argument.hint):
        flag["choices"] = choices
    if argument.negatives:
        (flag["negative"],) = argument.negatives
    if argument.field_info.default is not inspect.Parameter.empty:
        flag["default"] = argument.field_info.default
    return flag


def type_name(hint):
    if get_origin(hint) is Literal:
        return "str"
    if get_origin(hint) is list:
        return "list"
    if get_args(hint):  # optional or annotated
        return type_name(get_args(hint)[0])
    return hint.__name__


def choices_in(hint):
    if get_origin(hint) is Literal:
        return list(get_args(hint))
    return [choice for part in get_args(hint) for choice in choices_in(part)]


def example_recipes():
    """Valid recipes, spelt out, that between them use every key, kind, choice and montage."""
    load_recipe = load("models.recipe_files:load_recipe")
    names = load("models.recipe_files:shipped_recipes")()
    examples = [load_recipe(name) for name in names if not name.endswith("-small")]
    for key, base in KINDS.items():
        for name in kind_names(load(base)):
            if not any(uses(recipe, key, name) for recipe in examples):
                examples.append(first_valid(examples, kind_change(key, name)))
    for montage in load("eeg.montage:MONTAGES"):
        if all(recipe.features.montage != montage for recipe in examples):
            change = {"features.montage": montage, "features.min_pairs": 8}
            examples.append(first_valid(examples, change))
    add_other_choices(examples)
    return [recipe.model_dump(mode="json") for recipe in examples]


def kind_names(base):
    names = []
    for kind in base.__subclasses__():
        if isinstance(kind.model_fields["name"].default, str):
            names.append(kind.model_fields["name"].default)
        names += kind_names(kind)
    return names


def kind_change(key, name):
    section = {"name": name} | GIVEN.get(name, {})
    if key.endswith(".0"):
        return {key.removesuffix(".0"): [section]}
    return {key: section}


def uses(recipe, key, name):
    top = key.split(".")[0]
    for path, section in sections(recipe):
        if path.startswith(top) and getattr(section, "name", None) == name:
            return True
    return False


def sections(section, path=""):
    """Each section of a recipe, with the start of its dotted keys."""
    yield path, section
    for key, value in section:
        if hasattr(value, "model_dump"):
            yield from sections(value, f"{path}{key}.")
        elif isinstance(value, tuple):
            for position, item in enumerate(value):
                if hasattr(item, "model_dump"):
                    yield from sections(item, f"{path}{key}.{position}.")


def add_other_choices(examples):
    used = set()
    places = {}
    for recipe in examples:
        for path, section in sections(recipe):
            for key, field in type(section).model_fields.items():
                for choice in choices_in(field.annotation):
                    option = (type(section), key, choice)
                    places.setdefault(option, (recipe, {path + key: choice}))
                    if getattr(section, key) == choice:
                        used.add(option)
    for option, (recipe, change) in places.items():
        if option not in used:
            examples.append(first_valid([recipe], change))


def first_valid(recipes, change):
    faults = []
    for recipe in recipes:
        try:
            return load("models.recipe_files:change_recipe")(recipe, change)
        except load("eeg.errors:IctalError") as error:
            faults.append(str(error))
    raise SystemExit(f"no recipe takes {change}: {faults}")


if __name__ == "__main__":
    main(sys.argv[1])
