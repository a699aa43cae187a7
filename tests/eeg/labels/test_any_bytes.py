"""Whatever is done to a label file, its parser gives valid labels or an IctalError."""

import math
import random
import re
from datetime import datetime

import pytest

from eeg.channels.aliases import parse_aliases
from eeg.channels.electrodes import ELECTRODES
from eeg.errors import IctalError
from eeg.labels import bids_events, bonn, chbmit, seizeit, siena, tusz
from eeg.labels.base import Labels, Timing
from eeg.labels.table import match_rows, read_rows
from eeg.text import decode_text
from tests.label_files import CSV_BI, SEIZEIT, TABLE, TSE, TSV, siena_block, summary

RECORDINGS = dict.fromkeys(["a.edf", "b.edf", "pn99-1.edf"], Timing(datetime(2020, 1, 1, 9), 900))
JUNK = [bytes([byte]) for byte in b'\0\t\n\r ",;:.-+#/\\\x85\xff']
JUNK += [word.encode() for word in ("", "nan", "inf", "1e999", "1e99", "\u00b2", "\u0663", "none")]
JUNK += [b"9" * 5000, b"\xff\xfe", b"clock", b"25:61:00", b"1,250", b"0", b"n/a"]
PAIRED = "onset,end,value,note\n-1,n/a,video,\n5,,sz onset,\n9,,sz end,\n20,30,n/a,seizure\n"
WIDE = "file,seizures,start,end,type,start 2,end 2,,\na,3,1,2,focal,3,4,5,6\nb,0,,,,,,,\n"


def as_sidecar(parse):
    def read(data):
        result = parse(decode_text(data))
        return [result] if isinstance(result, Labels) else []

    return read


def as_shared_list(parse):
    return lambda data: parse(decode_text(data), RECORDINGS).values()


def table(data):
    return match_rows(read_rows(data), RECORDINGS, "/data").labels.values()


def damaged(sample, rng):
    """Replace, insert or delete a few of the sample's tokens."""
    tokens = re.split(rb"(\W)", sample.encode())
    for _ in range(rng.randint(1, 3)):
        start = rng.randrange(len(tokens))
        replacement = rng.choice(JUNK + tokens)
        length = rng.choice([0, 1, 1, 3, 99])
        tokens[start : start + length] = [replacement]
    return b"".join(tokens)


@pytest.mark.parametrize(
    ("sample", "parse"),
    [
        pytest.param(CSV_BI, as_sidecar(tusz.parse_any_csv), id="csv"),
        pytest.param(TSE, as_sidecar(tusz.parse_tse), id="tse"),
        pytest.param(TSV, as_sidecar(bids_events.parse_labels), id="szcore"),
        pytest.param(
            TSV.replace("eventType", "trial_type"), as_sidecar(bids_events.parse_labels), id="bids"
        ),
        pytest.param(
            summary({"a.edf": [(1, 9)]}), as_shared_list(chbmit.parse_summary), id="chbmit"
        ),
        pytest.param(
            siena_block("PN99-1.edf", "9.00.00", "9.01.00", "9.02.00"),
            as_shared_list(siena.parse_list),
            id="siena",
        ),
        pytest.param(SEIZEIT, as_sidecar(seizeit.parse_labels), id="seizeit"),
        pytest.param(PAIRED, as_sidecar(bids_events.parse_labels), id="paired"),
        pytest.param(TABLE, table, id="table"),
        pytest.param(WIDE, table, id="wide"),
        pytest.param("file;start clock;end clock\na;9:01:00;9:02:00,5\n", table, id="clock"),
    ],
)
def test_a_damaged_file_gives_labels_or_a_message(sample, parse):
    rng = random.Random(0)
    outcomes = set()
    for _ in range(200):
        try:
            results = parse(damaged(sample, rng))
        except IctalError:
            outcomes.add("refused")
            continue
        seizures = [event for labels in results if labels for event in labels.seizures]
        for event in seizures:
            assert 0 <= event.onset_s <= event.end_s < math.inf
            outcomes.add("read")
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize(
    ("parse", "data", "message"),
    [
        (table, b"path,onset,duration\na.edf,e50,1\n", "line 2: 'e50' is not a time"),
        (as_shared_list(chbmit.parse_summary), b"File Name: a\x7f\n", r"^'a\\x7f': it has no"),
        (
            as_shared_list(siena.parse_list),
            b"File name: a\x14\nStart time: 9.01.00\nEnd time: 9.02.00\n",
            r"^'a\\x14': neither",
        ),
    ],
    ids=["exponent-alone", "chbmit-control-character", "siena-control-character"],
)
def test_junk_is_quoted_in_a_printable_message(parse, data, message):
    with pytest.raises(IctalError, match=message):
        parse(data)


def test_a_damaged_alias_table_gives_known_names_or_a_message():
    rng = random.Random(0)
    outcomes = set()
    for _ in range(200):
        try:
            aliases = parse_aliases(damaged("label,electrode\nCh 1,Fp1\nCh 2,F7-T3\n", rng))
        except IctalError:
            outcomes.add("refused")
            continue
        assert {name for _, target in aliases for name in target.split("-")} <= ELECTRODES
        outcomes.add("read")
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize("last", [b"", b"1 2", b"1.5", b"99999", b"9" * 5000, b"\xff"])
def test_a_damaged_bonn_segment_gives_a_message(last):
    with pytest.raises(IctalError, match="not a Bonn segment"):
        bonn.as_edf(b"1\n" * 4096 + last)
