import numpy as np
import pytest
import soxr
from hypothesis import given, settings
from hypothesis import strategies as st

from eeg.errors import DamagedRecordingError
from eeg.excerpt import read_excerpt
from tests.edf_files import (
    BANANA,
    SCALP,
    Channel,
    MemorySource,
    cut,
    edf_bytes,
    noise,
    open_recording,
    scalp_channels,
    time_keeping,
)


def centred(signal):
    return signal - signal.mean(axis=-1, keepdims=True)


def rhythm_uv(time_s):
    return 300 * np.sin(2 * np.pi * 0.13 * time_s) + 100 * np.sin(2 * np.pi * 21.3 * time_s)


def rhythm(label, per_record, record_s, records, sign=1):
    time_s = np.arange(per_record * records) * record_s / per_record
    return Channel(label, np.round(sign * 10 * rhythm_uv(time_s)))


@pytest.mark.parametrize(
    ("per_record", "record_s", "rate_hz"),
    [
        (256, 1, 256),
        (250, 1, 256),
        (100, 1, 256),
        (2048, 1, 256),
        (500, 1, 64),
        (64, 0.3, 200),
        (4097, 23.59887, 256),
        (256, 0.999991, 256),
        (256, 1, 173.61),
    ],
)
def test_resampling_leaves_no_shift_and_no_edge_artefact(per_record, record_s, rate_hz):
    records = round(70 / record_s)
    data = edf_bytes([rhythm("Fp1-F7", per_record, record_s, records)], records, record_s)
    pairs, _ = cut(data, 51.37, 55.37, rate_hz)
    time_s = (round(51.37 * rate_hz) + np.arange(round(4 * rate_hz))) / rate_hz
    assert pairs.dtype == np.float32
    np.testing.assert_allclose(centred(pairs[0]), centred(rhythm_uv(time_s)), atol=0.2)


@pytest.mark.parametrize(
    ("recorded_hz", "rate_hz"), [(256, 96), (250, 96), (95, 96), (100, 256), (2048, 96), (251, 96)]
)
def test_resampling_gives_what_soxr_gives_at_every_frequency(recorded_hz, rate_hz):
    counts = noise(0, 200 * recorded_hz)
    data = edf_bytes([Channel("Fp1-F7", counts)], records=200)
    pairs, _ = cut(data, 3.25, 197, rate_hz)
    expected = soxr.resample(counts / 10, recorded_hz, rate_hz)[int(3.25 * rate_hz) : 197 * rate_hz]
    np.testing.assert_allclose(centred(pairs[0]), centred(expected), atol=1e-4 * expected.std())


def test_each_signal_is_resampled_from_its_own_rate():
    channels = [
        rhythm("Fp1", 256, 1, 10),
        Channel("IBI", noise(0, 10)),
        rhythm("F7", 500, 1, 10, -1),
    ]
    data = edf_bytes(channels)
    assert open_recording(data)[-1].rates_hz == (256, 500)
    expected = 2 * centred(rhythm_uv(np.arange(512, 2048) / 256))
    np.testing.assert_allclose(centred(cut(data, 2, 8, 256)[0][0]), expected, atol=0.3)


def test_what_the_new_rate_cannot_hold_does_not_alias():
    mains = Channel("Fp1-F7", 10_000 * np.sin(2 * np.pi * 50 * np.arange(5000) / 500))
    assert np.abs(cut(edf_bytes([mains]), 2, 8, 64)[0]).max() < 1


def test_each_electrode_has_its_own_gain_and_a_huge_offset_costs_no_precision():
    first = noise(0, 640)
    second = noise(1, 640)
    channels = [
        Channel("Fp1", first, physical=(200_000, 200_020), digital=(-1000, 1000)),
        Channel("F7", second, "mV", physical=(-170.03, -170), digital=(-500, 500)),
    ]
    expected = centred(0.01 * first - 0.03 * second)
    np.testing.assert_allclose(cut(edf_bytes(channels))[0][0], expected, atol=1e-5)


MIXED = open_recording(
    edf_bytes(
        [
            Channel(name, noise(count, 60 * count))
            for name, count in {"Fp1": 64, "F7": 125, "T7": 125, "P7": 61}.items()
        ],
        records=60,
        record_s=0.5,
    )
)


