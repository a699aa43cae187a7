"""The real `ictal review` process, and a reader at its page."""

import re
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass

from tests.servers import CHECKOUT, running

_ADDRESS = re.compile(r"http://127\.0\.0\.1:\d+/\S+/\n")


@dataclass(frozen=True)
class ReviewServer:
    process: subprocess.Popen
    url: str  # with the token, and a slash at the end

    def kill(self):
        self.process.kill()
        self.process.wait()


@contextmanager
def review_server(results, log, *flags):
    """Run `ictal review RESULTS`, with its output in the file `log`."""
    command = [sys.executable, "-m", "ictal", "review", results, *flags]
    with running(command, log, lambda: _ADDRESS.search(log.read_text()), cwd=CHECKOUT) as process:
        yield ReviewServer(process, _ADDRESS.search(log.read_text())[0].strip())


def wait_until_decidable(page):
    """Wait until the selected event has been drawn for long enough that a key decides it."""
    page.locator("#confirmed:enabled").wait_for()


def decide(page, key):
    """Press c, r or u for the selected event, and wait until that is saved and can be undone."""
    wait_until_decidable(page)
    page.keyboard.press(key)
    page.locator("#status.saved").wait_for()
    page.locator("#undo:enabled").wait_for()
