"""The store of decisions: its format, what is in force, and real writers that are killed."""

import json
import random
import subprocess
import sys
import time
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime

import pytest

from eeg.edf import FileSource
from eeg.errors import IctalError
from eeg.events import Event
from pipelines.results.decisions import DecisionStore, make_decision
from pipelines.results.recording_identity import digest_samples
from pipelines.results.schema import RecordingRow
from pipelines.results.store import ResultsStore
from pipelines.storage.location import Location
from pipelines.storage.output_dir import open_output_dir
from pipelines.storage.output_kinds import CROSSVAL

ROW = RecordingRow(
    "a.edf",
    "scored",
    "",
    "",
    "P",
    1e6,
    "m",
    99,
    "7",
    "m",
    segments=((0, 1e6),),
    sample_digests="ab",
)
STORED = """{
 "format": 1,
 "sequence": 1,
 "time": "2026-03-02T10:20:30Z",
 "decisions": [
  {
   "id": "d1",
   "recording": {
    "path": "a.edf",
    "size_bytes": 99,
    "stamp": "7",
    "content_id": "",
    "sample_digests": "ab"
   },
   "onset_s": 12.0,
   "duration_s": 8.5,
   "verdict": "confirmed",
   "note": "né",
   "reader": "Ada",
   "time": "2026-03-02T10:20:30Z",
   "event_onset_s": 10.0,
   "event_duration_s": 20.0
  }
 ],
 "undos": []
}
"""
# Adds pairs of decisions, and prints the onset of each pair once `add` has returned.
WRITER = f"""
import itertools, sys
from pipelines.results.decisions import DecisionStore, make_decision
from pipelines.results.schema import RecordingRow
from pipelines.storage.location import Location

ROW = {ROW!r}
store = DecisionStore(Location.parse(sys.argv[1]))
for onset_s in itertools.count(int(sys.argv[2]), 2):
    store.add([make_decision(ROW, onset_s + n, 1, "rejected", reader="r") for n in (0, 1)])
    print(onset_s, flush=True)
"""


@pytest.fixture
def results(tmp_path):
    return Location.parse(str(tmp_path))


def decide(results, onset_s, duration_s, verdict, **fields):
    decision = make_decision(ROW, onset_s, duration_s, verdict, reader="Ada")
    decision = replace(decision, **fields)
    DecisionStore(results).add([decision])
    return decision


def verdict_of(results, onset_s, duration_s):
    decision = DecisionStore(results).for_event(ROW, Event(onset_s, duration_s))
    return decision.verdict if decision else None


def test_the_stored_text_is_written_and_read_as_pinned(results, tmp_path):
    fields = {"id": "d1", "note": "né", "time": datetime(2026, 3, 2, 10, 20, 30, tzinfo=UTC)}
    made = decide(
        results, 12, 8.5, "confirmed", event_onset_s=10.0, event_duration_s=20.0, **fields
    )
    (file,) = (tmp_path / "decisions").iterdir()
    text = file.read_text()
    assert text.replace(json.loads(text)["time"], "2026-03-02T10:20:30Z") == STORED
    file.write_text(STORED)
    assert DecisionStore(results).for_recording(ROW) == [made]


def test_the_digests_are_as_pinned(results):
    file = results / "file"
    file.write(bytes(262144) + bytes(n * n // 7 % 251 ^ n // 256 for n in range(4096)))
    # The expected digest is from `tail -c 4096 file | sha256sum`.
    assert digest_samples(FileSource(file.fs, file.path, 266240), 0) == "flat,d7b4290111dc"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is damaged"),
        (STORED[:200], "is damaged"),
        (STORED.replace("confirmed", "fine"), "is damaged"),
        ('{"format": 2}', "upgrade ictal"),
    ],
    ids=["empty", "cut", "verdict", "newer"],
)
def test_a_file_that_cannot_be_read_is_never_skipped(results, text, message):
    (results / "decisions/1.json").write(text.encode())
    with pytest.raises(IctalError, match=message):
        DecisionStore(results)


def test_the_later_reader_holds_whatever_the_clocks_say_until_an_undo(results):
    (results / "decisions/1.json").write(STORED.replace("2026", "2099").encode())
    later = decide(results, 10, 20, "rejected")
    assert DecisionStore(results).for_recording(ROW) == [later]
    DecisionStore(results).undo(later.id, "Bo")
    assert verdict_of(results, 10, 20) == "confirmed"
    assert len(DecisionStore(results).history(ROW)) == 2


def test_a_rejection_holds_for_the_part_that_was_not_decided_again(results):
    decide(results, 0, 100, "rejected")
    decide(results, 80, 20, "confirmed")
    assert verdict_of(results, 0, 20) == "rejected"
    assert verdict_of(results, 80, 20) == "confirmed"
    assert verdict_of(results, 100, 20) is None


def test_an_event_that_joins_a_seizure_and_a_false_alarm_is_confirmed(results):
    decide(results, 0, 10, "confirmed")
    decide(results, 20, 10, "rejected")
    assert verdict_of(results, 0, 30) == "confirmed"


def test_tidying_and_overwriting_leave_decisions_alone(results):
    (results / "crossval.json").write(b'{"format": 1, "protocol": ""}')
    decide(results, 0, 10, "rejected")
    (results / f"decisions/.{'a' * 32}.partial").write(b"{")
    ResultsStore(results).remove_strays()
    with open_output_dir(results, CROSSVAL) as output:
        output.clear()
    assert len((results / "decisions").names()) == 2
    assert verdict_of(results, 0, 10) == "rejected"


@pytest.mark.slow
def test_a_reader_on_s3_sees_another_after_many_decisions(bucket):
    results = Location.parse(f"{bucket.url}/out")
    text = STORED.replace('"sequence": 1', '"sequence": 9000')
    (results / "decisions/00009000-a.json").write(text.encode())
    store = DecisionStore(results)
    later = decide(results, 10, 20, "rejected")
    store.refresh()
    assert store.for_recording(ROW) == [later]


@pytest.mark.slow
@pytest.mark.parametrize("storage", ["disk", "s3"])
def test_writers_that_are_killed_lose_nothing_that_they_acknowledged(request, tmp_path, storage):
    url = request.getfixturevalue("bucket").url + "/out" if storage == "s3" else str(tmp_path)
    moments = random.Random(0)
    acknowledged = []
    with ExitStack() as stack:
        writers = []
        for first_s in (0, 500_000):
            command = [sys.executable, "-c", WRITER, url, str(first_s)]
            writer = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE))
            stack.callback(writer.kill)
            writers.append(writer)
        for writer in writers:
            acknowledged.append(int(writer.stdout.readline()))
        for writer in writers:
            time.sleep(moments.uniform(0.05, 0.2))
            writer.kill()
            acknowledged += map(int, writer.stdout.read().split())
    stored = {item.onset_s for item in DecisionStore(Location.parse(url)).for_recording(ROW)}
    firsts = {onset_s for onset_s in stored if onset_s % 2 == 0}
    assert firsts >= set(acknowledged)
    assert stored - firsts == {onset_s + 1 for onset_s in firsts}
