import numpy as np
import pytest

from eeg.edf import read_header, read_segments
from eeg.viewer_montages import find_montages
from eeg.viewer_pages import RATE_HZ, Filters, read_page
from tests.edf_files import (
    BANANA,
    SCALP,
    Channel,
    MemorySource,
    edf_bytes,
    noise,
    scalp_channels,
    time_keeping,
)

SECONDS = 20
COUNT = SECONDS * RATE_HZ
UNFILTERED = Filters(low_hz=0, high_hz=0, notches_hz=())
CHANNELS = scalp_channels("EEG {}-REF", COUNT)
STORED_UV = {name: 0.1 * channel.samples for name, channel in zip(SCALP, CHANNELS, strict=True)}


def read_lines(data, montage, start_s=5):
    source = MemorySource(data)
    header = read_header(source)
    lines = find_montages(header, ())[montage]
    segments = read_segments(source, header)
    page = read_page(source, header, segments, lines, start_s=start_s, page_s=10, chosen=UNFILTERED)
    return {line.name: row for line, row in zip(lines, page, strict=True)}


def differ_by_a_constant(shown_uv, expected_uv):
    return np.ptp(shown_uv - expected_uv) < 0.01


@pytest.mark.parametrize(
    ("montage", "line", "expected_uv"),
    [
        ("longitudinal", "F7-T7", STORED_UV["F7"] - STORED_UV["T7"]),
        ("transverse", "Cz-C4", STORED_UV["Cz"] - STORED_UV["C4"]),
        ("average", "O1-Avg", STORED_UV["O1"] - np.mean(list(STORED_UV.values()), axis=0)),
        ("recorded", "EEG P3-REF", STORED_UV["P3"]),
    ],
)
def test_each_montage_shows_the_stored_samples_with_the_ecg_last(montage, line, expected_uv):
    data = edf_bytes([*CHANNELS, Channel("EKG1", noise(99, COUNT))], SECONDS)
    lines = read_lines(data, montage)
    assert differ_by_a_constant(lines[line], expected_uv[5 * RATE_HZ : 15 * RATE_HZ])
    assert list(lines)[-1] == "EKG1"


def test_a_bipolar_file_has_no_average_reference():
    header = read_header(MemorySource(edf_bytes(scalp_channels(names=BANANA))))
    assert "average" not in find_montages(header, ())


def test_a_page_across_a_gap_has_each_sample_at_its_time():
    onsets = time_keeping([*range(10), *range(13, 23)])
    data = edf_bytes(CHANNELS, SECONDS, annotations=[onsets])
    shown_uv = read_lines(data, "recorded", start_s=8)["EEG Cz-REF"].reshape(10, RATE_HZ)
    stored_uv = STORED_UV["Cz"].reshape(SECONDS, RATE_HZ)
    assert differ_by_a_constant(shown_uv[:2], stored_uv[8:10])
    assert np.isnan(shown_uv[2:5]).all()
    assert differ_by_a_constant(shown_uv[5:], stored_uv[10:15])


@pytest.mark.parametrize(
    ("chosen", "frequency_hz", "gain"),
    [
        (Filters(1, 0, ()), 1, 0.707),
        (Filters(0, 70, ()), 70, 0.707),
        (Filters(0, 15, ()), 15, 0.707),
        (Filters(0, 0, (50,)), 50, 0),
        (Filters(1, 70, (50, 60)), 10, 1),
    ],
)
def test_filters_have_the_gain_that_their_names_promise(chosen, frequency_hz, gain):
    wave = np.sin(2 * np.pi * frequency_hz * np.arange(COUNT) / RATE_HZ)
    filtered = chosen.apply(wave[None])[0, 5 * RATE_HZ : 15 * RATE_HZ]
    assert filtered.std() / wave.std() == pytest.approx(gain, abs=0.01)


def test_the_low_filter_shows_nothing_before_a_step():
    step = np.repeat([5.0, 105.0], RATE_HZ)
    filtered = Filters(1, 0, ()).apply(step[None])[0]
    assert not filtered[:RATE_HZ].any()
