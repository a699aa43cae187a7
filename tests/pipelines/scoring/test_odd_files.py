"""Each fault of clinical files gives the clean file's result, with or without a warning, or a
reason that names the cause."""

import re
import tracemalloc
from dataclasses import dataclass, replace

import numpy as np
import pytest

from eeg.edf import read_annotations, read_header
from pipelines.archive.headers import read_headers
from pipelines.archive.listing import list_archive
from pipelines.storage.location import Location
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
from tests.label_files import write
from tests.odd_files import KINDS, model_of, predictions, said
from tests.shared_data import ROOT, needs_real_data

SECONDS = 4
COUNT = 4 * 64
CHANNELS = scalp_channels(count=COUNT)
SAMPLES = {channel.label: channel.samples for channel in CHANNELS}
PAIRS = [Channel(pair, np.subtract(*map(SAMPLES.get, pair.split("-")))) for pair in BANANA]
OLD_NAMES = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}


def edf(channels=CHANNELS, records=SECONDS, **options):
    return edf_bytes(channels, records, **options)


def seconds(start, stop):
    cut = [replace(c, samples=c.samples[64 * start : 64 * stop]) for c in CHANNELS]
    return edf(cut, stop - start)


def changed(channels=CHANNELS, **fields):
    return [replace(channel, **fields) for channel in channels]


def first_changed(**fields):
    return edf([replace(CHANNELS[0], **fields), *CHANNELS[1:]])


def named(name_of):
    return [replace(channel, label=name_of(channel.label)) for channel in CHANNELS]


def without(*names, channels=CHANNELS):
    return [c for c, name in zip(channels, SCALP, strict=True) if name not in names]


def extras(*labels, count=COUNT, **fields):
    return [Channel(label, noise(99 + at, count), **fields) for at, label in enumerate(labels)]


def timed(*onsets_s, **fields):
    return edf(annotations=[time_keeping(onsets_s)], **fields)


def with_event(event, onsets_s=range(SECONDS), joined=False):
    lists = time_keeping(onsets_s)
    lists[1] = (lists[1][:-1] if joined else lists[1]) + event
    return edf(annotations=[lists])


CLEAN = edf()
NO_FP1 = edf(without("Fp1"))
TUH = named(lambda name: f"EEG {OLD_NAMES.get(name, name).upper()}-REF")
UNITS = [("uV", (-3276.8, 3276.7)), ("mV", (-3.2768, 3.2767)), ("nV", (-3276800, 3276700))]


@dataclass(frozen=True)
class Scored:
    """`data` scores like each of `like` in turn, and is warned of exactly if `warning` says so."""

    data: bytes
    warning: str = ""
    like: tuple[bytes, ...] = (CLEAN,)
    starts_s: tuple[float, ...] = (0,)


@dataclass(frozen=True)
class Refused:
    data: bytes
    reason: str
    status: str = "failed"


