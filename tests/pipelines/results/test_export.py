"""Our files, read back by the tools that they are for."""

import json

import mne
import pyedflib
import pytest

from eeg.events import Postprocessing
from pipelines.storage.location import Location
from pipelines.storage.lock import RunLock
from tests.results import write_results
from tests.wards import START, recording, write_night


@pytest.fixture
def night(tmp_path):
    archive = tmp_path / "eeg"
    out = tmp_path / "out"
    (archive / "p").mkdir(parents=True)
    for name, data in {"p/a.edf": recording(), "calm.edf": recording(), "cut.edf": b"0"}.items():
        (archive / name).write_bytes(data)
    write_night(archive, out, {"p/a.edf": [(0, 12), (100, 120)]})
    return archive, out


def test_edf_annotations_read_back_in_pyedflib_and_mne_with_the_start_time(ictal, night):
    _, out = night
    status, output, _ = ictal("export", out, "--to", "edf")
    assert status == 0
    assert "2 events of 2 recordings" in output
    assert "1 was not" in output
    file = out / "exports" / "edf" / "p" / "a_events.edf"
    text = "seizure p=0.90 F7-T7 T7-P7"
    expected = [[0, 100], [12, 20], [text, text]]
    with pyedflib.EdfReader(str(file)) as reader:
        assert reader.getStartdatetime() == START
        assert [list(column) for column in reader.readAnnotations()] == expected
    marks = mne.read_annotations(file)
    assert [list(marks.onset), list(marks.duration), list(marks.description)] == expected
    with pyedflib.EdfReader(str(file.parents[1] / "calm_events.edf")) as reader:
        assert reader.annotations_in_file == 0


def rows(file):
    return [line for line in file.read_text().splitlines() if line.startswith(("TERM", "# dur"))]


def test_csv_bi_has_the_duration_of_the_reference_and_the_lists_pair_up(ictal, night):
    archive, out = night
    for name in ("p/a", "calm", "cut"):
        (archive / f"{name}.csv_bi").write_text(
            "# version = csv_v1.0.0\n# duration = 120.25 secs\n"
            "channel,start_time,stop_time,label,confidence\nTERM,1.0000,9.0000,seiz,1.0000\n"
        )
    assert ictal("export", out, "--to", "csv_bi", "--reference", archive)[0] == 0
    folder = out / "exports" / "csv_bi"
    assert [row for row in rows(folder / "p" / "a.csv_bi") if "bckg" not in row] == [
        "# duration = 120.2500 secs",
        "TERM,0.0000,12.0000,seiz,0.9000",
        "TERM,100.0000,120.0000,seiz,0.9000",
    ]
    assert not any("seiz" in row for row in rows(folder / "cut.csv_bi"))
    labels = (folder / "ref.list").read_text().split()
    ours = (folder / "hyp.list").read_text().split()
    assert [name.replace(str(archive), str(folder)) for name in labels] == ours
    assert len(ours) == 3


def test_it_never_writes_among_other_files_such_as_labels(ictal, night):
    archive, out = night
    status, _, errors = ictal("export", out, "--to", "csv_bi", "--into", archive)
    assert status == 1
    assert "holds other files" in errors
    assert list(archive.rglob("*.csv_bi")) == []


def test_the_folder_is_held_until_the_last_file_is_written(ictal, night, monkeypatch):
    _, out = night
    locks = []
    write = Location.write

    def watched_write(file, data):
        if file.name.endswith(".edf"):
            locks.append(len(list(out.glob("exports/edf/claims/*.json"))))
        write(file, data)

    monkeypatch.setattr(Location, "write", watched_write)
    assert ictal("export", out, "--to", "edf")[0] == 0
    assert locks == [1, 1]


def test_a_second_export_at_once_is_refused(ictal, night):
    _, out = night
    with RunLock(Location.parse(str(out / "exports" / "edf"))).held():
        status, _, errors = ictal("export", out, "--to", "edf")
    assert status == 1
    assert "another run is writing" in errors


def test_an_earlier_export_loses_its_old_lists_and_keeps_a_users_own(ictal, night):
    _, out = night
    assert ictal("export", out, "--to", "csv_bi")[0] == 0
    folder = out / "exports" / "csv_bi"
    for name in ("ref.list", "my_ref.list"):
        (folder / name).write_text("x")
    assert ictal("export", out, "--to", "csv_bi")[0] == 0
    assert [file.name for file in folder.glob("*.list")] == ["my_ref.list"]


def test_a_users_file_with_the_exports_own_suffix_stays(ictal, night):
    _, out = night
    folder = out / "exports" / "csv_bi"
    assert ictal("export", out, "--to", "csv_bi")[0] == 0
    (folder / "corrected.csv_bi").write_text("mine")
    (folder / "cut.csv_bi").write_text("from before cut.edf was damaged")
    assert ictal("export", out, "--to", "csv_bi")[0] == 0
    assert (folder / "corrected.csv_bi").read_text() == "mine"
    assert not (folder / "cut.csv_bi").exists()


def test_szcores_own_evaluation_of_our_tsvs_gives_our_metrics(ictal, simulated, tmp_path):
    from szcore_evaluation.evaluate import evaluate_dataset

    def probability(person, seizure):
        found = seizure * float(person[-1] not in "12")
        found[-3:] = person[-1] in "23"
        return found

    write_results(simulated, tmp_path / "out", probability, Postprocessing())
    assert ictal("evaluate", tmp_path / "out", "--reference", simulated)[0] == 0
    ours = json.loads((tmp_path / "out" / "metrics.json").read_text())["szcore"]
    theirs = evaluate_dataset(simulated, tmp_path / "out" / "annotations", tmp_path / "theirs.json")
    assert 0 < ours["sample"]["f1"] < 1
    names = {"sensitivity": "sensitivity", "f1": "f1", "false_alarms_per_day": "fpRate"}
    for rule in ("event", "sample"):
        for name, other in names.items():
            assert ours[rule][name] == pytest.approx(theirs[f"{rule}_results"][other]), (rule, name)
