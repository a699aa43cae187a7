"""Imported decisions through later nights, in the changes, exports, metrics and report."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pyarrow.parquet as pq
import pyedflib
import pytest

from eeg.errors import IctalError
from pipelines.results.decision_import import import_decisions
from pipelines.results.decisions import DecisionStore
from pipelines.results.store import ResultsStore
from pipelines.storage.location import Location
from tests.edf_files import Channel, edf_bytes, noise
from tests.nights import Night

pytestmark = pytest.mark.slow

HEADER = "path,onset_s,duration_s,decision,note\n"
NOTE = "=1+1 <img src=x onerror=alert(1)>"


def recording(seed, seconds=400, flat_s=0):
    """The first seconds are the same for any length. Events are at 300 and at 350 s."""
    samples = noise(seed, 64 * 800)
    samples[: 64 * flat_s] = 0
    for onset_s in (300, 350):
        samples[64 * onset_s : 64 * (onset_s + 10)] *= 6
    return edf_bytes([Channel("C3-Cz", samples[: 64 * seconds])], records=seconds)


@pytest.fixture(autouse=True)
def score(tmp_path, monkeypatch, ictal):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    Night.prepared(tmp_path)
    recipe = Path("model/recipe.yaml").read_text()

    def run(name="a.edf", data=None, threshold=0.5):
        if data:
            Path("eeg", name).write_bytes(data)
        changed = recipe.replace("  threshold: 0.5\n", f"  threshold: {threshold}\n")
        Path("model/recipe.yaml").write_text(changed)
        status, output, error = ictal("score", f"eeg/{name}", "--out", "out", "--model", "model")
        assert status == 0, error
        return output

    run(data=recording(1))
    return run


def take(text, reader="Ada"):
    Path("table.csv").write_text(text)
    return import_decisions(Location.parse("out"), Location.parse("table.csv"), reader)


def verdicts(path="a.edf"):
    out = Location.parse("out")
    row = ResultsStore(out).rows[path]
    return [decision.verdict for decision in DecisionStore(out).for_recording(row)]


def take_three():
    rows = [f"a.edf,300,10,rejected,{NOTE}", "a.edf,348,12,confirmed,", "a.edf,50,9,confirmed,"]
    take(HEADER + "\n".join(rows))


def test_events_csv_is_imported_once_with_its_blank_rows_left_out():
    events = pd.read_csv("out/events.csv").assign(Decision=["Rejected", None])
    text = events.to_csv(sep=";", decimal=",", index=False)
    assert take(text)[-1] == "1 row has no decision."
    take(HEADER + "a.edf,300,10,unsure,")
    assert "replaced or undone since" in take(text, reader="Bo")[2]
    assert verdicts() == ["unsure"]
    assert len(list(Path("out/decisions").iterdir())) == 2


def test_one_bad_row_stops_the_whole_import():
    messages = {
        "other.edf,1,2,rejected": r"matches line 3 \('other.edf'\)",
        "a.edf,1,2,fine": "line 3: 'fine' is not a decision",
        "a.edf,500,2,rejected": "line 3: 500 to 502 s is not within",
        "a.edf,,,rejected": "line 3: it has a decision but no times",
        "a.edf,300,10,confirmed": "lines 2 and 3 give one event",
    }
    for row, message in messages.items():
        with pytest.raises(IctalError, match=message):
            take(f"{HEADER}a.edf,300,10,rejected\n{row}")
    assert not Path("out/decisions").exists()


@pytest.mark.parametrize("released", [False, True])
def test_decisions_follow_the_recording_and_not_its_path(score, released):
    if released:
        table = pq.read_table("out/recordings.parquet")
        table = table.drop_columns(["archive", "content_id", "sample_digests"])
        table = table.replace_schema_metadata({"ictal.format": "1"})
        pq.write_table(table, "out/recordings.parquet")
    take(HEADER + "a.edf,300,10,rejected")
    assert verdicts() == ["rejected"]
    score("renamed.edf", recording(1, seconds=800))
    assert verdicts("renamed.edf") == ["rejected"]
    score("a.edf", recording(2))
    assert verdicts() == []


def test_a_flat_beginning_does_not_make_two_recordings_one(score):
    score("a.edf", recording(1, flat_s=290))
    take(HEADER + "a.edf,300,10,rejected")
    assert verdicts() == ["rejected"]
    score("a.edf", recording(2, flat_s=290))
    assert verdicts() == []


def test_a_rejected_event_does_not_come_back_as_new(score):
    take_three()
    assert "1 event that a reader has confirmed is no longer found" in score(threshold=1)
    assert "1 event that a reader has rejected came back" in score(threshold=0.5)
    changes = pd.read_csv("out/changes.csv")
    assert changes["change"].tolist() == ["returned", "appeared"]
    assert changes["decision"].tolist() == ["rejected", "confirmed"]
    assert changes["note"][0] == f"'{NOTE}"


def test_exports_show_decisions(ictal):
    take_three()
    ictal("export", "out", "--to", "edf")
    ictal("export", "out", "--to", "csv_bi")
    with pyedflib.EdfReader("out/exports/edf/a_events.edf") as file:
        onsets_s, _, texts = file.readAnnotations()
    assert onsets_s.tolist() == [50, 300, 348, 350]
    assert texts[0] == "seizure (marked by Ada)"
    assert texts[1].startswith("false alarm")
    assert texts[3].endswith("(confirmed by Ada)")
    text = Path("out/exports/csv_bi/a.csv_bi").read_text()
    assert "# rejected = 300.0000 to 310.0000 secs\n" in text
    assert text.count(",seiz,") == 2


def test_evaluate_gives_precision_without_labels_and_beside_them(score, ictal):
    assert "holds no decisions" in ictal("evaluate", "out")[2]
    take_three()
    shutil.copy("eeg/a.edf", "eeg/copy.edf")
    score("copy.edf")
    _, output, _ = ictal("evaluate", "out")
    assert "50.0% (1 of 2" in output
    assert "Sensitivity cannot be known" in output
    Path("labels.csv").write_text("path,onset,duration\na.edf,350,10")
    assert "50.0% (1 of 2" in ictal("evaluate", "out", "--reference=eeg", "--labels=labels.csv")[1]
    ictal("evaluate", "out")
    metrics = json.loads(Path("out/metrics.json").read_text())
    assert metrics["seizures"] == 1
    assert metrics["review"]["precision"] == 0.5
    assert metrics["review"]["added"] == 1


def test_the_report_is_drawn_again_with_decisions_as_text(ictal, page):
    ictal("report", "out")
    take_three()
    ictal("evaluate", "out")
    assert "1 page drawn" in ictal("report", "out")[1]
    page.goto(Path("out/report/index.html").resolve().as_uri())
    badges = page.locator("#recordings .badge").all_inner_texts()
    assert badges == ["1 confirmed", "1 rejected", "1 added"]
    page.click("#recordings a")
    page.wait_for_selector("#events .note")
    assert page.locator("#events .badge").all_inner_texts() == ["Added", "Rejected", "Confirmed"]
    assert page.inner_text("#events .note") == NOTE
    assert page.is_visible("#eeg")
    assert "Sensitivity cannot be known" in Path("out/report/evaluation.html").read_text()
