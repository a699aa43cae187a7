"""Whatever is done to a label file, its parser gives sound labels or an IctalError."""

import math
import random
import re
from datetime import datetime

import pytest

from eeg.channels.aliases import parse_aliases
from eeg.channels.electrodes import ELECTRODES
from eeg.errors import IctalError
from eeg.labels import bonn, chbmit, siena, szcore, tusz
from eeg.labels.base import Timing
from eeg.labels.table import match_rows, read_rows
from eeg.labels.text import decode_text
from tests.label_files import CSV_BI, TABLE, TSE, TSV, siena_block, summary

AT_HAND = dict.fromkeys(["a.edf", "b.edf", "pn99-1.edf"], Timing(datetime(2020, 1, 1, 9), 900))
DEBRIS = [
    *(bytes([byte]) for byte in b'\0\t\n\r ",;:.-+#/\\\x85\xff'),
    *(word.encode() for word in ("", "nan", "inf", "1e999", "1e99", "\u00b2", "\u0663", "none")),
    *(b"9" * 5000, b"\xff\xfe", b"clock", b"25:61:00", b"1,250", b"0", b"n/a"),
]


def one(parse):
    return lambda data: [parse(decode_text(data))]


def many(parse):
    return lambda data: parse(decode_text(data), AT_HAND).values()


def table(data):
    return match_rows(read_rows(data), AT_HAND, "/data").labels.values()


def damaged(sample, seeded):
    pieces = re.split(rb"(\W)", sample.encode())
    for _ in range(seeded.randint(1, 3)):
        at = seeded.randrange(len(pieces))
        pieces[at : at + seeded.choice([0, 1, 1, 3, 99])] = [seeded.choice(DEBRIS + pieces)]
    return b"".join(pieces)


@pytest.mark.parametrize(
    ("sample", "parse"),
    [
        pytest.param(CSV_BI, one(tusz.parse_any_csv), id="csv"),
        pytest.param(TSE, one(tusz.parse_tse), id="tse"),
        pytest.param(TSV, one(szcore.parse_labels), id="szcore"),
        pytest.param(TSV.replace("eventType", "trial_type"), one(szcore.parse_labels), id="bids"),
        pytest.param(summary({"a.edf": [(1, 9)]}), many(chbmit.parse_summary), id="chbmit"),
        pytest.param(
            siena_block("PN99-1.edf", "9.00.00", "9.01.00", "9.02.00"),
            many(siena.parse_list),
            id="siena",
        ),
        pytest.param(TABLE, table, id="table"),
        pytest.param("file;start clock;end clock\na;9:01:00;9:02:00,5\n", table, id="clock"),
    ],
)
def test_a_damaged_file_gives_labels_or_a_message(sample, parse):
    seeded, outcomes = random.Random(0), set()
    for _ in range(300):
        try:
            results = parse(damaged(sample, seeded))
        except IctalError:
            outcomes.add("refused")
            continue
        for event in (event for labels in results if labels for event in labels.seizures):
            assert 0 <= event.onset_s <= event.end_s < math.inf
            outcomes.add("read")
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize(
    ("parse", "data", "message"),
    [
        (table, b"path,onset,duration\na.edf,e50,1\n", "line 2: 'e50' is not a time"),
        (many(chbmit.parse_summary), b"File Name: a\x7f\n", r"^'a\\x7f': it has no"),
        (
            many(siena.parse_list),
            b"File name: a\x14\nStart time: 9.01.00\nEnd time: 9.02.00\n",
            r"^'a\\x14': neither",
        ),
    ],
    ids=["exponent-alone", "chbmit-control-character", "siena-control-character"],
)
def test_debris_is_quoted_in_a_printable_message(parse, data, message):
    with pytest.raises(IctalError, match=message):
        parse(data)


def test_a_damaged_alias_table_gives_known_names_or_a_message():
    seeded, outcomes = random.Random(0), set()
    for _ in range(200):
        try:
            aliases = parse_aliases(damaged("label,electrode\nCh 1,Fp1\nCh 2,F7-T3\n", seeded))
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
