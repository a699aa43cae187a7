"""What counts as a recording, what is left out, and how that is told. None of these starts Ray."""

import json
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

from eeg.errors import IctalError
from pipelines.archive.headers import read_headers
from pipelines.archive.labelling import Labelling
from pipelines.archive.listing import list_archive
from pipelines.evaluation.comparison import Reference, compare
from pipelines.evaluation.run import read_reference
from pipelines.report.index_page import render_index
from pipelines.results.store import ResultsStore
from pipelines.storage.location import Location
from tests.edf_files import Channel, edf_bytes, noise
from tests.nights import Night, recording

EEG = "sub-01/eeg/sub-01_task-a_eeg.edf"
ECG = "sub-01/ecg/sub-01_task-a_ecg.edf"


def write(folder, files):
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    return Location.parse(str(folder))


def listed(folder, names, include=()):
    return list_archive(write(folder, dict.fromkeys(names, b"x")), include=include)


def paths(listing):
    return [file.path for file in listing.recordings]


def counts(listing):
    return {item.name or item.kind: item.files for item in listing.left_out}


def signals(*labels):
    return edf_bytes([Channel(label, noise(0, 3840)) for label in labels], records=60)


def test_reserved_folders_are_left_out_of_every_bids_root_and_nowhere_else(tmp_path):
    kept = ["a/sourcedata2/x.edf", f"a/{EEG}", "c/sourcedata/x.edf"]
    reserved = ["a/sourcedata/x.edf", "a/sourcedata/y.vhdr", "b/derivatives/p/x.edf"]
    listing = listed(tmp_path, [*kept, *reserved, "b/dataset_description.json"])
    assert paths(listing) == kept
    assert counts(listing) == {"sourcedata": 2, "derivatives": 1}


@pytest.mark.parametrize(("pattern", "found"), [("sourcedata/*", 2), ("*.edf", 1)])
def test_only_a_pattern_that_names_a_reserved_folder_brings_it_in(tmp_path, pattern, found):
    listing = listed(tmp_path, [EEG, "sourcedata/x.edf", "derivatives/x.edf"], [pattern])
    assert len(listing.recordings) == found


def test_a_recording_of_several_files_counts_once(tmp_path):
    names = "a.edf b.vhdr b.eeg b.vmrk c.EEG c.21E d.mff/1.bin d.mff/info.xml e.fif e-1.fif"
    more = "n/n.eeg n/n.erd n/n_001.erd f.edf.gz g.tar.gz h.tsv.gz ._i.set a.set"
    listing = listed(tmp_path, f"{names} {more}".split())
    suffixes = [".vhdr", ".eeg", ".mff", ".fif", ".erd", ".edf.gz", ".tar.gz", "copy"]
    assert counts(listing) == dict.fromkeys(suffixes, 1)


def test_an_archive_of_other_formats_alone_says_how_to_convert_them(tmp_path):
    with pytest.raises(IctalError, match=r"a.vhdr and 1 more: .vhdr \(BrainVision\).*convert"):
        listed(tmp_path, ["a.vhdr", "b.vhdr"])


def test_a_rec_beside_an_edf_of_its_size_is_a_copy(tmp_path):
    files = {"a.edf": b"1", "a.rec": b"1", "b.edf": b"1", "b.REC": b"22"}
    assert paths(list_archive(write(tmp_path, files))) == ["a.edf", "b.REC", "b.edf"]


def test_a_linked_file_is_listed_once_under_the_name_that_has_labels(tmp_path):
    archive = write(tmp_path, {"x.edf": b"1", "y.edf": b"2", "b_events.tsv": b""})
    (tmp_path / "a.edf").symlink_to("x.edf")
    (tmp_path / "b.edf").symlink_to("y.edf")
    assert paths(list_archive(archive)) == ["b.edf", "x.edf"]


@pytest.mark.parametrize(
    ("name", "data", "no_scalp_eeg"),
    [
        (ECG, b"damaged", True),
        ("heart.edf", signals("ECG II", "SpO2", "AccX"), True),
        ("sub-01_ieeg.edf", signals("C3", "Cz"), True),
        ("image.rec", b"\x07" * 999, False),
    ],
    ids=["by name", "by signals", "intracranial", "not EDF"],
)
def test_other_data_is_skipped(tmp_path, name, data, no_scalp_eeg):
    listing = list_archive(write(tmp_path, {name: data}))
    (error,) = read_headers(listing.archive, listing.recordings, None)
    assert error.status == "skipped"
    assert error.no_scalp_eeg == no_scalp_eeg


@pytest.mark.slow
def test_scalp_eeg_counts_once_everywhere(tmp_path, monkeypatch, ictal):
    monkeypatch.chdir(tmp_path)
    Night.prepared(tmp_path)
    files = {"a.rec": recording(1), ECG: signals("ECG"), "sourcedata/x.rec": recording(1)}
    archive = write(tmp_path / "bids", files | {"odd.edf": signals("Ch1"), "z.set": b""})
    rows = "".join(f"{path},20,10\n" for path in ("a.rec", ECG, "odd.edf"))
    Path("labels.csv").write_text(f"path,onset,duration\n{rows}")
    score = ("score", "bids", "--out", "out", "--model", "model")

    ictal("score", "bids/a.rec", *score[2:])
    earlier = ResultsStore(Location.parse("out"))
    earlier.record(replace(earlier.rows["a.rec"], path="sourcedata/x.rec"))
    earlier.write_tables()
    _, summary, _ = ictal(*score)
    assert f"skipped: {ECG}: no scalp EEG" in summary
    assert "left out: z.set: .set (EEGLAB)" in summary
    assert "left out: sourcedata/x.rec" in ictal(*score, "--dry-run")[1]
    stored = pd.read_parquet("out/recordings.parquet").set_index("path")
    assert stored.status["sourcedata/x.rec"] == "scored"
    assert not stored.gone.any()
    run = json.loads(Path("out/run.json").read_text())
    assert [item["name"] for item in run["left_out"]] == ["sourcedata", ".set"]
    assert [item["files"] for item in run["skipped_by_reason"]] == [1, 1]

    store = ResultsStore(Location.parse("out"))
    reference = Reference(archive, Labelling.parse("labels.csv", "seizure-free"))
    comparison = compare(store, read_reference(reference, store), reference)
    assert list(comparison.recordings) == ["a.rec", "odd.edf"]
    assert comparison.unlabelled == ()
    index = render_index(store, {}, evaluated=False).decode()
    assert "EEGLAB" in index
    assert '"repeat":[0,0,1,0]' in index.replace(" ", "")

    _, text, _ = ictal("inspect", "bids", "--model", "model", "--labels", "labels.csv", "--json")
    total = json.loads(text)["total"]
    assert total["seizures"] == 2
    assert total["hours"] == pytest.approx(2 / 60, abs=1e-5)
