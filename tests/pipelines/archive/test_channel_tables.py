"""A recording is read as its channels.tsv says, wherever it is read. None of these starts Ray."""

import json
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from eeg.features.settings import FeatureSettings
from models.recipe_files import load_recipe
from pipelines.archive.headers import read_headers, read_recording
from pipelines.archive.listing import list_archive
from pipelines.archive.reader import ExcerptReader
from pipelines.inference.span_columns import SPAN_FIELDS, span_from_row, span_to_row
from pipelines.storage.location import Location
from tests.edf_files import SCALP, edf_bytes, scalp_channels
from tests.nights import Night

FEATURES: FeatureSettings = load_recipe("cnn-vit", ["features.min_pairs=1"]).features
STEM = "bids/sub-1/eeg/sub-1_task-a"
RECORDING = f"{STEM}_eeg.edf"
TABLE = f"{STEM}_channels.tsv"
BAD_T8 = "left out, marked bad in channels.tsv: T8"


@pytest.fixture(autouse=True)
def recording(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    Path(RECORDING).parent.mkdir(parents=True)
    write_recording(SCALP)


def write_recording(names, path=RECORDING):
    Path(path).write_bytes(edf_bytes(scalp_channels(names=names)))


def write_table(*rows, path=TABLE):
    Path(path).write_text("\n".join(["name type status", *rows]).replace(" ", "\t"))


def read(path="bids"):
    listing = list_archive(Location.parse(path))
    return read_recording(listing.archive, FEATURES, listing.recordings[0])


@pytest.mark.parametrize("given", ["bids", "bids/sub-1", "bids/sub-1/eeg", RECORDING])
@pytest.mark.parametrize("table", [TABLE, "bids/task-a_channels.tsv"])
def test_an_own_or_inherited_table_is_found_from_anywhere(given, table):
    write_table("T8 EEG bad", path=table)
    assert read(given).warnings == ("missing pairs: F8-T8, T8-P8", BAD_T8)


def test_the_nearest_table_that_applies_holds():
    write_table("C3 EEG bad", path="bids/channels.tsv")
    write_table("T8 EEG bad", path="bids/sub-1/sub-1_channels.tsv")
    write_table("C4 EEG bad", path="bids/sub-1/eeg/sub-1_task-b_channels.tsv")
    assert read().warnings[-1] == BAD_T8


@pytest.mark.parametrize(
    ("row", "warning"),
    [
        ("t4 eeg BAD", BAD_T8),
        ("T8-REF n/a Bad", BAD_T8),
        ("T8 ecg good", "left out, of type 'ECG' in channels.tsv: T8"),
        ("X9 EEG bad", "channels.tsv marks as bad what the file lacks: 'X9'"),
        ("T8 EEG noisy", "is taken as good: 'NOISY'"),
    ],
)
def test_each_row_is_followed_or_warned_of(row, warning):
    write_table("Cz n/a n/a", row)
    assert read().warnings[-1].endswith(warning)


def test_a_bad_electrode_masks_the_stored_pairs_at_both_ends():
    write_recording(["Fp2-F8", "F8-T4", "T4-T6", "T6-O2"])
    write_table("T4 EEG bad")
    assert read().warnings[-1] == "left out, marked bad in channels.tsv: F8-T4, T4-T6"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "it is empty"),
        ("label\tquality\nT8\tbad", "it starts with 'label\\tquality'"),
        ("name\tstatus\nX9\tgood", "it names none of the file's channels, such as 'Fp1'"),
    ],
)
def test_a_table_that_cannot_be_used_is_a_warning(text, cause):
    Path(TABLE).write_text(text)
    (warning,) = read().warnings
    assert cause in warning


def test_a_worker_masks_the_channel_from_its_row_alone():
    write_table("T8 EEG bad")
    archive = list_archive(Location.parse("bids")).archive
    header = read()
    table = pa.Table.from_pylist(
        [span_to_row(header.file, *header.segments)], pa.schema(SPAN_FIELDS)
    )
    file, segment = span_from_row(table.to_pylist()[0])
    excerpt = ExcerptReader(archive, FEATURES).read(file, segment, (0, 4))
    assert excerpt.montage.present.count(False) == 2


@pytest.mark.parametrize(("status", "is_kept"), [("good", False), ("bad", True)])
def test_training_data_names_only_a_table_that_matters(status, is_kept):
    write_table(f"T8 EEG {status}")
    listing = list_archive(Location.parse("bids"))
    (header,) = read_headers(listing.archive, listing.recordings, FEATURES)
    assert bool(header.file.channel_table) == is_kept


def test_intracranial_types_skip_the_file():
    write_table(*(f"{name} ECOG good" for name in SCALP))
    assert read().reason.startswith("intracranial EEG, not scalp EEG (signals of type 'ECOG'")


def test_the_suffix_ieeg_skips_the_file():
    Path(RECORDING).rename(f"{STEM}_ieeg.edf")
    assert "in a file named _ieeg" in read().reason


def test_types_tell_a_contact_from_the_electrode_of_the_same_name():
    Path(RECORDING).unlink()
    write_recording(["C3", "F3", "C3"], f"{STEM}_ieeg.edf")
    write_table("C3-0 SEEG good", "F3 EEG good", "C3-1 EEG good")
    listing = list_archive(Location.parse("bids"))
    _, header = listing.archive.open(listing.recordings[0])
    (terms,) = FEATURES.match(header).without_missing_pairs().terms
    assert [term.signal for term in terms] == [1, 2]


@pytest.fixture
def score(ictal, tmp_path):
    """Score the recording, and return how many were scored and all that was printed."""
    Night.prepared(tmp_path)

    def run():
        _, output, error = ictal("score", RECORDING, "--out", "out", "--model", "model")
        scored = json.loads(Path("out/run.json").read_text())["scored"]
        return scored, " ".join((output + error).split())

    return run


@pytest.mark.slow
def test_a_new_changed_or_removed_table_scores_the_recording_again(score):
    score()
    write_table("T8 EEG good")
    assert "its channels.tsv is new" in score()[1]
    assert score()[0] == 0
    write_table("T8 EEG bad")
    assert "its channels.tsv has changed" in score()[1]
    Path(TABLE).unlink()
    assert "its channels.tsv was removed" in score()[1]
    assert score()[0] == 0


@pytest.mark.slow
@pytest.mark.parametrize(("row", "status"), [("T8 EEG bad", "scored"), ("C3 EEG bad", "skipped")])
def test_an_earlier_row_is_read_again_only_if_its_table_matters(score, row, status):
    score()
    table = pq.read_table("out/recordings.parquet")
    pq.write_table(table.drop_columns(["channels_stamp"]), "out/recordings.parquet")
    write_table(row)
    assert score()[0] == 0
    stored = pd.read_parquet("out/recordings.parquet").iloc[0]
    assert stored["status"] == status
    assert stored["channels_stamp"].startswith("sub-1_task-a_channels.tsv")
