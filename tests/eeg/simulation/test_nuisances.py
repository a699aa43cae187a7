from functools import cache

import numpy as np
import pytest
from scipy import signal

from eeg.simulation.nuisances import NUISANCES
from eeg.simulation.nuisances.time_courses import harmonic_wave, pulse_train
from eeg.simulation.scalp import ELECTRODES

RATE_HZ = 192
DURATION_S = 30
TEMPLES = {"F7", "F8", "T7", "T8"}


@cache
def drawn_bouts(kind, rate_hz=RATE_HZ):
    rngs = map(np.random.default_rng, range(16))
    return [NUISANCES[kind](rng, DURATION_S * rate_hz, rate_hz) for rng in rngs]


def spectrum(wave, rate_hz=RATE_HZ):
    return signal.periodogram(wave, rate_hz, window=("tukey", 0.1))


def band_passed(bout, low_hz, high_hz):
    hz = np.fft.rfftfreq(bout.shape[-1], 1 / RATE_HZ)
    inside = (hz >= low_hz) & (hz <= high_hz)
    return np.fft.irfft(np.fft.rfft(bout) * inside)


def strongest_electrode(bout):
    """Return the name and the signal of the electrode with the most power."""
    row = bout.std(axis=1).argmax()
    return ELECTRODES[row], bout[row]


def strongest_signal(bout):
    return strongest_electrode(bout)[1]


def peak_hz(wave, above_hz=0):
    hz, power = spectrum(wave)
    return hz[np.argmax(power * (hz > above_hz))]


def power_share(wave, low_hz, high_hz, rate_hz=RATE_HZ):
    hz, power = spectrum(wave, rate_hz)
    return power[(hz >= low_hz) & (hz <= high_hz)].sum() / power.sum()


def signal_at(bout, name):
    return bout[ELECTRODES.index(name)]


@pytest.mark.parametrize("kind", NUISANCES)
@pytest.mark.parametrize(("samples", "rate_hz"), [(288, 96), (1001, 250), (1536, 512), (11520, 96)])
def test_a_seeded_bout_fills_its_length_and_starts_and_ends_at_zero(kind, samples, rate_hz):
    bout = NUISANCES[kind](np.random.default_rng(1), samples, rate_hz)
    again = NUISANCES[kind](np.random.default_rng(1), samples, rate_hz)
    assert bout.shape == (len(ELECTRODES), samples)
    assert bout.dtype == np.float32
    assert np.abs(bout[:, [0, -1]]).max() < 0.01
    assert 5 < np.abs(bout).max() < 5000
    np.testing.assert_array_equal(bout, again)


@pytest.mark.parametrize("kind", NUISANCES)
def test_draws_differ_in_size_and_side_and_do_not_build_up(kind):
    sizes = [bout.std(axis=1).max() for bout in drawn_bouts(kind)]
    assert max(sizes) > 2 * min(sizes)
    assert len({strongest_electrode(bout)[0] for bout in drawn_bouts(kind)}) > 1
    growths = []
    for bout in drawn_bouts(kind):
        first_half, second_half = np.hsplit(bout, 2)
        growths.append(second_half.std() / first_half.std())
    assert 0.6 < np.median(growths) < 1.35


@pytest.mark.parametrize("kind", NUISANCES)
def test_nothing_reaches_nyquist_at_the_detectors_rate(kind):
    for bout in drawn_bouts(kind, rate_hz=96):
        assert power_share(strongest_signal(bout), 47, 48, rate_hz=96) < 1e-4


def test_waves_above_nyquist_are_left_out_and_not_folded():
    def ringing(progress):
        return np.sin(np.pi * progress) ** 2 * np.sin(2 * np.pi * 60 * progress)

    rng = np.random.default_rng(0)
    for rate_hz, height in ((96, 0), (256, 1)):
        burst = pulse_train(
            rng,
            3 * rate_hz,
            rate_hz,
            shape=ringing,
            length_s=1,
            onsets_s=np.array([1.0]),
            height_spread=0,
        )
        cycles = 30 * np.arange(rate_hz) / rate_hz
        overtone = harmonic_wave(cycles, rate_hz, hz=30, weights=[0, 1])
        assert burst.max() == pytest.approx(height, abs=0.03)
        assert overtone.max() == pytest.approx(height, abs=0.03)


def test_slow_wave_sleep_is_large_delta_everywhere():
    for bout in drawn_bouts("slow-wave-sleep"):
        wave = strongest_signal(bout)
        assert power_share(wave, 0.3, 3) > 0.8
        assert np.ptp(wave) > 150
        assert bout[:19].std(axis=1).min() > 0.1 * wave.std()


def test_stage_two_has_brief_central_spindles_and_negative_waves_on_the_midline():
    for bout in drawn_bouts("spindles"):
        name, sigma = strongest_electrode(band_passed(bout, 10, 17))
        assert name in {"F3", "FZ", "F4", "C3", "CZ", "C4", "P3", "PZ", "P4"}
        assert 10.5 < peak_hz(sigma) < 15.5
        envelope = np.abs(signal.hilbert(sigma))
        assert np.median(envelope) < 0.3 * envelope.max()
    negative_on_midline = []
    for bout in drawn_bouts("spindles"):
        name, wave = strongest_electrode(band_passed(bout, 0, 8))
        is_negative = -wave.min() > max(50, wave.max())
        negative_on_midline.append(name in {"FZ", "CZ"} and is_negative)
    assert np.mean(negative_on_midline) > 0.7


