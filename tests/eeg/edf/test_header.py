import pickle
from datetime import datetime
from fractions import Fraction

import numpy as np
import pytest

from eeg.edf import read_header
from eeg.errors import DamagedRecordingError
from tests.edf_files import Channel, MemorySource, cut, edf_bytes, noise, scalp_channels

CHANNELS = scalp_channels()
CLEAN = edf_bytes(CHANNELS)
RECORD_SAMPLES = 19 * 64


def header_of(data):
    return read_header(MemorySource(data))


def one_signal(**fields):
    return edf_bytes([Channel("Fp1-F7", noise(0, 640), **fields)])


def assert_reads_as_clean(data, stop_s=None):
    np.testing.assert_array_equal(cut(data)[0], cut(CLEAN, 0, stop_s)[0])


@pytest.mark.parametrize(("signals", "requests"), [(1, 1), (63, 1), (64, 2)])
def test_a_usual_header_takes_one_request(signals, requests):
    source = MemorySource(edf_bytes(scalp_channels(names=range(signals))))
    assert len(read_header(source).signals) == signals
    assert len(source.reads) == requests


def test_a_header_survives_pickling():
    assert pickle.loads(pickle.dumps(header_of(CLEAN))) == header_of(CLEAN)


@pytest.mark.parametrize("count", [-1, 0, "", "unknown"])
def test_a_missing_record_count_is_taken_from_the_file_size(count):
    data = edf_bytes(CHANNELS, record_count=count)
    assert_reads_as_clean(data)
    assert "no record count" in header_of(data).warnings[0]


@pytest.mark.parametrize("bdf", [False, True])
def test_a_truncated_file_keeps_its_whole_records_and_says_what_is_lost(bdf):
    record_bytes = RECORD_SAMPLES * (3 if bdf else 2)
    data = edf_bytes(CHANNELS, bdf=bdf)[: -record_bytes - 7]
    assert_reads_as_clean(data, stop_s=8)
    assert header_of(data).warnings == ("truncated: 8 of 10 records are there, 2 s are lost",)


def test_a_spare_part_of_a_record_is_ignored():
    assert header_of(CLEAN + bytes(100)) == header_of(CLEAN)


def test_whole_spare_records_are_read_and_flagged():
    data = edf_bytes(CHANNELS, record_count=5)
    assert_reads_as_clean(data)
    assert "longer than declared" in header_of(data).warnings[0]


@pytest.mark.parametrize(
    ("records", "record_s"), [(1, 10), (4, 2.5), (20, "0,5"), (80, 0.125), (10, "1.000000")]
)
def test_records_may_last_any_time(records, record_s):
    data = edf_bytes(CHANNELS, records, record_s)
    np.testing.assert_array_equal(cut(data, 1.25, 7.75)[0], cut(CLEAN, 1.25, 7.75)[0])


def test_the_rate_is_an_exact_fraction():
    assert header_of(edf_bytes(CHANNELS, record_s=0.3)).signals[0].rate_hz == Fraction(640, 3)


REFUSED = {
    "too few for a header": b"",
    "not an EDF or BDF file: unknown version": b"<!DOCTYPE html>" * 100,
    "no valid number of signals": edf_bytes(CHANNELS, signal_count=-3),
    "header size is not the 5120 bytes": edf_bytes(CHANNELS, header_bytes=4864),
    "ends inside its header": CLEAN[:1000],
    "no data records": CLEAN[:5200],
    "no valid number of samples": one_signal(samples_per_record="6.5"),
    "no signal has any samples": one_signal(samples_per_record=0),
    "record duration is not a positive": edf_bytes(CHANNELS, record_s=0),
    "record duration is not a": edf_bytes(CHANNELS, record_s="1e999999"),
    "9999 signals and the limit is 2048": edf_bytes(CHANNELS, signal_count=9999),
    "limit is 256 MiB": one_signal(samples_per_record="9e12"),
    "limit of 366 days": edf_bytes(CHANNELS, record_s=99999999),
}


