from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from eeg.errors import IctalError
from eeg.events import Event, ProbabilitySeries
from pipelines.results.schema import RecordingRow
from pipelines.results.store import ResultsStore
from pipelines.storage.location import Location


def open_store(folder):
    return ResultsStore(Location.parse(str(folder)))


def publish(store, path):
    row = RecordingRow(path, "scored", "", "", "someone", 2.0, "m", 1, "stamp", "id")
    events = (Event(0, 2, 0.75, ("Fp1-F7", "F7-T7")),)
    row = replace(row, annotation=store.annotation_for(path), segments=((0, 2),), events=events)
    store.files.write(row, [ProbabilitySeries(0, 2, np.array([0.5, 1], np.float32))])
    store.record(row)
    return row


def test_rows_outlive_a_run_that_never_wrote_its_tables(tmp_path):
    store = open_store(tmp_path)
    row = publish(store, "x.edf")
    store.save_journal()
    assert open_store(tmp_path).rows == {"x.edf": row}


def test_a_recording_scored_twice_is_counted_once(tmp_path):
    for _ in range(2):
        store = open_store(tmp_path)
        publish(store, "x.edf")
        store.write_tables()
    assert pd.read_parquet(tmp_path / "scores").to_numpy().tolist() == [
        ["x.edf", 0, 0.5],
        ["x.edf", 1, 1],
    ]
    assert len(pd.read_parquet(tmp_path / "events.parquet")) == 1
    assert not (tmp_path / "journal").exists()


def test_a_recording_that_now_fails_loses_its_old_results(tmp_path):
    store = open_store(tmp_path)
    store.record(replace(publish(store, "x.edf"), status="failed", events=()))
    assert not [*tmp_path.glob("scores/*"), *tmp_path.glob("annotations/*")]


def test_no_two_recordings_share_a_tsv_and_none_leaves_the_folder(tmp_path):
    store = open_store(tmp_path / "out")
    paths = ["x.edf", "x_eeg.edf", "X.bdf", "../../y.edf", "/z.edf", "n" * 250 + ".edf"]
    names = [publish(store, path).annotation for path in paths]
    assert names[0] == "x_events.tsv"
    assert len({name.lower() for name in names}) == len(paths)
    assert len([*tmp_path.glob("out/annotations/**/*.tsv")]) == len(paths)


def test_a_name_is_never_a_formula_in_the_csv(tmp_path):
    store = open_store(tmp_path)
    publish(store, "=1+1.edf")
    store.write_tables()
    assert pd.read_csv(tmp_path / "events.csv")["path"].tolist() == ["'=1+1.edf"]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [("run.json", '{"format": 99}', "upgrade ictal"), ("recordings.parquet", "x", "damaged")],
)
def test_a_folder_that_cannot_be_read_is_left_alone(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(IctalError, match=message):
        open_store(tmp_path)


def test_files_of_a_killed_run_that_have_no_row_are_removed(tmp_path):
    store = open_store(tmp_path)
    publish(store, "kept.edf")
    store.save_journal()
    publish(store, "unrecorded.edf")
    (tmp_path / "scores" / f".{'0' * 32}.partial").touch()
    (tmp_path / "annotations" / "notes.txt").touch()
    open_store(tmp_path).remove_strays()
    assert pd.read_parquet(tmp_path / "scores")["path"].unique().tolist() == ["kept.edf"]
    assert len(list(tmp_path.glob("scores/*"))) == 1
    assert sorted(file.name for file in tmp_path.glob("annotations/*")) == [
        "kept_events.tsv",
        "notes.txt",
    ]
