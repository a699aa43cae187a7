"""From bytes to pairs: files that pyedflib wrote, real files, and files damaged offset random."""

from dataclasses import astuple
from datetime import datetime

import numpy as np
import pyedflib
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eeg.edf import read_annotations
from eeg.errors import DamagedRecordingError, IctalError, UnusableRecordingError
from eeg.excerpt import read_excerpt
from tests.edf_files import BANANA, cut, edf_bytes, open_recording, scalp_channels, time_keeping
from tests.shared_data import ROOT, needs_real_data

SAMPLES = ROOT / "edf-samples"


def centred(signal):
    return signal - signal.mean()


def write_with_pyedflib(path, file_type, bits):
    ranges = [(-200, 300), (900, -700)]
    with pyedflib.EdfWriter(str(path), 2, file_type) as writer:
        writer.setStartdatetime(datetime(2021, 5, 6, 7, 8, 9))
        for index, (label, (low, high)) in enumerate(zip(["Fp1", "F7"], ranges, strict=True)):
            scaling = {"physical_min": low, "physical_max": high, "dimension": "uV"}
            digital = {"digital_min": -(2 ** (bits - 1)), "digital_max": 2 ** (bits - 1) - 1}
            writer.setSignalHeader(
                index, {"label": label, "sample_frequency": 200, **scaling, **digital}
            )
        writer.writeSamples(list(np.random.default_rng(0).uniform(-200, 300, (2, 1000))))
        if file_type in (pyedflib.FILETYPE_EDFPLUS, pyedflib.FILETYPE_BDFPLUS):
            writer.writeAnnotation(1.25, 2.5, "crise généralisée")


@pytest.mark.parametrize(
    ("kind", "bits"), [("EDF", 16), ("EDFPLUS", 16), ("BDF", 24), ("BDFPLUS", 24)]
)
def test_everything_agrees_with_pyedflib(tmp_path, kind, bits):
    path = tmp_path / "recording.edf"
    write_with_pyedflib(path, getattr(pyedflib, f"FILETYPE_{kind}"), bits)
    source, header, _, _ = open_recording(path.read_bytes())
    with pyedflib.EdfReader(str(path)) as oracle:
        assert header.start == oracle.getStartdatetime()
        assert [signal.label for signal in header.signals] == oracle.getSignalLabels()
        for index, signal in enumerate(header.signals):
            scaled = signal.gain_uv * oracle.readSignal(index, digital=True) + signal.offset_uv
            np.testing.assert_allclose(scaled, oracle.readSignal(index), atol=1e-9)
        events = [astuple(annotation) for annotation in read_annotations(source, header)]
        assert events == list(zip(*oracle.readAnnotations(), strict=True))
        expected = centred((oracle.readSignal(0) - oracle.readSignal(1))[130:870])
    pairs, _ = cut(source.data, start_s=0.65, stop_s=4.35, rate_hz=200)
    np.testing.assert_allclose(pairs[0], expected, atol=2e-4)


USABLE = {
    "biosemi_64ch.bdf": ("referential", 2048),
    "chb02_duplicate_label.edf": ("bipolar", 256),
    "chb12_bare_electrodes.edf": ("referential", 256),
    "chb12_cs2_reference.edf": ("referential (CS2)", 256),
    "chb16_dummy_channels.edf": ("bipolar", 256),
    "fractional_record_1020.edf": ("referential", 128),
    "neurocom_1020_task.edf": ("referential", 500),
    "siena_pn16_header_noise.edf": ("referential", 512),
    "szcore_unipolar.edf": ("referential (AVG)", 256),
}
REFUSED = {
    "bdf_marked_edfplusC.bdf": (UnusableRecordingError, "found 0 of 18.*EEG Channel-1"),
    "edfplusC_without_annotation_signal.edf": (UnusableRecordingError, "found 0 of 18"),
    "hypnogram_annotations_only.edf": (UnusableRecordingError, "annotations only"),
    "inverted_range_utf8_1ch.edf": (UnusableRecordingError, "its signals are Fp1"),
    "newline_in_header.edf": (UnusableRecordingError, "found 0 of 18"),
    "persyst_duplicate_labels.edf": (UnusableRecordingError, "found 0 of 18"),
    "sleep_psg_30s_records.edf": (UnusableRecordingError, "found 0 of 18.*Fpz-Cz"),
    "zero_date_no_records.edf": (DamagedRecordingError, "no data records"),
}