@pytest.mark.parametrize("reason", REFUSED)
def test_an_invalid_header_is_refused_from_its_first_bytes(reason):
    source = MemorySource(REFUSED[reason])
    with pytest.raises(DamagedRecordingError, match=reason):
        read_header(source)
    assert sum(source.reads) <= 16384


@pytest.mark.parametrize(
    "fields",
    [
        {"patient": b"Ren\xe8e, free text\n", "recording": b"3 ao\xfbt"},
        {"version": b"0\xa0\xa0"},
        {"record_count": b"10\0\0\0\0\0\0"},
        {"record_count": "      10", "signal_count": "  19"},
        {"reserved": "EDF+C"},
        {"reserved": "BDF+C"},
        {"reserved": "EDF+C", "bdf": True},
    ],
)
def test_odd_text_odd_numbers_and_false_claims_change_nothing(fields):
    data = edf_bytes(CHANNELS, **fields)
    assert_reads_as_clean(data)
    assert header_of(data).warnings == ()


def test_an_annotation_signal_without_samples_leaves_plain_edf():
    assert_reads_as_clean(edf_bytes(CHANNELS, annotations=[[b""] * 10]))


@pytest.mark.parametrize(
    ("raw", "label"),
    [(b"T\xb0 pele", "T° pele"), ("Tórax".encode(), "Tórax"), (b"a\x1b[2J\tb\x9b", "a [2J b")],
)
def test_labels_are_decoded_leniently_and_lose_control_characters(raw, label):
    assert header_of(edf_bytes([Channel(raw, noise(0, 640))])).signals[0].label == label


def test_the_patient_and_recording_fields_are_not_kept():
    private = {"patient": "7 F 02-MAY-1951 Doe_Jane", "recording": "Startdate 02-MAR-2020 Dr_Roe"}
    assert header_of(edf_bytes(CHANNELS, **private)) == header_of(CLEAN)


@pytest.mark.parametrize(
    ("fields", "start"),
    [
        ({"date": "02.03.85"}, datetime(1985, 3, 2, 10, 20, 30)),
        ({"date": "02.03.84"}, datetime(2084, 3, 2, 10, 20, 30)),
        ({"date": "2/3/20", "time": "09:01:17"}, datetime(2020, 3, 2, 9, 1, 17)),
        ({"recording": "Startdate 02-MAR-1920 X"}, datetime(1920, 3, 2, 10, 20, 30)),
        (
            {"date": "02.03.yy", "recording": "Startdate 02-MAR-2090"},
            datetime(2090, 3, 2, 10, 20, 30),
        ),
        ({"date": "00.00.00"}, None),
        ({"date": ""}, None),
        ({"time": "24.00.00"}, None),
    ],
)
def test_the_start_is_optional_and_read_leniently(fields, start):
    assert header_of(edf_bytes(CHANNELS, **fields)).start == start


@pytest.mark.parametrize(
    ("fields", "factor"),
    [
        ({"unit": b"\xb5V"}, 1),
        ({"unit": b"\xc2\xb5V"}, 1),
        ({"unit": b"\xce\xbcV"}, 1),
        ({"unit": b"\x83\xcaV"}, 1),
        ({"unit": "uv"}, 1),
        ({"unit": "UV"}, 1),
        ({"unit": ""}, 1),
        ({"unit": "counts"}, 1),
        ({"unit": "mV"}, 1e3),
        ({"unit": "V"}, 1e6),
        ({"unit": "nV"}, 1e-3),
        ({"physical": ("-3276,8", "3276,7")}, 1),
        ({"physical": (3276.7, -3276.8)}, -1),
        ({"digital": (32767, -32768)}, -1),
        ({"physical": (-1, 1), "digital": (-10, 10)}, 1),
    ],
    ids=str,
)
def test_units_and_ranges_give_unclipped_microvolts(fields, factor):
    counts = noise(0, 640)
    pairs, _ = cut(one_signal(**fields))
    np.testing.assert_allclose(pairs[0] / factor, 0.1 * (counts - counts.mean()), atol=1e-4)
