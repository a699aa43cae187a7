"""Headless Chromium, on pages from disk or from loopback."""

import shutil
from contextlib import contextmanager

import pytest

_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


@contextmanager
def chromium():
    """Start a browser that calls no one, or skip the test if there is none."""
    from playwright.sync_api import sync_playwright

    executable = shutil.which("chromium") or shutil.which("chromium-browser")
    if not executable:
        pytest.skip("needs Chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=_QUIET)


@contextmanager
def watched_page(browser, loopback=False):
    """Yield a page that fails on a script's error, a dialog, or a request that leaves the disk.

    With `loopback` it may ask servers on this machine, and they may refuse or be gone.
    """
    allowed = ("file:", "data:", "http://127.0.0.1:") if loopback else ("file:", "data:")
    errors = []

    def on_dialog(dialog):
        errors.append(dialog.message)
        dialog.dismiss()

    def on_console(message):
        is_failed_request = loopback and message.text.startswith("Failed to load resource")
        if message.type == "error" and not is_failed_request:
            errors.append(message.text)

    def on_request(request):
        if not request.url.startswith(allowed):
            errors.append(request.url)

    page = browser.new_page(viewport={"width": 1400, "height": 900})
    page.set_default_timeout(20_000)
    page.on("pageerror", lambda error: errors.append(error))
    page.on("dialog", on_dialog)
    page.on("console", on_console)
    page.on("request", on_request)
    yield page
    page.close()
    assert errors == []
