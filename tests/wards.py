"""A small archive with known signals, and results with chosen events, for reports and exports."""

import json
from dataclasses import replace
from datetime import datetime

import numpy as np

from eeg.events import Event, Postprocessing, ProbabilitySeries, find_events
from eeg.fingerprint import fingerprint
from pipelines.archive.headers import FileError, read_headers
from pipelines.archive.listing import list_archive
from pipelines.results.changes import mark_reported, write_changes
from pipelines.results.names import page_name
from pipelines.results.schema import RecordingRow
from pipelines.results.store import ResultsStore
from pipelines.scoring.identity import content_id
from pipelines.storage.location import Location
from tests.edf_files import BANANA, Channel, edf_bytes, noise, time_keeping

START = datetime(2020, 3, 2, 10, 20, 30)
RATE_HZ = 128
POSTPROCESSING = Postprocessing()
INVOLVED = ("F7-T7", "T7-P7")


def recording(seconds=120, note=None, onsets_s=None):
    """Return an EDF of faint noise with a spike and a rhythm.

    Fp1-F7 dips by 100 uV at 25 s, and two left pairs swing at 6 Hz from 30 s on.
    """
    time_s = np.arange(seconds * RATE_HZ) / RATE_HZ
    counts = {pair: noise(seed, len(time_s)) // 20 for seed, pair in enumerate(BANANA)}
    counts["Fp1-F7"] -= (1000 * np.exp(-(((time_s - 25) / 0.04) ** 2))).astype(int)
    for pair in INVOLVED:
        counts[pair] += (300 * np.sin(2 * np.pi * 6 * time_s) * (time_s >= 30)).astype(int)
    lists = time_keeping(onsets_s or range(seconds))
    if note:
        lists[0] += f"+22\x14{note}\x14\0".encode()
    channels = [Channel(pair, values) for pair, values in counts.items()]
    return edf_bytes(channels, seconds, annotations=[lists])


def write_night(archive, out, seizures):
    """Write results as `ictal score` would, had it found these (first, stop) seconds by path."""
    listing = list_archive(Location.parse(str(archive)))
    store = ResultsStore(Location.parse(str(out)))
    for header in read_headers(listing.archive, listing.recordings, None):
        file = header.file
        row = _row(file.path, "P1", duration_s=0, size_bytes=file.size, stamp=file.version)
        if isinstance(header, FileError):
            store.record(replace(row, status=header.status, reason=header.reason))
            continue
        spans_s = seizures.get(file.path, ())
        probabilities = [_probabilities(segment, spans_s) for segment in header.segments]
        events = find_events(probabilities, POSTPROCESSING)
        place = {"channels": INVOLVED, "onset_channels": INVOLVED[:1], "side": "left"}
        row = replace(
            row,
            duration_s=header.duration_s,
            start=header.start,
            segments=tuple((series.start_s, series.duration_s) for series in probabilities),
            events=tuple(replace(event, **place) for event in events),
            events_id=fingerprint(POSTPROCESSING),
            archive=listing.archive.root.url,
            content_id=content_id(listing.archive, file),
            annotation=store.annotation_for(file.path),
        )
        store.files.write(row, probabilities)
        store.record(row)
    store.write_tables()
    write_changes(store)
    settings = {"archive": str(archive), "postprocessing": POSTPROCESSING.model_dump()}
    store.write_run({"model": {"name": "m", "id": "m"}, "settings": settings})
    mark_reported(store)


def many_rows(count):
    """Yield rows without files. Every hundredth has an event, which grows with its number."""
    for number in range(count):
        events = () if number % 100 else (Event(5, 1 + number / 100, 0.9),)
        yield _row(
            f"ward-{number % 7}/{number:06d}.edf",
            f"P{number % 999}",
            duration_s=3600,
            size_bytes=1,
            stamp="",
            segments=((0, 3600),),
            events=events,
            start=START,
        )


def page_of(out, path):
    """Return the HTML of a recording's page in the report."""
    return (out / "report" / "pages" / f"{page_name(path)}.html").read_text()


def drawn_events(out, path):
    """Return for each event on a recording's page whether its EEG is there."""
    script = page_of(out, path).partition('type="application/json">')[2]
    data = json.loads(script.partition("</script>")[0])
    return [event["view"] is not None for event in data["events"]]


def _row(path, person, **fields):
    return RecordingRow(
        path=path,
        status="scored",
        reason="",
        warnings="",
        person=person,
        model="m",
        model_id="m",
        **fields,
    )


def _probabilities(segment, spans_s):
    time_s = segment.start_s + np.arange(segment.duration_s)
    probability = np.full(len(time_s), 0.1, np.float32)
    for first_s, stop_s in spans_s:
        probability[(first_s <= time_s) & (time_s < stop_s)] = 0.9
    return ProbabilitySeries(segment.start_s, segment.duration_s, probability)
