"""The reference pages keep up with the code."""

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
