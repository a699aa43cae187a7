"""The NumPy and torch forms are checked against the same references."""

import numpy as np
import pyedflib
import pytest
import pywt
import torch

from eeg.features.filters.dwt_bands import DwtBands
from eeg.wavelets import cpu, tensors
from eeg.wavelets.morlet import Morlet
from tests.eeg.wavelets.oracle import (
    assert_phase_matches,
    direct_cwt,
    relative_error,
    simulated_eeg,
    split_frames,
)
from tests.shared_data import ROOT, needs_real_data

PAPER = Morlet.at_frequencies(np.arange(1, 41), 256, bandwidth=1, centre=1)
FEW = Morlet.at_frequencies([40, 1, 9.5, 3], 256, bandwidth=1, centre=1)


class Torch:
    """The torch form, behind the interface of the NumPy one."""

    @staticmethod
    def coefficients(signal, morlet):
        return tensors.coefficients(torch.from_numpy(signal), morlet).numpy()

    @staticmethod
    def pooled(windows, morlet, pool, **options):
        return tensors.pooled(torch.from_numpy(windows), morlet, pool, **options).numpy()


@pytest.fixture(params=[cpu, Torch], ids=["numpy", "torch"])
def form(request):
    return request.param


@pytest.mark.parametrize("bandwidth", [0.5, 1, 4])
@pytest.mark.parametrize("centre", [0.5, 1, 4])
def test_coefficients_match_direct_convolution_even_in_weak_rows(form, bandwidth, centre):
    morlet = Morlet.at_frequencies([0.1, 1, 2, 10, 40, 120, 128], 256, bandwidth, centre)
    raw = simulated_eeg(1024)
    signal = np.stack([raw, DwtBands().apply(raw, 256)])
    values = form.coefficients(signal, morlet)
    assert values.dtype == np.complex64
    assert relative_error(values, direct_cwt(signal, morlet)) < 1e-3


@pytest.mark.parametrize("samples", [1, 2, 3, 5, 9, 16, 17, 31, 65, 100, 129, 257, 777, 2049])
def test_any_length_works_with_wavelets_that_alias_or_outlast_it(form, samples):
    morlet = Morlet(1.5, 1, (0.1, 0.7, 2, 2.3, 11, 40, 90, 1e5))
    signal = simulated_eeg(samples)
    assert relative_error(form.coefficients(signal, morlet), direct_cwt(signal, morlet)) < 1e-5


@needs_real_data
def test_coefficients_of_real_band_limited_eeg_match_direct_convolution(form):
    first_file = min((ROOT / "eeg" / "chbmit").rglob("*.edf"))
    with pyedflib.EdfReader(str(first_file)) as edf:
        signal = DwtBands().apply(edf.readSignal(0, 0, 1024), 256)
    assert relative_error(form.coefficients(signal, PAPER), direct_cwt(signal, PAPER)) < 1e-3


def test_a_cosine_gives_the_closed_form_away_from_the_edges(form):
    morlet = Morlet(2, 1.5, (30, 38.4, 45))
    cycles = 10 / 256
    angle = 2 * np.pi * cycles * np.arange(1024) + 0.3
    scales = np.array(morlet.scales)[:, None]
    gain = np.sqrt(scales) / 2 * np.exp(-(np.pi**2) * 2 * (scales * cycles - 1.5) ** 2)
    values = form.coefficients(np.cos(angle).astype(np.float32), morlet)
    assert relative_error(values[:, 300:-300], gain * np.exp(1j * angle[300:-300])) < 1e-4


def test_magnitudes_are_close_to_those_of_pywavelets():
    morlet = Morlet.at_frequencies([6, 10, 20], 256, bandwidth=1, centre=1)
    signal = DwtBands().apply(simulated_eeg(1024), 256)
    theirs, _ = pywt.cwt(signal, morlet.scales, "cmor1.0-1.0", method="fft")
    # PyWavelets differences an integrated wavelet, which shifts it by part of a sample.
    assert relative_error(np.abs(cpu.coefficients(signal, morlet)), np.abs(theirs)) < 0.1


@pytest.mark.parametrize("pool", [1, 7, 8, 20])
def test_pooled_power_and_phase_match_direct_convolution(form, pool):
    windows = DwtBands().apply(simulated_eeg(3, 7, 250), 256)
    exact = direct_cwt(windows, FEW)
    features = form.pooled(windows, FEW, pool)
    assert features.dtype == np.float32
    assert relative_error(features[:, 0], split_frames(np.abs(exact) ** 2, pool).mean(-1)) < 1e-4
    assert_phase_matches(features[:, 1], exact, pool)


def test_power_alone_is_the_first_plane(form):
    windows = simulated_eeg(2, 3, 100)
    power = form.pooled(windows, FEW, 8, phase=False)
    np.testing.assert_array_equal(power, form.pooled(windows, FEW, 8)[:, :1])


@pytest.mark.parametrize("zero", [0.0, -0.0])
def test_silence_has_no_power_and_no_phase(form, zero):
    assert not form.pooled(np.full((1, 2, 100), zero, np.float32), FEW, 4).any()


def test_an_empty_batch_gives_an_empty_result(form):
    windows = np.zeros((0, 3, 64), np.float32)
    assert form.pooled(windows, FEW, 8).shape == (0, 2, 3, 4, 8)
    assert form.coefficients(windows, FEW).shape == (0, 3, 4, 64)


@pytest.mark.parametrize("pool", [0, 65])
def test_a_pool_that_does_not_fit_is_refused(form, pool):
    with pytest.raises(ValueError, match="pool must be from 1 to the window's 64 samples"):
        form.pooled(simulated_eeg(1, 1, 64), FEW, pool)


def test_a_signal_without_samples_is_refused(form):
    with pytest.raises(ValueError, match="empty"):
        form.coefficients(np.zeros((2, 0), np.float32), FEW)


def test_a_nan_spoils_no_other_signal():
    signals = simulated_eeg(20, 100)
    clean = cpu.coefficients(signals, FEW)
    signals[0, 50] = np.nan
    np.testing.assert_array_equal(cpu.coefficients(signals, FEW)[1:], clean[1:])


def test_the_torch_form_stays_on_the_device_of_its_input():
    windows = torch.empty(2, 3, 100, device="meta", dtype=torch.float16)
    values = tensors.coefficients(windows, FEW)
    features = tensors.pooled(windows, FEW, 8)
    assert values.device.type == "meta"
    assert values.shape == (2, 3, 4, 100)
    assert features.device.type == "meta"
    assert features.shape == (2, 2, 3, 4, 12)


@pytest.mark.parametrize(
    "arguments", [(0, 1, (2,)), (1, -1, (2,)), (1, 1, (np.nan,)), (1, 1, (np.inf,)), (1, 1, ())]
)
def test_impossible_wavelets_are_refused(arguments):
    with pytest.raises(ValueError, match="scales"):
        Morlet(*arguments)


def test_a_frequency_of_zero_is_refused():
    with pytest.raises(ValueError, match="got 0 Hz"):
        Morlet.at_frequencies([0, 1], 256, 1, 1)