HALVES = (seconds(0, 2), seconds(2, 4))
CASES = {
    "gap": Scored(timed(0, 1, 100, 101, reserved="EDF+D"), "gaps.*98 s", HALVES, (0, 100)),
    "gap-in-a-file-marked-continuous": Scored(timed(0, 1, 9.5, 10.5), "gaps", HALVES, (0, 9.5)),
    "time-runs-backwards": Refused(timed(0, 1, 9, 5, reserved="EDF+D"), "backwards at record 4"),
    "gap-that-a-jump-back-cancels": Refused(timed(0, 1, 9, 3), "onset of record 3 does not fit"),
    "marked-discontinuous-without-a-gap": Scored(timed(0, 1, 2.0004, 3, reserved="EDF+D")),
    "record-count-minus-one": Scored(edf(record_count=-1), "no record count"),
    "record-count-zero": Scored(edf(record_count=0), "no record count"),
    "truncated": Scored(CLEAN[:-2500], "truncated.*2 s are lost", HALVES[:1]),
    "truncated-bdf": Scored(edf(bdf=True)[:-3700], "truncated.*2 s are lost", HALVES[:1]),
    "spare-bytes": Scored(CLEAN + bytes(100)),
    "spare-records": Scored(edf(record_count=2), "longer than declared.*2 s more"),
    "short-records": Scored(edf(records=32, record_s=0.125)),
    "one-record": Scored(edf(records=1, record_s="4.000000")),
    "annotations-only": Refused(
        edf([], 1, record_s=0, annotations=[time_keeping([0])]), "annotations only", "skipped"
    ),
    "web-page": Refused(b'<meta content="text/css">' * 40, "not an EDF or BDF file"),
    "wrong-header-size": Refused(edf(header_bytes=4864), "header size"),
    "non-ascii-text": Scored(
        edf([*CHANNELS, *extras(b"T\xb0 pele")], patient=b"Ren\xe8e\n", recording=b"3 ao\xfbt")
    ),
    "odd-numbers": Scored(
        edf(changed(physical=("-3276,8", "3276,7")), record_count=b"4\0\0\0", signal_count="  19")
    ),
    "range-that-is-no-number": Scored(
        first_changed(physical=("low", "high")), "not a number: Fp1", (NO_FP1,)
    ),
    "bad-date-and-time": Scored(edf(date="00.00.00", time="24:00:00")),
    "edf-plus-without-annotations": Scored(edf(reserved="EDF+C", patient="free text")),
    "annotation-signal-without-samples": Scored(edf(annotations=[[b""] * SECONDS])),
    "bdf-marked-as-edf-plus": Scored(edf(bdf=True, reserved="EDF+C")),
    "empty-physical-range": Scored(first_changed(physical=(1, 1)), "is empty: Fp1", (NO_FP1,)),
    "empty-digital-range": Scored(first_changed(digital=(0, 0)), "is empty: Fp1", (NO_FP1,)),
    "every-range-empty": Refused(edf(changed(digital=(0, 0))), "range is empty", "skipped"),
    "negative-gain": Scored(first_changed(samples=-SAMPLES["Fp1"], physical=(3276.8, -3276.7))),
    "inverted-digital-range": Scored(
        first_changed(samples=-SAMPLES["Fp1"], digital=(32767, -32768)), "sign may be wrong: Fp1"
    ),
    "spellings-of-microvolt": Scored(
        edf(
            replace(channel, unit=unit)
            for channel, unit in zip(
                CHANNELS,
                [b"\xb5V", b"\xc2\xb5V", b"\xce\xbcV", b"\x83\xcaV", "uv", "UV"] * 4,
                strict=False,
            )
        )
    ),
    "mixed-units": Scored(
        edf(
            replace(channel, unit=unit, physical=physical)
            for channel, (unit, physical) in zip(CHANNELS, UNITS * 7, strict=False)
        )
    ),
    "volts": Scored(first_changed(unit="V", physical=(-0.003, 0.003), digital=(-30000, 30000))),
    "blank-unit": Scored(first_changed(unit=""), "blank unit taken as uV: Fp1"),
    "own-gain-and-large-offset": Scored(
        first_changed(samples=2 * SAMPLES["Fp1"], physical=(2e5, 201000), digital=(-1e4, 1e4))
    ),
    "mixed-rates": Scored(edf([*extras("IBI", count=4), *CHANNELS, *extras("ECG", count=2048)])),
    "annotations-not-utf8": Scored(with_event(b"+1.5\x14R\xc8VEIL\x14\0")),
    "several-annotation-signals": Scored(
        edf(annotations=[time_keeping(range(SECONDS)), time_keeping([0, 50, 7, 900])])
    ),
    "no-nul-between-annotations": Scored(with_event(b"+1.14\x14A1+A2 OFF\x14\0", joined=True)),
    "first-record-not-at-zero": Scored(timed(1.25, 2.25, 3.25, 4.25)),
    "duplicate-and-reversed-pairs": Scored(edf([*extras("P7-T7"), *PAIRS, *extras("T8-P8")])),
    "only-the-reversed-pair": Scored(edf([Channel("F7-Fp1", -PAIRS[0].samples), *PAIRS[1:]])),
    "dummy-channels": Scored(edf([*PAIRS[:4], *extras("-", ".", digital=(0, 0)), *PAIRS[4:]])),
    "chbmit-reference-cs2": Scored(edf(named("{}-CS2".format))),
    "chbmit-o1-with-a-zero": Scored(edf(named(lambda name: name.replace("O1", "01")))),
    "chbmit-pairs-beside-electrodes": Scored(edf([*extras("FC1-Ref", "FC2-Ref"), *PAIRS[::-1]])),
    "electrode-with-another-reference": Scored(
        edf([replace(CHANNELS[0], label="Fp1-LE"), *TUH[1:]]), "missing.*Fp1-F7", (NO_FP1,)
    ),
    "tuh": Scored(edf([*extras("EEG C3P-REF", "EEG EKG1-REF", "EEG 26-REF", "PHOTIC PH"), *TUH])),
    "tuh-without-fz-and-pz": Scored(
        edf(without("Fz", "Pz", channels=TUH)),
        "missing pairs: Fz-Cz, Cz-Pz",
        (edf(without("Fz", "Pz")),),
    ),
    "siena": Scored(
        edf([*extras("1", "2", "EKG EKG"), *named(lambda name: f"EEG {name.swapcase()}")[::-1]])
    ),
    "nihon-kohden": Scored(
        edf([*extras("POL Fp1", "POL $A1", "POL E"), *named("EEG {}-Ref".format)[::-1]])
    ),
    "old-names": Scored(edf(named(lambda name: OLD_NAMES.get(name, name)))),
    "labels-padded-with-dots": Scored(edf(named(lambda name: name.ljust(4, ".")))),
    "lettered-banks": Refused(
        edf(extras(*(f"{bank}{number}" for bank in "CFP" for number in range(1, 17)))),
        "intracranial EEG.*C1, C2.*--aliases",
        "skipped",
    ),
    "missing-electrode": Scored(
        NO_FP1, "missing pairs: Fp1-F7, Fp1-F3", (edf(c for c in PAIRS if "Fp1" not in c.label),)
    ),
    "electrode-of-zeros": Scored(first_changed(samples=np.zeros(COUNT)), "masked.*Fp1-F7", ()),
}
WRONG_UNITS = {unit: edf(changed(unit=unit)) for unit in ("nV", "mV", "V")}
OTHER_SIGN = first_changed(samples=-SAMPLES["Fp1"])


