"""What a header says of the patient goes nowhere, and text from files stays text."""

import csv
import logging
import re
from dataclasses import replace

import pyarrow.parquet as pq
import pytest

from eeg.errors import IctalError
from pipelines.results.store import ResultsStore
from pipelines.storage.location import Location
from tests.edf_files import edf_bytes, scalp_channels
from tests.label_files import write
from tests.odd_files import KINDS, model_of, predictions, publish, said

PRIVATE = {
    "patient": "MRN7731 F 02-MAY-1951 Zoë_Quillfeather,Fp1",
    "recording": "Startdate 02-MAR-2020 Ward_Xylo Dr_Vandersnatch EEG-1200",
}
SECRETS = re.compile(r"mrn7|may-1951|zoë|quill|feather|xylo|vander|snatch", re.IGNORECASE)
CHANNELS = scalp_channels(count=128)


def edf(channels=CHANNELS, **fields):
    return edf_bytes(channels, 2, **PRIVATE | fields)


SOUND = edf()
DAMAGED = {
    "sound": SOUND,
    "truncated": SOUND[:-9],
    "no-version": SOUND[8:],
    "web-page": b"<html>" + SOUND,
    "letter": f"Dear Dr Vandersnatch, about {PRIVATE['patient']}. ".encode() * 9,
    "fixed-part-twice": SOUND[:256] + SOUND,
    "fixed-part-over-the-labels": SOUND[:256] * 2 + SOUND[512:],
    "patient-over-the-units": SOUND[:2080] + SOUND[8:160] + SOUND[2232:],
    "patient-over-the-ranges": SOUND[:2232] + SOUND[8:160] + SOUND[2384:],
    "patient-as-label": edf([replace(CHANNELS[0], label="QUILLFEATHER Z")]),
    "patient-as-reference": edf(scalp_channels("{}-Quillfeather", 128)),
    "patient-as-duration": edf(duration="MRN7731"),
    **{f"cut-at-{size}": SOUND[:size] for size in (60, 200, 300)},
    **{f"shifted-by-{size}": b"0".ljust(size) + SOUND for size in (1, 88, 160, 176, 236, 248)},
}


def text_of(file):
    if file.suffix == ".parquet":
        table = pq.ParquetFile(file).read()
        return f"{table.to_pylist()} {table.schema.metadata}"
    return file.read_text()


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    files = {f"{name}.edf": data for name, data in DAMAGED.items()}
    return write(tmp_path_factory.mktemp("private"), files)


@pytest.mark.parametrize("kind", KINDS)
def test_no_verdict_result_or_log_names_the_patient(archive, tmp_path, caplog, capfd, kind):
    with caplog.at_level(logging.DEBUG):
        found = predictions(archive, kind)
        publish(found, tmp_path)
    written = [text_of(file) for file in tmp_path.rglob("*") if file.is_file()]
    assert "unknown unit" in said(found["patient-over-the-units.edf"])
    assert "its signals are (withheld)" in said(found["patient-as-label.edf"])
    assert not SECRETS.findall(" ".join([repr(found), *written, caplog.text, *capfd.readouterr()]))


def test_inspect_names_no_patient_even_if_label_files_are_recordings(ictal, tmp_path):
    files = {f"{name}.edf": data for name, data in DAMAGED.items()}
    write(tmp_path, files | {"sound.tse": SOUND, "truncated.tse_bi": SOUND[:100]})
    status, output, errors = ictal("inspect", tmp_path, "--json", "--recipe", "ictal")
    assert status == 0
    assert output.count("it is an EDF or BDF recording") == 2
    assert not SECRETS.findall(output + errors)


@pytest.mark.parametrize("flag", ["--labels", "--aliases"])
def test_a_recording_given_as_a_table_is_not_quoted(ictal, archive, flag):
    file = archive / "sound.edf"
    status, output, errors = ictal("inspect", file, flag, file, "--recipe", "ictal")
    assert status == 1
    assert "it is an EDF or BDF recording" in errors
    assert not SECRETS.findall(output + errors)


def test_names_and_labels_cannot_steer_the_terminal(ictal, tmp_path):
    steering = edf([replace(CHANNELS[0], label=b"\x1b[2J\x07\xc2\x9bx")])
    write(tmp_path, {"\x1b]0;title\x07/a\rb\u202e.edf": steering})
    _, output, errors = ictal("inspect", tmp_path, "--recipe", "ictal")
    assert r"\x1b]0;title\x07/a\rb\u202e.edf: skipped" in output
    assert (output + errors).replace("\n", "").isprintable()


def test_names_stay_one_cell_of_text_in_csv_and_stay_out_of_tsv(archive, tmp_path):
    formulas = ["=1+1.edf", "+1.edf", "-1.edf", "@SUM(1).edf", "\t=1.edf", "\r=1.edf"]
    plain = ['a,"=b".edf', "c\n=d\t.edf"]
    scored = predictions(archive / "sound.edf", "dense")["sound.edf"]
    publish(dict.fromkeys([*formulas, *plain], scored), tmp_path)
    with (tmp_path / "events.csv").open(newline="") as file:
        cells = {row["path"] for row in csv.DictReader(file)}
    assert cells == {*(f"'{name}" for name in formulas), *plain}
    (tsv,) = {file.read_text() for file in tmp_path.glob("annotations/*")}
    assert [line.count("\t") for line in tsv.splitlines()] == [6, 6]


@pytest.mark.parametrize("pattern", ["recordings.parquet", "scores/*.parquet"])
def test_results_of_a_newer_format_are_refused(archive, tmp_path, pattern):
    row = publish(predictions(archive / "sound.edf", "dense"), tmp_path).rows["sound.edf"]
    (file,) = tmp_path.glob(pattern)
    table = pq.ParquetFile(file).read()
    pq.write_table(table.replace_schema_metadata({"ictal.format": "99"}), file)
    with pytest.raises(IctalError, match=r"format 99.*upgrade ictal"):
        ResultsStore(Location.parse(str(tmp_path))).probabilities(row)


@pytest.mark.parametrize(
    ("name", "text"),
    [("model.json", '{"format": 99, "metrics": []}'), ("recipe.yaml", "format: 99\nnew: 1")],
)
def test_a_model_of_a_newer_format_is_refused(ictal, archive, tmp_path, name, text):
    write(tmp_path, model_of("dense").files() | {name: text})
    status, _, errors = ictal("inspect", archive, "--model", tmp_path)
    assert status == 1
    assert re.search(r"format 99.*upgrade ictal", errors)
