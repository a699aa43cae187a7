"""`ictal.read_windows`, as a researcher uses it."""

import re
import shutil
import sys

import numpy as np
import pytest
import torch
from ray.data.expressions import col
from ray.exceptions import RayError

import ictal as api
from eeg.simulation import simulate_recording
from models.recipe_files import load_recipe
from pipelines.archive.headers import read_headers
from pipelines.archive.listing import list_archive
from pipelines.inference.chunks import whole_segment
from pipelines.inference.feature_step import FeatureStep
from pipelines.storage.location import Location
from tests.edf_files import SCALP, edf_bytes, noise, scalp_channels, time_keeping
from tests.servers import CHECKOUT, run

SMALL = "cnn-vit-small"


def rows_of(windows):
    return sorted(windows.take_all(), key=lambda row: (row["path"], row["start_s"]))


def scoring_tiles(file, recipe):
    """Return what scoring gives its network for a file without gaps."""
    settings = load_recipe(recipe).features
    listing = list_archive(Location.parse(str(file)))
    (recording,) = read_headers(listing.archive, listing.recordings, settings)
    chunk = whole_segment(recording.file, recording.segments[0], settings)
    return list(FeatureStep(listing.archive, settings)([chunk]))


def write_noise(file, onsets_s=range(10), names=SCALP):
    """Write a record of one second at each onset."""
    channels = scalp_channels(count=64 * len(onsets_s), names=names)
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(edf_bytes(channels, len(onsets_s), annotations=[time_keeping(onsets_s)]))


def write_labels(folder, *lines):
    (folder / "labels.csv").write_text("\n".join(["path,onset_s,duration_s", *lines]))
    return folder / "labels.csv"


@pytest.fixture
def mixed(tmp_path):
    """A labelled file, an unlabelled one, and one without scalp EEG."""
    write_noise(tmp_path / "ann/labelled.edf")
    write_noise(tmp_path / "bob/unlabelled.edf")
    write_noise(tmp_path / "bob/heart.edf", names=["ECG", "EMG"])
    return {"archive": tmp_path, "labels": write_labels(tmp_path, "ann/labelled.edf,4,4")}


def test_windows_from_s3_have_the_features_of_scoring_and_the_simulated_labels(
    cluster, simulated, bucket
):
    shutil.copytree(simulated, bucket.folder / "eeg")
    people = ["sim01", "sim02"]
    windows = api.read_windows(f"{bucket.url}/eeg", SMALL, people=people, shuffle_seed=1)
    windows = windows.filter(expr=col("person") == "sim02").materialize()
    rows = rows_of(windows)

    tiles = scoring_tiles(simulated / rows[0]["path"], SMALL)
    features = np.concatenate([tile.values for tile in tiles])
    mask = np.concatenate([tile.channel_mask for tile in tiles])
    np.testing.assert_array_equal([row["features"] for row in rows], features, strict=True)
    np.testing.assert_array_equal([row["mask"] for row in rows], mask, strict=True)
    assert [row["start_s"] for row in rows] == [*range(0, 125, 4), 126]
    (seizure,) = simulate_recording(seed=0, person=1, run=0, duration_s=130, seizures=1).seizures
    into_seizure_s = [row["start_s"] + 2 - seizure.onset_s for row in rows]
    expected = [int(0 <= middle_s <= seizure.duration_s) for middle_s in into_seizure_s]
    assert [row["label"] for row in rows] == expected
    assert "MapBatches(ReadWindows)" in windows.stats()


def test_an_anonymous_reader_sends_no_credentials(bucket):
    write_noise(bucket.folder / "a.edf")
    with pytest.raises(api.IctalError, match="cannot list"):
        api.read_windows(bucket.url, anonymous=True)


def test_dense_windows_are_scorings_across_the_end_of_a_tile(cluster, tmp_path):
    write_noise(tmp_path / "long.edf", range(2100), SCALP[:8])
    rows = rows_of(api.read_windows(tmp_path, "ictal"))
    first, second = scoring_tiles(tmp_path / "long.edf", "ictal")
    pairs = first.values.shape[2]

    assert [row["start_s"] for row in rows] == [*range(0, 2017, 32), 2036]
    assert "label" not in rows[0]
    assert rows[0]["pairs"].split(",") == list(first.quality.pairs)
    # The second tile begins at 2016 s, after 84 s of context. A second has four frames.
    across, last = rows[-3]["features"], rows[-1]["features"]
    np.testing.assert_array_equal(across[:, :pairs], first.values[0, ..., 4 * 1984 : 4 * 2048])
    np.testing.assert_array_equal(last[:, :pairs], second.values[0, ..., -4 * 64 :])
    assert not rows[0]["mask"][pairs:].any()