@pytest.fixture(scope="module", params=KINDS)
def verdict_of(request, tmp_path_factory):
    """All files are scored as one archive, so a fault must also leave its neighbours alone."""
    files = [case.data for case in CASES.values()]
    files += [data for case in CASES.values() for data in getattr(case, "like", ())]
    names = {
        data: f"{at}.edf" for at, data in enumerate([*files, *WRONG_UNITS.values(), OTHER_SIGN])
    }
    folder = write(tmp_path_factory.mktemp("odd"), {name: data for data, name in names.items()})
    found = predictions(folder, request.param)
    return lambda data: found[names[data]]


def assert_alike(series, other):
    np.testing.assert_allclose(series.probability, other.probability, atol=2e-5)


@pytest.mark.parametrize("fault", [name for name in CASES if isinstance(CASES[name], Scored)])
def test_a_file_that_can_be_read_scores_like_the_clean_one(verdict_of, fault):
    case = CASES[fault]
    result = verdict_of(case.data)
    assert re.search(case.warning or "^$", said(result))
    assert tuple(series.time_s[0] for series in result.probabilities) == case.starts_s
    for series, clean in zip(result.probabilities, case.like, strict=bool(case.like)):
        assert_alike(series, *verdict_of(clean).probabilities)


def test_the_comparison_would_notice_one_electrode_with_the_wrong_sign(verdict_of):
    with pytest.raises(AssertionError):
        assert_alike(*verdict_of(OTHER_SIGN).probabilities, *verdict_of(CLEAN).probabilities)


@pytest.mark.parametrize("fault", [name for name in CASES if isinstance(CASES[name], Refused)])
def test_any_other_file_gets_a_reason_that_names_the_cause(verdict_of, fault):
    case = CASES[fault]
    result = verdict_of(case.data)
    assert result.status == case.status
    assert not (result.transient)
    assert re.search(case.reason, result.reason)


@pytest.mark.parametrize("unit", WRONG_UNITS)
def test_a_unit_that_is_stated_but_wrong_is_flagged(verdict_of, unit):
    assert re.search("check the.* units", said(verdict_of(WRONG_UNITS[unit])))