@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(st.floats(-40, 70), st.floats(0, 20), st.sampled_from([128, 100, 173.61]))
def test_a_span_has_the_same_bits_from_any_excerpt(start_s, length_s, rate_hz):
    source, header, (segment,), montage = MIXED
    stop_s = start_s + length_s
    tight = read_excerpt(source, header, segment, montage, start_s=start_s, stop_s=stop_s)
    whole = read_excerpt(source, header, segment, montage, start_s=-40, stop_s=90)
    tight_pairs, tight_mask = tight.cut(start_s, stop_s, rate_hz)
    whole_pairs, whole_mask = whole.cut(start_s, stop_s, rate_hz)
    assert tight_pairs.shape == (18, round((stop_s - start_s) * rate_hz))
    assert tight_pairs.tobytes() == whole_pairs.tobytes()
    assert tight_mask.tobytes() == whole_mask.tobytes()


def test_an_excerpt_is_one_read_of_its_own_records():
    source, header, (segment,), montage = open_recording(edf_bytes(scalp_channels(), 20, 0.5))
    source.reads.clear()
    excerpt = read_excerpt(source, header, segment, montage, 4, 5)
    assert source.reads == [10 * header.record_bytes]
    with pytest.raises(ValueError, match="outside this excerpt"):
        excerpt.cut(8, 9, 64)


@pytest.mark.parametrize(("start_s", "stop_s"), [(-1, 3), (-7, 1), (9, 15), (-45, 60), (12, 14)])
def test_what_lies_outside_the_segment_is_mirrored(start_s, stop_s):
    counts = noise(0, 640)
    expected = np.pad(counts / 10, 6400, "reflect")[6400 + start_s * 64 : 6400 + stop_s * 64]
    pairs, _ = cut(edf_bytes([Channel("Fp1-F7", counts)]), start_s, stop_s)
    np.testing.assert_allclose(centred(pairs[0]), centred(expected), atol=1e-4)


@pytest.mark.parametrize("segment", [0, 1])
def test_nothing_reaches_across_a_gap(segment):
    halves = [noise(0, 320), noise(1, 320) + 20_000]
    onsets = time_keeping([*range(5), *range(100, 105)])
    data = edf_bytes([Channel("Fp1-F7", np.concatenate(halves))], annotations=[onsets])
    alone = edf_bytes([Channel("Fp1-F7", halves[segment])], records=5)
    pairs, _ = cut(data, start_s=-2, stop_s=7, rate_hz=100, segment=segment)
    expected, _ = cut(alone, start_s=-2, stop_s=7, rate_hz=100)
    np.testing.assert_array_equal(pairs, expected)


def with_onsets(onsets_s):
    return edf_bytes(scalp_channels(), annotations=[time_keeping(onsets_s)])


def test_a_gap_hidden_by_a_jump_back_is_caught_when_its_records_are_read():
    with pytest.raises(DamagedRecordingError, match="onset of record 4"):
        cut(with_onsets([0, 1, 2, 8, 9, 5, 6, 7, 8, 9]))


def test_records_that_moved_since_the_segments_were_found_are_caught():
    _, header, (segment,), montage = open_recording(with_onsets(range(10)))
    moved = MemorySource(with_onsets([0, *range(50, 59)]))
    with pytest.raises(DamagedRecordingError, match="does not fit"):
        read_excerpt(moved, header, segment, montage, 6, 8)


@pytest.mark.parametrize("rate_hz", [64, 100])
def test_no_pair_is_built_from_an_electrode_while_it_is_flat(rate_hz):
    channels = scalp_channels()
    channels[SCALP.index("F7")].samples[:320] = 123
    pairs, channel_mask = cut(edf_bytes(channels), 0, 5, rate_hz)
    assert [BANANA[index] for index in np.flatnonzero(~channel_mask)] == ["Fp1-F7", "F7-T7"]
    assert not pairs[~channel_mask].any()
    assert cut(edf_bytes(channels), 4, 9, rate_hz)[1].all()


@pytest.mark.parametrize("rate_hz", [64, 96])
def test_two_identical_electrodes_make_no_valid_pair(rate_hz):
    channels = [Channel(name, noise(0, 640)) for name in ("Fp1", "F7")]
    _, channel_mask = cut(edf_bytes(channels), rate_hz=rate_hz)
    assert not channel_mask.any()
