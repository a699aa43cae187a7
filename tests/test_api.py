"""The Python interface, as a notebook uses it."""

import sys

import mne
import numpy as np
import pandas as pd
import pyedflib
import pytest

import ictal as api
from tests.edf_files import BANANA
from tests.servers import CHECKOUT, run


@pytest.fixture(scope="module")
def file(simulated):
    return sorted(simulated.rglob("*.edf"))[0]


@pytest.fixture(scope="module")
def scores(file):
    return api.score_file(file)


def test_a_file_gets_the_answer_of_the_command(ictal, file, scores, tmp_path, monkeypatch):
    # In the cluster that earlier tests may have joined, the command would start actors.
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    monkeypatch.setattr("ray.is_initialized", lambda: False)
    assert ictal("score", file, "--out", tmp_path)[0] == 0
    seconds, events = pd.read_parquet(tmp_path / "scores"), pd.read_csv(tmp_path / "events.csv")
    np.testing.assert_allclose(scores.probability, seconds.probability, atol=1e-5)
    assert list(scores.time_s) == list(range(130))
    assert [event.onset_s for event in scores.events] == list(events.onset_s) != []


def test_an_array_and_a_raw_get_the_answer_of_their_file(file, scores):
    signals_uv, headers, _ = pyedflib.highlevel.read_edf(str(file))
    names, rate_hz = [header["label"] for header in headers], headers[0]["sample_frequency"]
    raw = mne.io.read_raw_edf(file, verbose="error")
    for other in (api.score_array(signals_uv, rate_hz, names), api.score_raw(raw)):
        np.testing.assert_allclose(other.probability, scores.probability, atol=0.01)
    raw.set_annotations(scores.to_annotations())
    assert list(raw.annotations.onset) == [event.onset_s for event in scores.events]


def test_the_bad_channels_of_a_raw_are_left_out(file):
    raw = mne.io.read_raw_edf(file, verbose="error")
    raw.info["bads"] = raw.ch_names[:2]
    without = api.score_raw(raw.copy().drop_channels(raw.info["bads"]))
    np.testing.assert_array_equal(api.score_raw(raw).probability, without.probability)


NOISE = np.random.default_rng(0).normal(0, 30, (18, 2560))


@pytest.mark.parametrize(
    ("signals", "rate_hz", "names", "message"),
    [
        (NOISE.T, 256, BANANA, "do not fit 18 channel names"),
        (NOISE * np.where(np.arange(2560) == 9, np.nan, 1), 256, BANANA, "holds NaN"),
        (NOISE, 0.004, BANANA, "rate_hz must be"),
        (NOISE, 256, [f"ch{n}" for n in range(18)], "cannot score the array"),
        (NOISE * 1e-6, 256, BANANA, "flat"),
    ],
)
def test_a_wrong_array_is_an_error_that_says_why(signals, rate_hz, names, message):
    with pytest.raises(api.IctalError, match=message):
        api.score_array(signals, rate_hz, names)


@pytest.mark.slow
def test_it_needs_no_ray_and_leaves_a_users_own_models_module_alone(file, scores, tmp_path):
    (tmp_path / "models.py").write_text("MINE = 1")
    program = (
        f"import sys; sys.path.append({str(CHECKOUT)!r}); import models, ictal\n"
        f"for _ in 'ab': print(len(ictal.score_file({str(file)!r}).events))\n"
        "import models; print(models.MINE, {'ray', 'mlflow'} & {*sys.modules})"
    )
    result = run(sys.executable, "-c", program, cwd=tmp_path)
    assert result.stdout.split() == [*2 * [str(len(scores.events))], "1", "set()"], result.stderr
