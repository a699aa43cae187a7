"""The report in a real browser."""

import re

import numpy as np
import pytest

from pipelines.report.index_page import render_index
from pipelines.report.run import ReportJob, write_report
from pipelines.results.names import page_name
from pipelines.results.store import ResultsStore
from pipelines.storage.location import Location
from tests.edf_files import BANANA
from tests.wards import many_rows, recording, write_night

MARKUP = "<img src=x onerror=alert(1)>&amp;{{7*7}}'\"#?%41.edf"
NOTE = "</script><script>alert(2)</script>"
GAPPED = [*range(60), *range(600, 660)]

# Wraps the canvas, so that a test can read what text is drawn where.
SPY = """
window.written = [];
const original = CanvasRenderingContext2D.prototype.fillText;
CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
  written.push({ on: this.canvas.id, text, x, y, bold: this.font.startsWith("bold") });
  original.call(this, text, x, y);
};
"""


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    archive = tmp_path_factory.mktemp("eeg")
    out = tmp_path_factory.mktemp("out")
    files = dict.fromkeys(["calm.edf", "old.edf", "new.edf"], recording())
    files |= {MARKUP: recording(note=NOTE), "gap.edf": recording(onsets_s=GAPPED), "cut.edf": b"0"}
    for name, data in files.items():
        (archive / name).write_bytes(data)
    labels = out.parent / "labels.csv"
    labels.write_text("path,onset,duration\nold.edf,28,9\nold.edf,4,5")
    earlier = {"old.edf": [(30, 60), (90, 110)], MARKUP: [(23, 40)], "gap.edf": [(610, 620)]}
    write_night(archive, out, earlier)
    write_night(archive, out, earlier | {"new.edf": [(23, 33)]})
    write_report(ReportJob(Location.parse(str(out)), labels=Location.parse(str(labels))))
    return out / "report"


@pytest.fixture
def opened(page, report):
    page.add_init_script(SPY)

    def call(path):
        page.goto((report / "pages" / f"{page_name(path)}.html").as_uri())
        return page

    return call


def listed_names(page):
    return page.locator("td.name > span > :first-child").all_inner_texts()


def drawn_text(page, canvas):
    return {item["text"]: item for item in page.evaluate("written") if item["on"] == canvas}


def pixels(page, canvas):
    width, height, values = page.evaluate(
        """(id) => {
          const { width, height } = byId(id);
          const { data } = byId(id).getContext("2d").getImageData(0, 0, width, height);
          return [width, height, new TextDecoder().decode(data.map((value) => value >> 1))];
        }""",
        canvas,
    )
    return 2 * np.frombuffer(values.encode(), np.uint8).reshape(height, width, 4).astype(int)


def test_the_index_puts_new_events_first_then_failures_then_the_heaviest_burden(page, report):
    page.goto((report / "index.html").as_uri())
    assert listed_names(page) == ["new.edf", "cut.edf", "old.edf", MARKUP, "gap.edf", "calm.edf"]
    rows = page.locator("tbody tr").all_inner_texts()
    assert "1 new" in rows[0]
    assert re.search("Failed.*header", rows[1], re.DOTALL)
    assert re.search(r"1 of 2 missed.*50 s\s+41.7%", rows[2], re.DOTALL)


def test_the_index_sorts_filters_and_keeps_its_state_on_the_way_back(page, report):
    page.goto((report / "index.html").as_uri())
    page.get_by_role("button", name="With events").click()
    page.locator("#by-path button").click()
    assert listed_names(page) == [MARKUP, "gap.edf", "new.edf", "old.edf"]
    page.fill("#search", "NEW.")
    page.get_by_role("link", name="new.edf").click()
    page.wait_for_load_state()
    assert "New" in page.inner_text("#events")
    page.go_back()
    assert listed_names(page) == ["new.edf"]


def test_an_index_of_100000_recordings_shows_a_hundred_and_searches_them_all(page, report):
    store = ResultsStore(Location.parse(str(report.parent)))
    store.rows.clear()
    store.rows.update({row.path: row for row in many_rows(100_000)})
    (report / "many.html").write_bytes(render_index(store, {}, evaluated=False))
    page.goto((report / "many.html").as_uri())
    shown = listed_names(page)
    assert len(shown) == 100
    assert shown[0] == "099900.edf"
    assert page.inner_text("#range").endswith("of 100,000")
    page.fill("#search", "054321")
    assert listed_names(page) == ["054321.edf"]


