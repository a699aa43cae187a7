import json
import shutil

import pytest

from pipelines.results.names import page_name
from tests.wards import recording, write_night

FOUND = {"a.edf": [(10, 20), (50, 60), (90, 100)], "b.edf": [(30, 40)]}


@pytest.fixture
def night(tmp_path):
    archive, out = tmp_path / "eeg", tmp_path / "out"
    archive.mkdir()
    for name in "abc":
        (archive / f"{name}.edf").write_bytes(recording())
    write_night(archive, out, FOUND)
    return archive, out


def page_of(out, path):
    return (out / "report" / "pages" / f"{page_name(path)}.html").read_text()


def drawn_events(out, path):
    text = page_of(out, path).partition('type="application/json">')[2].partition("</script>")[0]
    return [event["view"] is not None for event in json.loads(text)["events"]]


def test_only_what_changed_is_drawn_again(ictal, night):
    archive, out = night
    assert "3 pages drawn; 0 unchanged" in ictal("report", out)[1]
    assert "0 pages drawn; 3 unchanged" in ictal("report", out)[1]
    write_night(archive, out, FOUND | {"c.edf": [(5, 15)]})
    (out / "report" / "pages" / f"{page_name('b.edf')}.html").unlink()
    assert "2 pages drawn; 1 unchanged" in ictal("report", out)[1]
    assert drawn_events(out, "c.edf") == [True]


def test_events_past_the_cap_are_listed_without_their_eeg(ictal, night):
    ictal("report", night[1], "--max-events", 2)
    assert drawn_events(night[1], "a.edf") == [True, True, False]
    ictal("report", night[1])
    assert drawn_events(night[1], "a.edf") == [True, True, True]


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
    assert (status, "0 pages drawn" in output, "--moved-to" in errors) == (0, True, True)
    shutil.rmtree(out / "report")
    ictal("report", out)
    assert drawn_events(out, "b.edf") == [False]
    ictal("report", out, "--moved-to", moved)
    assert drawn_events(out, "b.edf") == [True]


def test_a_folder_without_results_is_an_error_and_stays_empty(ictal, tmp_path):
    status, _, errors = ictal("report", tmp_path)
    assert (status, "ictal score" in errors, list(tmp_path.iterdir())) == (1, True, [])


def test_score_writes_it_on_ray_from_s3_into_s3(ictal, cluster, bucket, simulated):
    shutil.copytree(simulated, bucket.folder / "eeg")
    status, output, _ = ictal(
        "score", f"{bucket.url}/eeg", "--out", f"{bucket.url}/out", "--report"
    )
    assert (status, "5 pages drawn; 0 unchanged" in output) == (0, True)
    paths = [file.relative_to(simulated).as_posix() for file in simulated.rglob("*.edf")]
    assert all(drawn_events(bucket.folder / "out", path)[0] for path in paths)
