"""How long `ictal review` takes to turn a page of a 72 h file, from disk and from S3.

    python -m benchmarks.page_turn [--hours 72] [--turns 40]

It needs Chromium, Playwright, rclone and 3 GB of disk. The file repeats five simulated minutes,
and its probabilities are random. Each time runs from the key or the click until the browser has
painted the page, and no page is visited twice. The file is dropped from the system's cache before
each series, where the system can do that.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright

from benchmarks.archives import HOUR_S, repeat_recording, scratch_folder
from benchmarks.slow_store import s3_server
from eeg.edf.writer import write_edf
from eeg.events import Postprocessing, ProbabilitySeries
from eeg.simulation.recording import simulate_recording
from pipelines.results.schema import RecordingRow
from pipelines.results.store import ResultsStore
from pipelines.storage.location import Location

NAME = "long.edf"
SIMULATED_S = 300
START = datetime(2000, 1, 1)
S3_DELAY_S = 0.03  # added to each request, as a store in the same region would

_QUIET_CHROMIUM = [
    "--disable-background-networking",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]
# A task that is queued from an animation frame runs once that frame has been painted.
_STOPWATCH = """() => {
  const canvas = document.getElementById("eeg");
  let started_ms;
  for (const type of ["keydown", "click"]) {
    addEventListener(type, (input) => {
      started_ms = input.timeStamp;
      window.turn_ms = null;
    }, true);
  }
  new MutationObserver(() => {
    if (canvas.ariaBusy === "true" || canvas.hidden) return;
    const stop = () => { window.turn_ms = performance.now() - started_ms; };
    requestAnimationFrame(() => setTimeout(stop));
  }).observe(canvas, { attributeFilter: ["aria-busy"] });
}"""


def write_recording(file: Path, hours: int) -> str:
    """Write the long file, and return a line that describes it."""
    simulated = simulate_recording(seed=0, person=0, run=0, duration_s=SIMULATED_S, seizures=1)
    labels = simulated.labels
    write_edf(file, labels, simulated.signals_uv, simulated.rate_hz, start=START, note="")
    repeat_recording(file, times=hours * HOUR_S // SIMULATED_S)
    size_gb = file.stat().st_size / 1e9
    return f"{hours} h, {len(labels)} signals at {simulated.rate_hz} Hz, {size_gb:.1f} GB"


def write_results(archive: Location, out: Path, duration_s: int) -> None:
    """Write results for the long file without scoring it."""
    file = (archive / NAME).entry()
    assert file is not None
    store = ResultsStore(Location.parse(str(out)))
    row = RecordingRow(
        path=NAME,
        status="scored",
        reason="",
        warnings="",
        person="",
        duration_s=duration_s,
        model="none",
        size_bytes=file.size,
        stamp=file.version,
        model_id="none",
        start=START,
        annotation=store.annotation_for(NAME),
        segments=((0, duration_s),),
        archive=archive.url,
    )
    probability = np.random.default_rng(0).beta(1, 20, duration_s).astype(np.float32)
    store.files.write(row, [ProbabilitySeries(0, duration_s, probability)])
    store.record(row)
    store.write_tables()
    settings = {"archive": archive.url, "postprocessing": Postprocessing().model_dump()}
    store.write_run({"settings": settings})


@contextmanager
def review_page(results: Path) -> Iterator[Page]:
    """Start `ictal review` and a browser, and yield the page with the recording open."""
    command = [sys.executable, "-m", "ictal", "review", str(results), "--reader=benchmark"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout is not None
            line = next(line for line in server.stdout if "http" in line)
            url = re.findall(r"http\S+", line)[0]
            with sync_playwright() as playwright:
                executable = shutil.which("chromium") or shutil.which("chromium-browser")
                browser = playwright.chromium.launch(
                    executable_path=executable, args=_QUIET_CHROMIUM
                )
                page = browser.new_page(viewport={"width": 1920, "height": 1080})
                page.goto(url)
                page.keyboard.press("o")
                page.keyboard.press("Enter")
                page.locator("#eeg").wait_for()
                page.evaluate(_STOPWATCH)
                yield page
        finally:
            server.terminate()


def turn_s(page: Page) -> float:
    """Wait for the page that was just asked for, and return how long it took."""
    while (turn_ms := page.evaluate("window.turn_ms")) is None:
        page.wait_for_timeout(100)
    return float(turn_ms) / 1000


def time_next_pages(page: Page, turns: int) -> list[float]:
    times_s = []
    for _ in range(turns):
        page.keyboard.press("ArrowRight")
        times_s.append(turn_s(page))
    return times_s


def time_jumps(page: Page, turns: int) -> list[float]:
    timeline = page.locator("#timeline")
    width = timeline.evaluate("(canvas) => canvas.clientWidth")
    times_s = []
    for share in np.random.default_rng(0).permutation(np.linspace(0.1, 0.9, turns)):
        timeline.click(position={"x": share * width, "y": 30})
        times_s.append(turn_s(page))
    return times_s


def drop_from_cache(file: Path) -> None:
    if sys.platform == "linux":
        with file.open("rb") as opened:
            os.fsync(opened.fileno())
            os.posix_fadvise(opened.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def print_row(storage: str, move: str, times_s: list[float]) -> None:
    median_s, high_s, longest_s = np.percentile(times_s, [50, 95, 100])
    print(f"| {storage} | {move} | {median_s:.3f} | {high_s:.3f} | {longest_s:.3f} |", flush=True)


def measure(storage: str, results: Path, file: Path, turns: int) -> None:
    drop_from_cache(file)
    with review_page(results) as page:
        print_row(storage, "next page, 10 s", time_next_pages(page, turns))
        print_row(storage, "far jump, 10 s", time_jumps(page, turns))
        page.select_option("#page_s", "30")
        page.locator('#eeg[aria-busy="false"]').wait_for()
        print_row(storage, "next page, 30 s", time_next_pages(page, turns))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=72)
    parser.add_argument("--turns", type=int, default=40)
    arguments = parser.parse_args()
    duration_s = arguments.hours * HOUR_S
    with scratch_folder() as folder:
        file = folder / "store" / "bucket" / NAME
        file.parent.mkdir(parents=True)
        print(f"{write_recording(file, arguments.hours)}; {arguments.turns} turns in each row\n")
        print("| Storage | Move | Median, s | 95th percentile, s | Longest, s |")
        print("|---|---|---|---|---|")
        write_results(Location.parse(str(file.parent)), folder / "disk", duration_s)
        measure("disk", folder / "disk", file, arguments.turns)
        with s3_server(folder / "store") as (_, relay):
            relay.delay_s = S3_DELAY_S
            os.environ["AWS_ENDPOINT_URL"] = relay.url
            write_results(Location.parse("s3://bucket"), folder / "s3", duration_s)
            measure(f"S3, {1000 * S3_DELAY_S:.0f} ms away", folder / "s3", file, arguments.turns)


if __name__ == "__main__":
    main()