def test_names_and_annotations_stay_text(opened, report):
    page = opened(MARKUP)
    assert page.inner_text("h1") == MARKUP
    assert page.title().startswith(MARKUP)
    assert NOTE in drawn_text(page, "eeg")
    assert page.locator("img").count() == 0
    page.click("#back")
    page.wait_for_load_state()
    page.get_by_role("link", name=MARKUP).click()
    assert page.inner_text("h1") == MARKUP


def test_arrow_keys_step_through_pages_and_events(opened):
    page = opened("old.edf")

    def after(*keys):
        for key in keys:
            page.keyboard.press(f"Arrow{key}")
        title = re.match(r"[\w ,]+?(?=\d\d:)", page.text_content("#caption"))[0]
        return title, page.inner_text("#page")

    assert after()[0] == "Labelled seizure, not detected"
    assert after("Down") == ("Event 2 of 3", "Page 2 of 5")
    assert after("Right", "Right", "Left") == ("Event 2 of 3", "Page 3 of 5")
    assert after("Right", "Right", "Right") == ("Event 3 of 3", "Page 1 of 4")
    assert after("Left") == ("Event 2 of 3", "Page 5 of 5")
    assert after("Down", "Down", "Up") == ("Event 2 of 3", "Page 2 of 5")


def test_chains_run_from_left_to_right_with_the_involved_pairs_marked(opened):
    labels = drawn_text(opened("new.edf"), "eeg")
    downwards = sorted(BANANA, key=lambda pair: labels[pair]["y"])
    sides = ["z" if "z" in pair else "RL"[int(pair[-1]) % 2] for pair in downwards]
    assert "".join(sides) == 8 * "L" + "zz" + 8 * "R"
    assert downwards[:4] == ["Fp1-F7", "F7-T7", "T7-P7", "P7-O1"]
    assert [pair for pair in BANANA if labels[pair]["bold"]] == ["F7-T7", "T7-P7"]


def test_the_index_and_the_page_say_where_an_event_starts(page, opened, report):
    page.goto((report / "index.html").as_uri())
    assert page.locator("td.side").first.inner_text() == "left"
    recording_page = opened("new.edf")
    listed = recording_page.locator("#events li").inner_text()
    assert listed.splitlines()[-2:] == ["Starts on the left", "F7-T7"]
    assert "Onset" in drawn_text(recording_page, "eeg")


def test_a_negative_spike_points_up_at_its_time_and_at_the_size_of_the_scale_bar(opened):
    page = opened("new.edf")
    for _ in range(2):
        page.keyboard.press("-")
    labels = drawn_text(page, "eeg")
    image = pixels(page, "eeg")
    level = labels["Fp1-F7"]["y"]
    pitch = labels["F7-T7"]["y"] - level
    scale_uv = max(int(text.split()[0]) for text in labels if text.endswith(" µV"))
    ink = (image[..., 2] - image[..., 0] > 40) & (image[..., 3] > 0)
    left = labels["10:20:51"]["x"]
    rows, columns = np.nonzero(ink[: int(level), int(left) :])
    peak_x = left + columns[rows.argmin()]
    assert peak_x == pytest.approx(labels["10:20:55"]["x"], abs=3)
    assert (level - rows.min()) / pitch * scale_uv == pytest.approx(100, rel=0.2)


def test_the_scalogram_and_the_head_map_show_a_left_rhythm_of_6_hz(opened):
    page = opened("old.edf")
    for key in ("ArrowDown", "ArrowRight"):
        page.keyboard.press(key)
    ticks = drawn_text(page, "scalogram")
    brightness = pixels(page, "scalogram")[28:-20, 700:800, :2].sum(axis=(1, 2))
    assert ticks["10 Hz"]["y"] < 28 + brightness.argmax() < ticks["3 Hz"]["y"]
    head = pixels(page, "head")[:-30]
    names = drawn_text(page, "head")
    columns = np.nonzero(head[..., 0] - head[..., 2] > 120)[1]
    assert names["L"]["x"] < np.median(columns) < names["C3"]["x"] < names["C4"]["x"]


def test_gaps_labels_and_a_calm_recording_are_shown_as_such(opened):
    page = opened("gap.edf")
    assert "Gap" in page.inner_text("#legend")
    assert "10:30:40 to 10:30:50, 00:10:10 into" in page.inner_text("#caption")
    assert "Labelled seizure" in opened("old.edf").inner_text("#legend")
    assert "No events were detected" in opened("calm.edf").inner_text("#viewer")