@pytest.mark.parametrize(
    ("data", "event"),
    [
        (CASES["annotations-not-utf8"].data, (1.5, "RÈVEIL")),
        (CASES["no-nul-between-annotations"].data, (1.14, "A1+A2 OFF")),
        (with_event(b"+3\x14x\x14\0", [1.25, 2.25, 3.25, 4.25]), (1.75, "x")),
    ],
    ids=["not-utf8", "no-nul", "first-record-not-at-zero"],
)
def test_odd_annotations_lie_on_the_same_clock_as_the_scores(data, event):
    source = MemorySource(data)
    assert [(a.onset_s, a.text) for a in read_annotations(source, read_header(source))] == [event]


@pytest.mark.parametrize("kind", KINDS)
def test_electrodes_at_different_rates_are_each_resampled_from_their_own(tmp_path, kind):
    def waves(seed, rate_hz):
        hertz = np.random.default_rng(seed).uniform(2, 20, (12, 1))
        return np.rint(90 * np.cos(2 * np.pi * hertz * np.arange(4 * rate_hz) / rate_hz).sum(0))

    def file(rates_hz):
        return edf(Channel(name, waves(at, rates_hz[at % 2])) for at, name in enumerate(SCALP))

    write(tmp_path, {"same.edf": file((256, 256)), "mixed.edf": file((256, 512))})
    mixed, same = predictions(tmp_path, kind).values()
    assert mixed.recording.rates_hz == (256, 512)
    assert said(mixed) == ""
    np.testing.assert_allclose(
        mixed.probabilities[0].probability, same.probabilities[0].probability, atol=0.01
    )


LIES = {
    "limit is 2048": edf(signal_count=9999, header_bytes=2560000),
    "ends inside its header": edf(signal_count=2048, header_bytes=256 * 2049),
    "limit is 256 MiB": edf(changed(samples_per_record=99999999)),
    "no data records": edf(changed(samples_per_record=7000000), record_count=99999999),
    "longer than the limit of 366 days": edf(record_s=99999999),
    "with its gaps .* 366 days": timed(0, 1, 2, 4e7),
    "outside 20 to 100000 Hz": edf(record_s="1e-9"),
    "rate of 0.00064 Hz": edf(record_s=100000),
}


@pytest.mark.parametrize("reason", LIES)
def test_a_header_that_lies_about_sizes_is_refused_without_a_large_allocation(tmp_path, reason):
    listing = list_archive(Location.parse(str(write(tmp_path, {"x.edf": LIES[reason]}))))
    features = model_of("dense").recipe.features
    tracemalloc.start()
    try:
        (result,) = read_headers(listing.archive, listing.recordings, features)
        _, peak_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert re.search(reason, result.reason)
    assert peak_bytes < 2**20


REAL_REFUSED = {
    "bdf_marked_edfplusC.bdf": "skipped: found 0 of .*EEG Channel-1.*--aliases",
    "edfplusC_without_annotation_signal.edf": "skipped: found 0 of",
    "hypnogram_annotations_only.edf": "skipped: the file holds annotations only",
    "inverted_range_utf8_1ch.edf": "skipped: found 0 of .*its signals are Fp1",
    "newline_in_header.edf": "skipped: found 0 of",
    "persyst_duplicate_labels.edf": "skipped: found [01] of",
    "sleep_psg_30s_records.edf": "skipped: found [02] of .*Fpz-Cz",
    "zero_date_no_records.edf": "failed: the file has no data records",
}


@needs_real_data
@pytest.mark.parametrize("kind", KINDS)
def test_every_real_sample_is_scored_or_refused_for_the_right_reason(kind):
    found = predictions(ROOT / "edf-samples", kind)
    assert len(found) == 17
    for name, result in found.items():
        if name in REAL_REFUSED:
            assert re.match(REAL_REFUSED[name], f"{result.status}: {result.reason}")
        else:
            assert re.fullmatch("(flat or faulty pairs were masked[^;]*)?", said(result)), name
            (series,) = result.probabilities
            assert len(series.probability) == np.ceil(result.recording.duration_s)
            assert ((series.probability >= 0) & (series.probability <= 1)).all()
