import json
import shutil

import pytest

from pipelines.results.names import page_name
from pipelines.storage.location import Location
from pipelines.storage.lock import RunLock
from tests.wards import drawn_events, page_of, recording, write_night

FOUND = {"a.edf": [(10, 20), (50, 60), (90, 100)], "b.edf": [(30, 40)]}


@pytest.fixture
def night(tmp_path):
    archive = tmp_path / "eeg"
    out = tmp_path / "out"
    archive.mkdir()
    for name in "abc":
        (archive / f"{name}.edf").write_bytes(recording())
    write_night(archive, out, FOUND)
    return archive, out


@pytest.fixture
def sweep(tmp_path):
    plan = {"format": 1, "id": "x", "space": "ours", "objective": "auroc", "splits": []}
    (tmp_path / "sweep.json").write_text(json.dumps(plan))
    (tmp_path / "leaderboard.csv").write_text("trial,objective\n0,\n")
    return tmp_path


@pytest.fixture(params=["results", "sweep"])
def reportable(request):
    """Each kind of folder that has a report."""
    if request.param == "sweep":
        return request.getfixturevalue("sweep")
    _, out = request.getfixturevalue("night")
    return out


def write_files(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def read_files(folder):
    files = [file for file in folder.rglob("*") if file.is_file()]
    return {file.relative_to(folder).as_posix(): file.read_text() for file in files}


def test_only_what_changed_is_drawn_again(ictal, night):
    archive, out = night
    assert "3 pages drawn; 0 unchanged" in ictal("report", out)[1]
    assert "0 pages drawn; 3 unchanged" in ictal("report", out)[1]
    write_night(archive, out, FOUND | {"c.edf": [(5, 15)]})
    (out / "report" / "pages" / f"{page_name('b.edf')}.html").unlink()
    assert "2 pages drawn; 1 unchanged" in ictal("report", out)[1]
    assert drawn_events(out, "c.edf") == [True]


def test_events_past_the_cap_are_listed_without_their_eeg(ictal, night):
    _, out = night
    ictal("report", out, "--max-events", 2)
    assert drawn_events(out, "a.edf") == [True, True, False]
    ictal("report", out)
    assert drawn_events(out, "a.edf") == [True, True, True]


def test_a_file_that_changed_since_it_was_scored_is_not_shown_as_if_it_had_not(ictal, night):
    archive, out = night
    (archive / "b.edf").write_bytes(recording(130))
    assert "1 of them without EEG" in ictal("report", out)[1]
    assert "has changed since it was scored" in page_of(out, "b.edf")
    assert drawn_events(out, "b.edf") == [False]


def test_pages_outlast_their_archive_and_a_moved_one_can_be_named(ictal, night):
    archive, out = night
    ictal("report", out)
    moved = shutil.move(archive, archive.with_name("moved"))
    status, output, errors = ictal("report", out)
    assert status == 0
    assert "0 pages drawn" in output
    assert "--moved-to" in errors
    shutil.rmtree(out / "report")
    ictal("report", out)
    assert drawn_events(out, "b.edf") == [False]
    ictal("report", out, "--moved-to", moved)
    assert drawn_events(out, "b.edf") == [True]


def test_another_recording_of_the_same_size_is_not_shown_as_the_moved_one(ictal, night):
    archive, out = night
    moved = shutil.move(archive, archive.with_name("moved"))
    data = (moved / "b.edf").read_bytes()
    half = len(data) // 4 * 2
    (moved / "b.edf").write_bytes(data[:half] + data[half:][::-1])
    ictal("report", out, "--moved-to", moved)
    assert drawn_events(out, "b.edf") == [False]


def test_a_folder_without_results_is_an_error_and_stays_empty(ictal, tmp_path):
    status, _, errors = ictal("report", tmp_path)
    assert status == 1
    assert "ictal score" in errors
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "files",
    [
        {"index.html": "<title>Our findings</title>"},
        {"static/report.css": "p {}", "pages.json": "{}", "report.json": '{"id": "report"}'},
    ],
)
def test_a_users_own_report_folder_is_refused_and_left_alone(ictal, reportable, files):
    write_files(reportable / "report", files)
    status, _, errors = ictal("report", reportable)
    assert status == 1
    assert "holds other files" in errors
    assert read_files(reportable / "report") == files


def test_a_second_report_at_once_is_refused(ictal, reportable):
    with RunLock(Location.parse(str(reportable / "report"))).held():
        status, _, errors = ictal("report", reportable)
    assert status == 1
    assert "another run is writing" in errors
    assert read_files(reportable / "report") == {}


def test_what_a_user_adds_to_a_report_is_kept(ictal, reportable):
    assert ictal("report", reportable)[0] == 0
    notes = {"notes.txt": "mine", "pages/notes.html": "mine too"}
    write_files(reportable / "report", notes)
    assert ictal("report", reportable)[0] == 0
    assert notes.items() <= read_files(reportable / "report").items()


@pytest.mark.parametrize(
    "files",
    [
        {"static/canvas.js": "// What the drawings of a recording's page share.\n"},
        {"static/report.css": ":root {\n  --ink: #1b2530; --soft: #5b6875; --rule: #dde2e7;"},
        {"pages.json": '{"format": 1, "pages": {}}'},
    ],
)
def test_a_report_of_the_first_release_is_recognised_even_if_killed_early(ictal, sweep, files):
    write_files(sweep / "report", files)
    assert ictal("report", sweep)[0] == 0
    assert "Leaderboard" in (sweep / "report" / "index.html").read_text()


def test_metrics_of_another_model_are_marked_out_of_date_until_evaluated_again(ictal, tmp_path):
    def overview():
        return [(out / "report" / name).read_text() for name in ("index.html", "evaluation.html")]

    ictal("simulate", tmp_path / "eeg", "--people", 1, "--recordings", 1, "--duration-s", 20)
    (file,) = tmp_path.rglob("*_eeg.*")
    out = tmp_path / "out"
    assert ictal("score", file, "--out", out)[0] == 0
    assert ictal("evaluate", out, "--reference", file)[0] == 0

    assert ictal("score", file, "--out", out, "--model", "cnn-vit", "--report")[0] == 0
    for page in overview():
        assert "Out of date" in page
        assert "Another model has scored" in page
        assert "Run <code>ictal evaluate</code> again" in page

    assert ictal("evaluate", out, "--reference", file)[0] == 0
    assert ictal("report", out)[0] == 0
    for page in overview():
        assert "out of date" not in page.lower()