def test_alpha_is_posterior_or_central_and_keeps_its_frequency():
    strongest = [strongest_electrode(bout) for bout in drawn_bouts("alpha")]
    names = {name for name, _ in strongest}
    assert names >= {"O1", "O2"}
    assert names <= {"O1", "O2", "P3", "P4", "P7", "P8", "C3", "C4"}
    assert names & {"C3", "C4"}
    for _, wave in strongest:
        first_hz, last_hz = map(peak_hz, np.split(wave, 2))
        assert 7 < first_hz < 13.6
        assert last_hz == pytest.approx(first_hz, rel=0.1)


def test_chewing_is_temporal_muscle_in_one_or_two_bursts_a_second():
    for bout in drawn_bouts("chewing"):
        name, fast = strongest_electrode(band_passed(bout, 20, 90))
        assert name in TEMPLES
        assert 0.8 < peak_hz(np.abs(fast), above_hz=0.6) < 2.3


def test_tooth_brushing_is_a_theta_rhythm_with_temporal_muscle():
    for bout in drawn_bouts("tooth-brushing"):
        assert 2.9 < peak_hz(strongest_signal(band_passed(bout, 0, 10))) < 6.5
        assert strongest_electrode(band_passed(bout, 25, 90))[0] in TEMPLES


def test_the_heartbeat_is_sharp_and_opposite_at_the_two_ears():
    for bout in drawn_bouts("ecg"):
        left = signal_at(bout, "A1")
        beats, _ = signal.find_peaks(left, height=0.5 * left.max())
        assert 45 < 60 * RATE_HZ / np.median(np.diff(beats)) < 170
        assert signal.peak_widths(left, beats)[0].max() < 0.06 * RATE_HZ
    ears = [
        np.corrcoef(signal_at(bout, "A1"), signal_at(bout, "A2"))[0, 1]
        for bout in drawn_bouts("ecg")
    ]
    assert np.median(ears) < -0.99


@pytest.mark.parametrize("kind", ["electrode-pops", "loose-electrode"])
def test_a_fault_of_contact_stays_on_one_or_two_electrodes(kind):
    assert {int(bout.any(axis=1).sum()) for bout in drawn_bouts(kind)} == {1, 2}


def test_a_pop_jumps_and_then_decays():
    for bout in drawn_bouts("electrode-pops"):
        wave = strongest_signal(bout)
        steps = np.diff(wave * np.sign(wave.mean()))
        assert steps.max() > 2 * -steps.min()


def test_a_loose_electrode_drifts_and_hums_at_either_mains_frequency():
    waves = [strongest_signal(bout) for bout in drawn_bouts("loose-electrode")]
    assert {round(peak_hz(wave, above_hz=40)) for wave in waves} == {50, 60}
    assert min(band_passed(wave, 0, 2).std() for wave in waves) > 25


def test_movement_is_slow_and_either_irregular_or_rhythmic():
    waves = [strongest_signal(bout) for bout in drawn_bouts("movement")]
    rates_hz = [peak_hz(wave) for wave in waves]
    assert min(rates_hz) < 1
    assert 4 < max(rates_hz) < 9
    purity = [power_share(w, 0.85 * hz, 1.15 * hz) for w, hz in zip(waves, rates_hz, strict=True)]
    assert min(purity) < 0.4
    assert max(purity) > 0.7
    assert max(map(np.ptp, waves)) > 500


def test_photic_driving_is_occipital_and_locked_to_the_flashes():
    rates_hz = set()
    for bout in drawn_bouts("photic"):
        name, wave = strongest_electrode(bout)
        assert name in {"O1", "O2"}
        # Flashes come at whole rates, so within a train each second repeats the last.
        second, third = wave[RATE_HZ : 3 * RATE_HZ].reshape(2, -1)
        assert np.corrcoef(second, third)[0, 1] > 0.9
        rates_hz.add(round(peak_hz(second)))
    assert min(rates_hz) <= 4
    assert 18 <= max(rates_hz) <= 30


def test_the_lids_are_frontopolar_and_positive_and_the_gaze_opposes_the_temples():
    flutters = 0
    glances = 0
    for bout in drawn_bouts("blinks"):
        lids = signal_at(bout, "FP1") + signal_at(bout, "FP2")
        assert lids.max() > -lids.min()
        assert lids.std() > 20 * (signal_at(bout, "O1") + signal_at(bout, "O2")).std()
        flutters += peak_hz(lids) > 3.5
        glances += np.corrcoef(signal_at(bout, "F7"), signal_at(bout, "F8"))[0, 1] < 0
    assert flutters
    assert glances


def test_muscle_is_fast_spares_the_vertex_and_is_sustained_or_in_bursts():
    quiet_to_loud = []
    for bout in drawn_bouts("muscle"):
        wave = strongest_signal(bout)
        assert power_share(wave, 15, 96) > 0.85
        assert signal_at(bout, "CZ").std() < 0.15 * wave.std()
        seconds = wave.reshape(DURATION_S, -1).std(axis=1)
        quiet_to_loud.append(seconds.min() / seconds.max())
    assert min(quiet_to_loud) < 0.1
    assert max(quiet_to_loud) > 0.4
