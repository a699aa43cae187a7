import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eeg.edf import Segment, read_header, read_segments
from eeg.errors import DamagedRecordingError
from tests.edf_files import Channel, MemorySource, edf_bytes, time_keeping


def segments_of(lists, rate_hz=64, **fields):
    """Return the segments, and the lengths of the reads that found them."""
    channel = Channel("Fp1-F7", np.zeros(len(lists) * rate_hz, np.int32))
    source = MemorySource(edf_bytes([channel], len(lists), annotations=[lists], **fields))
    header = read_header(source)
    source.reads.clear()
    return read_segments(source, header), source.reads


@pytest.mark.parametrize("reserved", ["EDF+D", "EDF+C", ""])
def test_onsets_reveal_gaps_whatever_the_file_claims(reserved):
    segments, _ = segments_of(time_keeping([0, 2, 4, 5, 6, 12.5]), reserved=reserved)
    expected = [(0, 1, 0, 1), (1, 1, 2, 1), (2, 3, 4, 3), (5, 1, 12.5, 1)]
    assert segments == tuple(Segment(*fields) for fields in expected)


@pytest.mark.parametrize("reserved", ["EDF+D", "EDF+C"])
def test_a_file_without_gaps_takes_two_small_reads(reserved):
    segments, reads = segments_of(time_keeping(range(500)), reserved=reserved)
    assert segments == (Segment(0, 500, 0, 500),)
    assert len(reads) == 2
    assert max(reads) <= 64


def test_plain_edf_takes_no_read():
    segments, reads = segments_of([b""] * 10)
    assert segments == (Segment(0, 10, 0, 10),)
    assert reads == []


def test_a_gap_in_a_large_file_is_found_from_a_small_part_of_it():
    onsets = np.arange(4000) + 100 * (np.arange(4000) >= 1234)
    segments, reads = segments_of(time_keeping(onsets), rate_hz=1024)
    assert segments == (Segment(0, 1234, 0, 1234), Segment(1234, 2766, 1334, 2766))
    assert len(reads) <= 8
    assert sum(reads) < 300_000


@settings(derandomize=True, max_examples=20, deadline=None, database=None)
@given(st.dictionaries(st.integers(1, 99), st.sampled_from([0.01, 1, 3600]), max_size=8))
def test_bisection_finds_every_gap(gaps_s):
    onsets = np.arange(100) + np.cumsum([gaps_s.get(record, 0) for record in range(100)])
    segments, _ = segments_of(time_keeping(onsets), rate_hz=8192)
    firsts = [0, *sorted(gaps_s)]
    assert [segment.first_record for segment in segments] == firsts
    assert [segment.start_s for segment in segments] == pytest.approx(onsets[firsts])
    assert sum(segment.duration_s for segment in segments) == 100


def test_the_clock_starts_at_the_first_sample():
    segments, _ = segments_of(time_keeping([7.1, 8.1, 107.1]))
    assert [segment.start_s for segment in segments] == [0, 100]


def test_rounded_onsets_are_no_gaps():
    assert len(segments_of(time_keeping([0, 1.003, 1.998, 3, 10]))[0]) == 2


@pytest.mark.parametrize("step_s", [0.9999, 1.0001])
def test_a_little_drift_is_no_gap(step_s):
    assert len(segments_of(time_keeping(np.arange(1000) * step_s))[0]) == 1


def test_drift_never_moves_a_record_by_more_than_half_a_second():
    segments, _ = segments_of(time_keeping(np.arange(400) * 1.003))
    assert [segment.first_record for segment in segments] == [0, 167, 334]


@pytest.mark.parametrize("onsets", [[0, 1, 1.5, 2.5], [0, 0, 0], [0, 50, 2, 60]])
def test_time_that_runs_backwards_is_damage(onsets):
    with pytest.raises(DamagedRecordingError, match="time runs backwards"):
        segments_of(time_keeping(onsets))


def test_gaps_count_towards_the_limit_on_duration():
    with pytest.raises(DamagedRecordingError, match="limit of 366 days"):
        segments_of(time_keeping([0, 1e12]))


@pytest.mark.parametrize(
    "lists", [[b"", b""], [b"junk", b"junk"], [b"+0\x14\x14", b""], [b"+5\x14event\x14"] * 2]
)
def test_without_time_keeping_a_file_is_continuous_unless_it_claims_gaps(lists):
    assert segments_of(lists)[0] == (Segment(0, 2, 0, 2),)
    with pytest.raises(DamagedRecordingError, match="no readable onset"):
        segments_of(lists, reserved="EDF+D")
