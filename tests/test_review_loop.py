"""A site's whole loop: score, review in a browser, adapt, and score again. The EEG is simulated."""

import pandas as pd
from playwright.sync_api import expect

from tests.browser import watched_page
from tests.noisy_site import (
    ARTEFACTS,
    REVIEWED,
    SEIZURE,
    count_raised,
    false_alarm_s,
    only_row,
    write_one_member,
    write_recording,
)
from tests.review import decide, review_server, wait_until_decidable


def selected_onset_s(page):
    """Read the start of the selected event from the caption, which begins with hh:mm:ss."""
    wait_until_decidable(page)
    hours, minutes, seconds = page.locator("#caption").inner_text()[:8].split(":")
    return 3600 * int(hours) + 60 * int(minutes) + int(seconds)


def review(page, count):
    """Decide the first events of the queue as the simulation's truth says. Return the onsets."""
    onsets_s = []
    for _ in range(count):
        onsets_s.append(selected_onset_s(page))
        is_seizure = SEIZURE.onset_s - 15 < onsets_s[-1] < SEIZURE.end_s
        decide(page, "c" if is_seizure else "r")
    return onsets_s


def test_decisions_outlive_a_killed_server_and_a_model_that_was_adapted_to_them(
    ictal, browser, tmp_path, monkeypatch
):
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    monkeypatch.setattr("ray.is_initialized", lambda: False)
    recording = tmp_path / "archive" / "night.edf"
    recording.parent.mkdir()
    write_recording(recording, seed=0)
    write_one_member(tmp_path / "small")
    results = tmp_path / "results"
    log = tmp_path / "log"
    assert ictal("score", recording, "--out", results, "--model", tmp_path / "small")[0] == 0
    alarms_before = count_raised(results, ARTEFACTS)
    alarm_s_before = false_alarm_s(results)
    events_before = len(only_row(results).events)

    with watched_page(browser, loopback=True) as page:
        with review_server(results, log, "--reader", "first") as server:
            page.goto(server.url)
            onsets_s = review(page, 10)
            wait_until_decidable(page)  # the next event's EEG still has to come from the server
            server.kill()
            page.keyboard.press("r")
            page.get_by_text("Not saved").wait_for()

        with review_server(results, log, "--reader", "second") as server:
            page.goto(server.url)
            page.get_by_text(f"{events_before - 10} to review, 10 reviewed").wait_for()
            onsets_s += review(page, REVIEWED + 1 - 10)
            assert len(set(onsets_s)) == REVIEWED + 1
            stored = {file.name: file.read_bytes() for file in (results / "decisions").iterdir()}

            status, _, error = ictal("adapt", results, "--out", tmp_path / "adapted")
            assert status == 0, error
            status, _, error = ictal(
                "score", recording, "--out", results, "--model", tmp_path / "adapted"
            )
            assert status == 0, error
            assert count_raised(results, ARTEFACTS) < alarms_before
            assert false_alarm_s(results) < alarm_s_before / 2
            assert count_raised(results, [SEIZURE]) == 1

            page.reload()
            page.select_option("#show", "confirmed")
            expect(page.locator("#events li")).to_have_count(1)
            expect(page.locator("#events li")).to_contain_text("Confirmed")

    assert {file.name: file.read_bytes() for file in (results / "decisions").iterdir()} == stored
    changes = pd.read_csv(results / "changes.csv")
    rejected = changes[changes["decision"] == "rejected"]
    assert set(rejected["change"]) == {"vanished"}
    assert set(rejected["reader"]) == {"first", "second"}
