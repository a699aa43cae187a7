"""`ictal review` as a real process: its guards, and its page in a real browser."""

import json
import os
import shutil
import socket
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import pytest

from eeg.errors import IctalError
from pipelines.results.decisions import DecisionStore, make_decision
from pipelines.results.names import page_name
from pipelines.results.store import ResultsStore
from pipelines.review.recordings import Recordings
from pipelines.storage.location import Location
from tests.browser import watched_page
from tests.review import ReviewServer, decide, review_server, wait_until_decidable
from tests.wards import recording, write_night

pytestmark = pytest.mark.slow

MARKUP = "<img src=x onerror=alert(1)>#?%41.edf"
NOTE = "<b>cru</b><img src=x onerror=alert(2)>"
SEIZURES = {MARKUP: [(23, 40)], "a.edf": [(30, 45), (90, 110)]}
DRAWN = '#eeg[aria-busy="false"]'


@dataclass(frozen=True)
class Ward:
    archive: Path
    out: Path
    log: Path
    server: ReviewServer

    def row(self, path):
        return ResultsStore(Location.parse(str(self.out))).rows[path]

    def decisions(self):
        return DecisionStore(Location.parse(str(self.out)))

    def stored(self, path):
        decisions = self.decisions().for_recording(self.row(path))
        return [(d.onset_s, d.end_s, d.verdict, d.note) for d in decisions]

    def ask(self, path, method="GET", body=None, **headers):
        """Send a request as it is written. A path without a leading slash follows the token."""
        url = urlsplit(self.server.url)
        connection = HTTPConnection(url.netloc)
        connection.request(method, path if path[:1] == "/" else url.path + path, body, headers)
        response = connection.getresponse()
        response.text = response.read().decode()
        connection.close()
        return response


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    """One server for all tests. They take the queue's events in turn, and the last kills it."""
    folder = tmp_path_factory.mktemp("review")
    archive = folder / "eeg"
    archive.mkdir()
    # Decisions follow a recording's samples, so no two files may have the same.
    (archive / MARKUP).write_bytes(recording(60))
    (archive / "a.edf").write_bytes(recording(120, note="note"))
    (archive / "gap.edf").write_bytes(recording(40, onsets_s=[*range(20), *range(600, 620)]))
    for seed, file in enumerate(sorted(archive.iterdir())):
        data = bytearray(file.read_bytes())
        data[16 * 2**10] = seed
        file.write_bytes(data)
    write_night(archive, folder / "out", SEIZURES)
    with review_server(folder / "out", folder / "log", "--reader=Ada") as server:
        yield Ward(archive, folder / "out", folder / "log", server)


@pytest.fixture(scope="module")
def page(browser, ward):
    with watched_page(browser, loopback=True) as opened:
        opened.goto(ward.server.url)
        yield opened


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)
        page.locator(DRAWN).wait_for(state="attached")


def open_recording(page, name):
    page.keyboard.press("o")
    page.keyboard.type(name)
    page.keyboard.press("Enter")
    page.locator("#file", has_text=name).wait_for()
    page.locator(DRAWN).wait_for(state="attached")


def test_it_listens_on_loopback_alone(ward):
    sockets = psutil.Process(ward.server.process.pid).net_connections()
    assert {item.laddr.ip for item in sockets} == {"127.0.0.1"}


@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [
        ("api/queue", {}, 200),
        ("api/queue", {"Host": "localhost:8000"}, 200),
        ("/", {}, 403),
        ("/api/queue", {}, 403),
        ("/%C3%A9/api/queue", {}, 403),
        ("api/queue", {"Host": "127.0.0.1.example.org"}, 403),
        ("api/queue", {"Origin": "http://127.0.0.1:1"}, 403),
        ("api/queue", {"Origin": "null"}, 403),
        ("static/../server.py", {}, 404),
        ("report/../run.json", {}, 404),
        ("report/%2e%2e/run.json", {}, 404),
        ("api/recordings/a.edf/eeg?start_s=0", {}, 409),
        (f"api/recordings/{page_name('a.edf')}/eeg?start_s=0&page_s=9999", {}, 422),
    ],
)
def test_only_its_own_page_gets_answers_and_none_may_be_kept(ward, path, headers, status):
    response = ward.ask(path, **headers)
    assert response.status == status
    assert response.headers["Cache-Control"] == "no-store"
    assert response.headers["Referrer-Policy"] == "no-referrer"
    assert "default-src 'none'" in response.headers["Content-Security-Policy"]


@pytest.mark.parametrize("origin", [{}, {"Origin": "http://example.org"}])
def test_another_origin_cannot_decide(ward, origin):
    body = json.dumps({"key": None, "onset_s": 1, "duration_s": 1, "verdict": "confirmed"})
    headers = origin | {"Content-Type": "application/json"}
    response = ward.ask(f"api/recordings/{page_name('a.edf')}/decisions", "POST", body, **headers)
    assert response.status == 403
    assert ward.stored("a.edf") == []


@pytest.mark.parametrize(
    ("query", "count"),
    [
        ("person=P1&night=2020-03-01&min_confidence=0.8", 3),  # a morning ends the night before
        ("person=P2", 0),
        ("night=2020-03-02", 0),
        ("min_confidence=0.95", 0),
    ],
)
def test_filters_narrow_the_queue(ward, query, count):
    assert len(json.loads(ward.ask(f"api/queue?{query}").text)["items"]) == count