@needs_real_data
def test_every_real_sample_is_listed_as_usable_or_refused():
    assert {path.name for path in SAMPLES.iterdir()} == {*USABLE, *REFUSED}


@needs_real_data
@pytest.mark.parametrize("name", USABLE)
def test_real_scalp_recordings_yield_every_pair(name):
    data = (SAMPLES / name).read_bytes()
    _, header, segments, montage = open_recording(data, min_pairs=18)
    kind, rate_hz = USABLE[name]
    assert montage.kind == kind
    assert montage.rates_hz == (rate_hz,)
    assert len(segments) == 1
    assert header.warnings == ()
    assert montage.warnings == ()
    pairs, channel_mask = cut(data, rate_hz=256)
    assert channel_mask.all()
    assert 0.5 < np.median(pairs.std(axis=1)) < 2000


@needs_real_data
@pytest.mark.parametrize("name", REFUSED)
def test_other_real_files_are_refused_for_the_right_reason(name):
    error, reason = REFUSED[name]
    with pytest.raises(error, match=reason):
        open_recording((SAMPLES / name).read_bytes(), min_pairs=14)


@needs_real_data
@pytest.mark.parametrize(
    ("name", "rate_hz", "first", "second"),
    [("neurocom_1020_task.edf", 500, 0, 4), ("fractional_record_1020.edf", 128, 0, 2)],
)
def test_a_real_pair_agrees_with_pyedflib(name, rate_hz, first, second):
    with pyedflib.EdfReader(str(SAMPLES / name)) as oracle:
        expected = centred(oracle.readSignal(first) - oracle.readSignal(second))
    pairs, _ = cut((SAMPLES / name).read_bytes(), rate_hz=rate_hz)
    np.testing.assert_allclose(pairs[0], expected, atol=1e-4)


INTACT = edf_bytes(
    scalp_channels("EEG {}-REF", count=192, names=["Fp1", "F7"]),
    records=3,
    annotations=[[text + b"+1\x152\x14x\x14\0" for text in time_keeping([0, 1, 5])]],
    patient="Doe_Jane",
    recording="Startdate 02-MAR-2020 Doe_John",
)
# Where the fields that are parsed begin: of the fixed header, the signals and the annotations.
FIELDS = [0, 168, 176, 184, 192, 236, 244, 252, 256, 272, 288, *range(544, 664, 8), 904, 912, 920]
FIELDS += range(1280, len(INTACT), (len(INTACT) - 1024) // 3)
NUMBERS = ["0", "-1", "1", "3", ".7", "0.001", "99999999", "9e99", "1e-99", "nan", "inf", "EDF+D"]
PATCHES = st.sampled_from([text.encode().ljust(8) for text in NUMBERS]) | st.binary(max_size=8)


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(st.dictionaries(st.sampled_from(FIELDS), PATCHES, max_size=3), st.integers(0, 900))
def test_a_mutated_file_is_read_or_refused_in_one_line_that_names_nobody(patches, lost_bytes):
    data = bytearray(INTACT)
    for offset, patch in patches.items():
        data[offset : offset + len(patch)] = patch
    try:
        source, header, segments, montage = open_recording(bytes(data[: len(data) - lost_bytes]))
        texts = [annotation.text for annotation in read_annotations(source, header)]
        texts += [*header.warnings, *montage.warnings, montage.kind]
        for segment in segments:
            pairs, _ = read_excerpt(source, header, segment, montage, -1, 3).cut(-1, 3, 64)
            assert pairs.shape == (len(BANANA), 256)
            assert np.isfinite(pairs).all()
    except IctalError as error:
        texts = [str(error)]
    for text in texts:
        assert text.isprintable()
        assert "Doe" not in text
