"""Random seizures that are written out in any accepted form read back the same."""

import csv
import io
import random

import pytest

from eeg.events import Event
from eeg.labels import bids_events, chbmit, seizeit, siena, szcore, tusz
from eeg.labels.base import Timing
from eeg.labels.table import match_rows, read_rows
from eeg.text import decode_text
from tests.label_files import siena_block, spans, summary

RECORDINGS = {"a.edf": Timing()}


def random_seizures(rng):
    """Return one to four (onset_s, end_s) that lie apart, in whole seconds."""
    times = sorted(rng.sample(range(0, 40_000, 7), 2 * rng.randint(1, 4)))
    return list(zip(times[::2], times[1::2], strict=True))


def clock(time_s):
    return f"{time_s // 3600:02}:{time_s // 60 % 60:02}:{time_s % 60:02}"


def random_time_format(rng):
    return rng.choice([str, clock, "{}.00".format, "{},0".format, "{} s".format, "{}000 ms".format])


def saved(rows, rng):
    """Save rows as some spreadsheet might, with the columns in any order."""
    order = rng.sample(range(len(rows[0])), len(rows[0]))
    text = io.StringIO()
    writer = csv.writer(
        text,
        delimiter=rng.choice(",;\t|"),
        lineterminator=rng.choice(["\n", "\r\n", "\r", "\n\n"]),
        quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    )
    writer.writerows(rng.choice([[], [["Ward 3"], []], [["# exported"]]]))
    writer.writerows([row[index] for index in order] for row in rows)
    case = rng.choice([str, str.upper])
    return case(text.getvalue()).encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def timed_rows(seizures, rng):
    """Return a header and a row for each seizure, with either its duration or its end."""
    write = random_time_format(rng)
    if rng.random() < 0.5:
        return [["onset", "duration"], *([write(a), write(b - a)] for a, b in seizures)]
    return [["Start time", "End time"], *([write(a), write(b)] for a, b in seizures)]


def read_table(data):
    return match_rows(read_rows(data), RECORDINGS, "/data").labels["a.edf"]


def long_table(seizures, rng):
    header, *rows = timed_rows(seizures, rng)
    rows = [["a.edf", "seizure", *row] for row in rows] + [["a.edf", "blink", "?", "-1"]]
    return read_table(saved([["file", "event", *header], *rows], rng))


def wide_table(seizures, rng):
    names, *rows = timed_rows(seizures, rng)
    heading = rng.choice(["{name} {number}", "Seizure {number} {name}", "sz{number}_{name}"])
    header = [heading.format(name=name, number=number) for number in range(1, 6) for name in names]
    cells = [cell for row in rows for cell in row]
    cells += [rng.choice(["", "n/a", "-"])] * (len(header) - len(cells))
    return read_table(saved([["file", *header], ["a.edf", *cells]], rng))


def events_file(seizures, rng):
    header, *rows = timed_rows(seizures, rng)
    heading = rng.choice(["trial_type", "value", "eventType", "Event Type", "finding"])
    rows = [["seizure", *row] for row in rows] + [["video on", "n/a", "n/a"]]
    return bids_events.parse_labels(decode_text(saved([[heading, *header], *rows], rng)))


def szcore_file(seizures, rng):
    events = [Event(a, b - a) for a, b in seizures]
    return bids_events.parse_labels(szcore.format_events(events, None, 40_000))


def tusz_file(seizures, rng):
    return tusz.parse_csv(tusz.format_csv_bi("a", [Event(a, b - a) for a, b in seizures], 40_000))


def seizeit_file(seizures, rng):
    rows = [f"{a}\t{b}\t{rng.choice(['FIA', 'FA', 'F-BTC'])}\tHem:L" for a, b in seizures]
    return seizeit.parse_labels("\n".join(["# Subject: P1", *rows]))


def chbmit_summary(seizures, rng):
    return chbmit.parse_summary(summary({"a.edf": seizures}), RECORDINGS)["a.edf"]


def siena_list(seizures, rng):
    blocks = [siena_block("a.edf", "00.00.00", clock(a), clock(b)) for a, b in seizures]
    return siena.parse_list("".join(blocks), RECORDINGS)["a.edf"]


@pytest.mark.parametrize(
    "write_and_read",
    [
        long_table,
        wide_table,
        events_file,
        szcore_file,
        tusz_file,
        seizeit_file,
        chbmit_summary,
        siena_list,
    ],
)
def test_seizures_read_back_as_they_were_written(write_and_read):
    rng = random.Random(0)
    for _ in range(40):
        seizures = random_seizures(rng)
        assert spans(write_and_read(seizures, rng).seizures) == seizures
