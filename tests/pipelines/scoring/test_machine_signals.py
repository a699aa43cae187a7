"""Calibration waves raise no event, and results that an earlier release got wrong are mended."""

import json
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

import ictal as api
from eeg.channels.montage import MONTAGES
from eeg.edf.writer import write_edf
from eeg.events import Event
from pipelines.results.store import ResultsStore
from pipelines.storage.location import Location

pytestmark = pytest.mark.slow

PAIRS = MONTAGES["banana-18"]
RATE_HZ = 128
TIME_S = np.arange(60 * RATE_HZ) / RATE_HZ


def background():
    return np.random.default_rng(0).normal(0, 10, (len(PAIRS), len(TIME_S)))


def with_calibration():
    wave_uv = 50 * np.sin(2 * np.pi * 5 * TIME_S)
    return np.where(TIME_S < 30, wave_uv + background() / 25, background())


@pytest.mark.parametrize("model", ["ictal", "ictal-2", "cnn-vit"])
def test_a_calibration_wave_is_masked_with_a_warning(model):
    scores = api.score_array(with_calibration(), RATE_HZ, PAIRS, model=model)
    assert not scores.probability[:26].any()
    assert scores.probability[40:].all()
    assert scores.warnings[0].startswith(
        "a calibration wave or an impedance check was masked for 3"
    )


def test_old_rows_are_checked_once_and_only_the_misread_one_is_scored_again(
    ictal, tmp_path, monkeypatch
):
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    out = tmp_path / "out"
    archive = tmp_path / "eeg"
    archive.mkdir()
    for name, signals_uv in (("a.edf", with_calibration()), ("b.edf", background())):
        start = datetime(2000, 1, 1)
        write_edf(archive / name, PAIRS, signals_uv.astype("f4"), RATE_HZ, start=start, note="")
        assert ictal("score", archive / name, "--out", out)[0] == 0
    store = ResultsStore(Location.parse(str(out)))
    for row in list(store.rows.values()):
        store.record(replace(row, reader_version=0, events=(Event(5, 20, 0.9),)))
    store.write_tables()

    plan = ictal("score", archive, "--out", out, "--dry-run")[1]
    assert "score a.edf: an event lies on a calibration wave" in plan
    assert "2 recordings: 1 to score" in plan
    _, _, log = ictal("score", archive / "a.edf", "--out", out)
    assert "1 unchanged recording is read again; for it, an event lies on a calibration" in log
    assert ictal("score", archive, "--out", out)[0] == 0
    assert json.loads((out / "run.json").read_text())["read"] == 0
    rows = ResultsStore(Location.parse(str(out))).rows
    assert [len(row.events) for row in rows.values()] == [0, 1]
    assert [row.reader_version for row in rows.values()] == [1, 1]
