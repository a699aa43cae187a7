import numpy as np
import pytest
from pydantic import ValidationError

from eeg.features.transforms.cwt import Cwt
from eeg.wavelets.morlet import Morlet
from tests.eeg.wavelets.oracle import assert_phase_matches, direct_cwt, simulated_eeg, split_frames


def test_the_defaults_give_log_power_and_phase_at_each_hertz_up_to_40():
    windows = simulated_eeg(1, 2, 1024)
    exact = direct_cwt(windows, Morlet(1, 1, tuple(256 / np.arange(1, 41))))
    features = Cwt().apply(windows, 256)
    assert Cwt().planes == ("power", "phase")
    assert features.shape == (1, 2, 2, 40, 128)
    power = split_frames(np.abs(exact) ** 2, 8).mean(-1)
    np.testing.assert_allclose(features[:, 0], np.log(power + 1e-3), atol=1e-3)
    assert_phase_matches(features[:, 1], exact, 8)


def test_every_field_shapes_the_result():
    cwt = Cwt(
        bandwidth=2, centre=3, low_hz=5, high_hz=20, rows=3, spacing="log", pool=7, phase=False
    )
    windows = simulated_eeg(2, 3, 200)
    power = split_frames(np.abs(direct_cwt(windows, Morlet(2, 3, (60, 30, 15)))) ** 2, 7).mean(-1)
    assert cwt.planes == ("power",)
    assert cwt.shape(100, 200) == (3, 28)
    np.testing.assert_allclose(cwt.apply(windows, 100), np.log(power + 1e-3)[:, None], atol=1e-3)


def test_a_window_is_the_same_to_the_bit_in_any_batch():
    cwt = Cwt(rows=5, pool=3)
    windows = simulated_eeg(9, 7, 250)
    alone = np.concatenate([cwt.apply(window[None], 256) for window in windows])
    np.testing.assert_array_equal(cwt.apply(windows, 256), alone)
    np.testing.assert_array_equal(cwt.apply(windows[::-2], 256), alone[::-2])


def test_silence_gives_the_floor_and_phase_zero():
    power, phase = Cwt().apply(np.zeros((1, 1, 64), np.float32), 256)[0]
    np.testing.assert_allclose(power, np.log(1e-3), rtol=1e-6)
    assert not phase.any()


def test_a_nan_is_not_turned_into_a_number():
    assert np.isnan(Cwt().apply(np.full((1, 1, 64), np.nan, np.float32), 256)[0, 0]).all()


def test_a_huge_artefact_fits_float16():
    assert np.abs(Cwt().apply(1e7 * simulated_eeg(1, 1, 64), 256)).max() < 100


@pytest.mark.parametrize(
    ("rate_hz", "samples", "cause"), [(64, 256, "Nyquist"), (256, 7, "pool must be")]
)
def test_windows_that_do_not_suit_are_refused(rate_hz, samples, cause):
    with pytest.raises(ValueError, match=cause):
        Cwt().shape(rate_hz, samples)
    with pytest.raises(ValueError, match=cause):
        Cwt().apply(simulated_eeg(1, 1, samples), rate_hz)


@pytest.mark.parametrize(
    ("key", "value"),
    [("bandwidth", 0), ("centre", -1), ("low_hz", 41), ("rows", 0), ("pool", 0), ("spacing", "x")],
)
def test_a_bad_field_is_named(key, value):
    with pytest.raises(ValidationError, match=key):
        Cwt(**{key: value})