def test_dense_windows_count_gaps_and_batch_with_one_shape(cluster, tmp_path):
    write_noise(tmp_path / "gap.edf", [*range(70), *range(100, 110)])
    labels = write_labels(tmp_path, "gap.edf,103,4")
    # This recipe's context is shorter than its window.
    windows = api.read_windows(tmp_path, "ictal-1", labels=labels, signal=True)
    numbers = windows.drop_columns(["path", "person", "pairs"])
    (batch,) = numbers.iter_torch_batches(batch_size=3)
    short = batch["start_s"].argmax()

    assert sorted(batch["start_s"].tolist()) == [0, 6, 100]
    assert batch["features"].dtype == torch.float16
    assert batch["label"][short].tolist() == [0] * 3 + [1] * 4 + [0] * 3 + [-1] * 54
    assert batch["label"].clamp(min=0).sum() == 4
    assert batch["mask"][short, 0].tolist() == [True] * 10 + [False] * 54
    assert batch["signal"].shape == (3, 22, 64 * 96)


@pytest.mark.parametrize("recipe", [SMALL, "ictal"])
def test_the_signal_is_the_files_in_microvolts(cluster, tmp_path, recipe):
    write_noise(tmp_path / "a.edf", range(100))
    overrides = {"features.window_filters": [], "features.rate_hz": 64}
    overrides["features.transform"] = {"high_hz": 20, "pool": 16}
    row = rows_of(api.read_windows(tmp_path, recipe, overrides=overrides, signal=True))[1]
    signal = row["signal"][0]
    fp1_f7_uv = 0.1 * (noise(0, 6400) - noise(5, 6400))
    expected = fp1_f7_uv[int(64 * row["start_s"]) :][: len(signal)]
    np.testing.assert_allclose(signal - signal.mean(), expected - expected.mean(), atol=0.01)


@pytest.mark.parametrize(
    ("unlabelled", "expected"), [("skip", []), ("keep", [-1] * 3), ("seizure-free", [0] * 3)]
)
def test_an_unlabelled_recording_is_background_only_on_request(
    cluster, mixed, caplog, unlabelled, expected
):
    rows = rows_of(api.read_windows(**mixed, recipe=SMALL, unlabelled=unlabelled))
    assert [row["label"] for row in rows] == [0, 1, 1, *expected]
    assert "1 left out (bob/heart.edf): no scalp EEG" in caplog.text
    assert ("1 left out (bob/unlabelled.edf): no labels" in caplog.text) == (not expected)


def test_a_damaged_file_is_an_error_or_else_a_warning(cluster, mixed, caplog):
    (mixed["archive"] / "ann/broken.edf").write_bytes(b"not EEG")
    with pytest.raises(api.IctalError, match=r'ann/broken\.edf.*damaged="skip"'):
        api.read_windows(**mixed)
    api.read_windows(**mixed, damaged="skip")
    assert "2 of 4 files are left out" in caplog.text
    assert "1 left out (ann/broken.edf)" in caplog.text


def test_a_file_that_fails_later_stops_the_reading_until_it_is_excluded(cluster, mixed):
    options = mixed | {"recipe": SMALL, "unlabelled": "keep"}
    windows = api.read_windows(**options)
    others = api.read_windows(**options, exclude=["ann/labelled.edf"])
    (mixed["archive"] / "ann/labelled.edf").unlink()
    with pytest.raises(RayError, match=r"cannot read windows of ann/labelled\.edf.*not exist"):
        windows.materialize()
    assert {row["person"] for row in rows_of(others)} == {"bob"}


def test_a_part_of_tusz_is_read_with_aliases(cluster, tmp_path):
    names = [f"ch{number}" for number in range(len(SCALP))]
    for part, person in (("train", "aaaaaaaa"), ("dev", "aaaaaaab")):
        file = f"edf/{part}/{person}/s001_2000/01_tcp_ar/{person}_s001_t000.edf"
        write_noise(tmp_path / file, names=names)
    aliases = tmp_path / "aliases.csv"
    aliases.write_text("\n".join(map(",".join, zip(names, SCALP, strict=True))))
    rows = rows_of(api.read_windows(tmp_path, SMALL, part="dev", aliases=aliases))
    assert [row["person"] for row in rows] == ["aaaaaaab"] * 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"recipe": "cnn-vat"}, "did you mean 'cnn-vit'"),
        ({"overrides": {"features.step_s": -1}}, "features.step_s"),
        ({"unlabelled": "zero"}, "allowed: skip, keep, seizure-free"),
        ({"people": "ann"}, "must be a list"),
        ({"people": ["eve"]}, "eve, which the archive lacks; it has ann, bob"),
        ({"people": ["bob"]}, "none of the recordings that were asked for has labels"),
        ({"part": "eval"}, "leave no recording"),
        ({"exclude": ["ann/labelled.edf", "bob/unlabelled.edf"]}, "no recording suits the recipe"),
    ],
)
@pytest.mark.slow
def test_a_wrong_argument_is_an_error_that_says_why(mixed, arguments, message):
    with pytest.raises(api.IctalError, match=message):
        api.read_windows(**mixed, **arguments)


def test_the_example_of_the_manual_trains_beside_a_users_own_models_module(
    cluster, simulated, tmp_path
):
    page = (CHECKOUT / "docs/train/windows.md").read_text()
    for name, code in re.findall(r"```python\n# (\w+\.py)\n(.*?)```", page, re.DOTALL):
        (tmp_path / name).write_text(code)
    (tmp_path / "pipelines.py").write_text("")  # the package that our own stage comes from
    result = run(sys.executable, "train.py", simulated / "sub-sim01", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert re.search(r"epoch 1: loss \d", result.stdout + result.stderr)