def test_the_report_is_served_but_no_link_out_of_it(ward):
    report = ward.out / "report"
    report.mkdir()
    (report / "index.html").write_text("the index")
    (report / "evaluation.html").symlink_to(ward.out / "run.json")
    assert ward.ask("report/index.html").text == "the index"
    assert ward.ask("report/evaluation.html").status == 404


def test_a_port_in_use_is_refused(ward, ictal):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, _, errors = ictal("review", ward.out, "--port", taken.getsockname()[1])
    assert status == 1
    assert "choose another --port" in errors


def test_a_moved_archive_is_read_from_s3_unless_its_file_is_another(ward, bucket):
    shutil.copy(ward.archive / "a.edf", bucket.folder)
    shutil.copy(ward.archive / "a.edf", bucket.folder / "gap.edf")
    recordings = Recordings(Location.parse(bucket.url), anonymous=False)
    with recordings.reading(ward.row("a.edf"), ()) as opened:
        assert opened.header.record_count == 120
    with (
        pytest.raises(IctalError, match="has changed"),
        recordings.reading(ward.row("gap.edf"), ()),
    ):
        pass
    with (
        pytest.raises(IctalError, match="cannot be reached"),
        recordings.reading(ward.row(MARKUP), ()),
    ):
        pass


def test_a_key_saves_the_ends_and_the_note_and_moves_on(ward, page):
    wait_until_decidable(page)
    assert MARKUP in page.inner_text("#file")
    press(page, ",", ",", "s", "End", ".", "e", "n")
    page.keyboard.insert_text(NOTE)
    press(page, "Enter")
    decide(page, "c")
    assert ward.stored(MARKUP) == [(22, 40.5, "confirmed", NOTE)]
    assert "a.edf" in page.inner_text("#file")


def test_a_held_key_decides_once_and_undo_goes_back(ward, page):
    wait_until_decidable(page)
    page.keyboard.down("r")
    page.locator("#counts", has_text="1 to review").wait_for()
    page.locator("#undo:enabled").wait_for()
    wait_until_decidable(page)
    page.keyboard.down("r")
    page.keyboard.up("r")
    assert page.inner_text("#status").startswith("Saved")
    assert ward.stored("a.edf") == [(30, 45, "rejected", "")]
    press(page, "z")
    page.locator("#counts", has_text="2 to review").wait_for()
    assert ward.stored("a.edf") == []
    assert page.inner_text("#caption").startswith("10:21:00")


def test_a_key_before_or_just_after_an_event_is_drawn_decides_nothing(page):
    wait_until_decidable(page)
    messages = page.evaluate(
        """async () => {
          const pressC = () => {
            document.body.dispatchEvent(new KeyboardEvent("keydown", { key: "c", bubbles: true }));
            return byId("status").textContent;
          };
          const drawn = goToItem(queue.items[0]);
          const early = pressC();
          await drawn;
          return [early, pressC()];
        }"""
    )
    assert "has not been shown" in messages[0]
    assert "too soon" in messages[1]


def test_the_mouse_drags_an_end(ward, page):
    box = page.locator("#eeg").bounding_box()
    start_x, earlier_x = page.evaluate("[30, 28].map(viewer.layout.axis.x)")
    page.mouse.move(box["x"] + start_x, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + earlier_x, box["y"] + 100)
    page.mouse.up()
    page.click("#unsure")
    page.locator("#counts", has_text="1 to review").wait_for()
    assert ward.stored("a.edf") == [(28, 45, "unsure", "")]


def test_a_reviewed_event_is_found_again_and_changed(ward, page):
    page.select_option("#show", "confirmed")
    page.locator("#decision-state", has_text="Confirmed by Ada").wait_for()
    assert NOTE in page.inner_text("#events")
    decide(page, "r")
    assert ward.stored(MARKUP) == [(22, 40.5, "rejected", NOTE)]


def test_paging_crosses_a_gap_to_a_seizure_that_was_missed(ward, page):
    open_recording(page, "gap.edf")
    press(page, "ArrowRight", "ArrowRight", "v", "l", "h", "t", "m")
    decide(page, "c")
    assert ward.stored("gap.edf") == [(603, 613, "confirmed", "")]
    press(page, "ArrowLeft")
    assert page.evaluate("viewer.page.start_s") == 10


def test_a_new_night_and_another_reader_appear_by_themselves(ward, page):
    page.select_option("#show", "open")
    page.locator("#counts", has_text="1 to review, 3 reviewed").wait_for()
    write_night(ward.archive, ward.out, SEIZURES | {"gap.edf": [(5, 10)]})
    row = ward.row("a.edf")
    decision = make_decision(row, 90, 20, "rejected", reader="Bo", event=row.events[1])
    ward.decisions().add([decision])
    page.locator("#decision-state", has_text="Rejected by Bo").wait_for()
    page.locator("#events", has_text="gap.edf").wait_for()


def test_a_changed_file_is_neither_shown_nor_decided(ward, page):
    os.utime(ward.archive / "a.edf", (0, 0))
    press(page, "ArrowRight", "c")
    assert "has changed since it was scored" in page.inner_text("#empty")
    assert "ignored" in page.inner_text("#status")


def test_without_the_server_nothing_is_called_saved_and_the_note_stays(ward, page):
    press(page, "ArrowDown", "n", "x", "Enter")
    wait_until_decidable(page)
    caption = page.inner_text("#caption")
    ward.server.kill()
    press(page, "c")
    page.locator("#status", has_text="Not saved: the server does not answer").wait_for()
    assert page.inner_text("#caption") == caption
    assert page.input_value("#note") == "x"
    assert ward.log.read_text().count(urlsplit(ward.server.url).path) == 1
