"""Every released command, script, flag and setting is still there. More may have been added.

Command lines are compared by what they parse to, so it does not matter how a job declares them.
"""

import dataclasses
import json
import re
import runpy
import sys
from pathlib import Path

import pytest

from jobs.command import parse
from tests.release.releases import RELEASES
from tests.servers import CHECKOUT

# For each type of flag, a value that every such flag takes and that is no flag's default.
EXAMPLES = {"bool": True, "float": 0.25, "int": 7, "list": ["a=1"], "str": "example"}


@dataclasses.dataclass(frozen=True)
class Command:
    name: str
    script: str
    positional: list[str]
    flags: dict[str, dict]

    def parse(self, *words, omit=None):
        """The settings from `words` and the required flags, but for the one to `omit`."""
        required = []
        for name, flag in self.flags.items():
            if "default" not in flag and name != omit:
                required += spell(name, example(flag))
        return settings_from([self.name, *required, *words])


def released_commands():
    for release in RELEASES:
        for name, described in release.read("surface.json")["commands"].items():
            yield pytest.param(Command(name, **described), id=f"{release}-{name}")


pytestmark = pytest.mark.parametrize("command", list(released_commands()))


@pytest.fixture(autouse=True)
def empty_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def example(flag):
    if "choices" in flag:
        return next(choice for choice in flag["choices"] if choice != flag.get("default"))
    return EXAMPLES[flag["type"]]


def spell(name, value):
    if value is True:
        return [name]
    if isinstance(value, list):
        return [f"{name}={item}" for item in value]
    return [name, str(value)]


def settings_from(words):
    bound = parse(words)[1]
    bound.apply_defaults()
    return flatten(bound.arguments)


def flatten(values, prefix=""):
    """Flags that are grouped in dataclasses, as if they were not."""
    flat = {}
    for name, value in values.items():
        if dataclasses.is_dataclass(value):
            flat |= flatten(dataclasses.asdict(value), f"{prefix}{name}.")
        elif isinstance(value, dict):
            flat |= flatten(value, f"{prefix}{name}.")
        else:
            flat[prefix + name] = value
    return flat


def words_in(text):
    return set(re.findall(r"[\w-]+", text))


def test_help_lists_the_command_and_its_flags(ictal, command, monkeypatch):
    monkeypatch.setenv("COLUMNS", "300")
    assert command.name in words_in(ictal("--help")[1])
    status, output, _ = ictal(command.name, "--help")
    assert status == 0
    for name, flag in command.flags.items():
        assert name in words_in(output)
        assert flag.get("negative", name) in words_in(output)


def test_the_script_runs_its_command(command, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", [command.script, "--help"])
    with pytest.raises(SystemExit) as stop:
        runpy.run_path(str(CHECKOUT / command.script), run_name="__main__")
    assert stop.value.code == 0
    assert f"ictal {command.name} " in capsys.readouterr().out


def test_positional_arguments_keep_their_order(command):
    by_position = []
    by_name = []
    for name, flag in command.flags.items():
        if name in command.positional:
            by_position.append(name.removeprefix("--"))
            by_name += spell(name, name.removeprefix("--"))
        elif "default" not in flag:
            by_position += spell(name, example(flag))
            by_name += spell(name, example(flag))
    assert settings_from([command.name, *by_position]) == settings_from([command.name, *by_name])


def test_each_flag_keeps_its_default(command):
    usual = command.parse()
    for name, flag in command.flags.items():
        if "default" not in flag:
            continue
        if flag["default"]:
            assert command.parse(*spell(name, flag["default"])) == usual, name
            continue
        # None, False and empty text cannot all be typed, so see what the flag replaces.
        given = command.parse(*spell(name, example(flag)))
        replaced = [usual[key] for key in usual if usual[key] != given[key]]
        assert replaced, name
        assert not any(replaced), name


def test_each_choice_is_taken_and_means_something_of_its_own(command):
    for name, flag in command.flags.items():
        choices = flag.get("choices", [])
        meanings = {repr(command.parse(name, choice, omit=name)) for choice in choices}
        assert len(meanings) == len(choices), name


def test_each_repeatable_flag_keeps_all_its_values(command):
    for name, flag in command.flags.items():
        if flag["type"] == "list":
            settings = repr(command.parse(name, "a=1", name, "b=2"))
            assert "a=1" in settings, name
            assert "b=2" in settings, name


def test_each_negative_flag_overrules_the_environment(command, monkeypatch):
    usual = command.parse()
    for name, flag in command.flags.items():
        if "negative" in flag:
            with monkeypatch.context() as patch:
                patch.setenv(variable_of(name), "true")
                assert command.parse(flag["negative"]) == usual, name


def test_each_flag_is_also_a_variable_and_a_key_of_the_settings_file(command, monkeypatch):
    file = Path("ictal.toml")
    for name, flag in command.flags.items():
        value = example(flag)
        from_flag = command.parse(*spell(name, value), omit=name)

        with monkeypatch.context() as patch:
            patch.setenv(variable_of(name), str(value[0] if flag["type"] == "list" else value))
            assert command.parse(omit=name) == from_flag, name

        # At the top for every command, and in a table for this one.
        setting = f"{key_of(name)} = {json.dumps(value)}\n"
        file.write_text(f"{setting}[{command.name}]\n{setting}")
        assert command.parse(omit=name) == from_flag, name
        file.unlink()


def key_of(flag_name):
    return flag_name.removeprefix("--").replace("-", "_")


def variable_of(flag_name):
    return f"ICTAL_{key_of(flag_name).upper()}"
