"""The reference pages keep up with the code."""

import inspect

import pytest

import ictal
from jobs.command_reference import command_reference
from tests.servers import CHECKOUT

PAGES = CHECKOUT / "docs/reference"


def test_the_page_of_commands_is_up_to_date_wherever_it_is_made(monkeypatch, tmp_path):
    monkeypatch.setenv("COLUMNS", "30")
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("ICTAL_MAX_FAILED", "0.5")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ictal.toml").write_text('sensitivity = "high"')

    saved = (PAGES / "commands.md").read_text(encoding="utf-8")

    assert saved.splitlines() == command_reference().splitlines(), "run `make docs`"


@pytest.mark.parametrize("name", ictal.__all__)
def test_the_python_page_describes_each_public_name_with_its_parameters(name):
    page = (PAGES / "python.md").read_text(encoding="utf-8")
    _, heading, rest = page.partition(f"\n## `{name}`\n")
    section, _, _ = rest.partition("\n## ")

    assert heading
    assert [part for part in parts_of(getattr(ictal, name)) if f"`{part}`" not in section] == []


def parts_of(public):
    """The parameters of a function, or the fields and the methods of a class."""
    if inspect.isfunction(public):
        return list(inspect.signature(public).parameters)
    functions = inspect.getmembers(public, inspect.isfunction)
    methods = [f"{name}()" for name, _ in functions if not name.startswith("_")]
    return [*inspect.get_annotations(public), *methods]
