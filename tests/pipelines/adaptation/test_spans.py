from collections import Counter
from dataclasses import replace

from eeg.events import Event
from pipelines.adaptation.check import Check, Outcome
from pipelines.adaptation.spans import Span, choose_spans, decided_spans, hold_out
from pipelines.results.decisions import DecisionStore, make_decision
from pipelines.results.schema import RecordingRow
from pipelines.storage.location import Location


def make_row(path="a.edf", person="ann", segments=((0, 259_200),), events=()):
    fields = {"segments": segments, "events": events}
    return RecordingRow(path, "scored", "", "", person, 259_200, "m", 1, "1", "m", **fields)


def rejections(row, count):
    return [Span("rejected", row, 0, range(100 * n, 100 * n + 10)) for n in range(count)]


def spans_after(folder, row, verdicts):
    store = DecisionStore(Location.parse(str(folder)))
    store.add([make_decision(row, *verdict, reader="") for verdict in verdicts])
    return [(span.kind, span.segment, span.seconds) for span in decided_spans([row], store)]


def test_unsure_and_unreviewed_events_are_not_learned_from(tmp_path):
    row = make_row(events=(Event(10, 5), Event(100, 5), Event(200, 5)))
    verdicts = [(10, 5, "rejected"), (100, 5, "unsure"), (500.5, 20, "confirmed")]
    assert spans_after(tmp_path, row, verdicts) == [
        ("rejected", 0, range(10, 15)),
        ("confirmed", 0, range(500, 521)),
    ]


def test_a_rejection_that_holds_a_confirmed_seizure_is_left_out(tmp_path):
    verdicts = [(0, 100, "rejected"), (40, 10, "confirmed")]
    assert spans_after(tmp_path, make_row(), verdicts) == [("confirmed", 0, range(40, 50))]


def test_times_after_a_gap_count_from_their_segment_and_long_spans_are_cut(tmp_path):
    row = make_row(segments=((0, 100), (1000, 5000)))
    verdicts = [(200, 10, "rejected"), (1020, 3600, "rejected")]
    assert spans_after(tmp_path, row, verdicts) == [("rejected", 1, range(20, 164))]


def test_the_decisions_on_a_renamed_recording_count_once(tmp_path):
    old = replace(make_row("a.edf"), sample_digests="0123456789ab", gone=True)
    new = replace(old, path="b.edf", gone=False)
    store = DecisionStore(Location.parse(str(tmp_path)))
    store.add([make_decision(old, 10, 5, "rejected", reader="")])
    assert [span.row.path for span in decided_spans([old, new], store)] == ["b.edf"]


def test_the_work_is_bounded_and_one_person_does_not_crowd_out_another():
    decided = rejections(make_row(), 2000) + rejections(make_row("b.edf", "bob"), 10)
    chosen = choose_spans(decided)
    people = Counter(span.row.person for span in chosen if span.kind == "rejected")
    assert people == {"ann": 290, "bob": 10}
    assert len(chosen) == 360
    assert choose_spans(decided[::-1]) == chosen


def test_whole_people_are_held_out():
    rows = [make_row(f"{number}.edf", f"person{number % 4}") for number in range(8)]
    spans = choose_spans([span for row in rows for span in rejections(row, 3)])
    held_out = hold_out(spans)
    held = {spans[position].row.person for position in held_out.positions}
    kept = {span.row.person for index, span in enumerate(spans) if index not in held_out.positions}
    assert held_out.description == "by person"
    assert len(held) == 1
    assert held.isdisjoint(kept)


def test_recordings_are_held_out_where_there_is_one_person():
    spans = rejections(make_row("a.edf"), 12) + rejections(make_row("b.edf"), 8)
    held_out = hold_out(spans)
    assert held_out.description == "by recording"
    assert held_out.positions == set(range(12, 20))


def test_a_check_warns_of_as_many_alarms_of_new_ones_and_of_a_lost_seizure():
    alarm = Outcome(Span("rejected", make_row(), 0, range(5)), before=True, after=True)
    seizure = Outcome(Span("confirmed", make_row(), 0, range(50, 60)), before=True, after=False)
    quiet = Outcome(Span("background", make_row(), 0, range(90, 99)), before=False, after=True)
    no_better, new, lost = Check("by time", (alarm, seizure, quiet)).warnings()
    assert "alarms in 1 of 1 held-out stretch that" in new
    assert "is no better" in no_better
    assert "misses 1 of the held-out seizures" in lost
