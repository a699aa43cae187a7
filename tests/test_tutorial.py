"""The tutorial's commands, run as they are written. The EEG is simulated."""

import json
import re
import shlex
import sys
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import pytest

from tests.review import review_server
from tests.servers import CHECKOUT, run

PAGE = (CHECKOUT / "docs/start/tutorial.md").read_text()


def without_figures(line):
    """Mask paths and numbers. Rounding on another processor can change any count."""
    line = re.sub(r"\S*/\S+", "path", line)
    return " ".join(re.sub(r"\d[\d.,]*", "0", line).split())


def open_review_page(results):
    """Start the server, load the address that it prints, and return its output."""
    log = Path("review.log")
    with review_server(Path(results).resolve(), log) as server:
        build_opener(ProxyHandler({})).open(server.url).close()
    return log.read_text()


def run_command(ictal, command):
    """Run one line of the page, and return its output."""
    match shlex.split(command):
        case ["ictal", "review", results]:
            return open_review_page(results)
        case ["ictal", *arguments]:
            status, output, error = ictal(*arguments)
        case ["python", script]:
            result = run(sys.executable, script)
            status, output, error = result.returncode, result.stdout, result.stderr
        case _:
            pytest.fail(f"cannot run {command}")
    assert status == 0, error
    return output


@pytest.mark.slow
def test_the_tutorial_prints_what_it_shows_and_ends_with_fewer_false_alarms(
    ictal, tmp_path, monkeypatch
):
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    monkeypatch.setattr("ray.is_initialized", lambda: False)
    monkeypatch.chdir(tmp_path)
    evaluations = []
    output = ""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", PAGE, re.DOTALL):
        lines = block.splitlines()
        if language == "python":
            Path(lines[0].removeprefix("# ")).write_text(block)
        elif language == "sh":
            output = "".join(run_command(ictal, line) for line in lines)
            if "ictal evaluate" in block:
                metrics = json.loads(Path("results/metrics.json").read_text())
                evaluations.append(metrics["szcore"]["event"])
        else:
            printed = {without_figures(line) for line in output.splitlines()}
            assert {without_figures(line) for line in lines} <= printed, output

    before, after = evaluations
    assert before["sensitivity"] >= 0.9
    assert after["sensitivity"] >= 0.9
    assert after["false_alarms_per_day"] < before["false_alarms_per_day"]
