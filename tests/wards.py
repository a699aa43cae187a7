"""A small archive with known signals, and results with chosen events, for reports and exports."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from eeg.events import Event, Postprocessing, ProbabilitySeries, find_events
from eeg.fingerprint import fingerprint
from pipelines.archive.headers import FileError, read_headers
from pipelines.archive.listing import list_archive
from pipelines.results.changes import mark_reported, write_changes
from pipelines.results.schema import RecordingRow
from pipelines.results.store import ResultsStore
from pipelines.storage.location import Location
from tests.edf_files import BANANA, Channel, edf_bytes, noise, time_keeping

START, RATE_HZ, STEPS = datetime(2020, 3, 2, 10, 20, 30), 128, Postprocessing()
INVOLVED = ("F7-T7", "T7-P7")


def recording(seconds=120, note=None, onsets_s=None):
    """Faint noise. Fp1-F7 dips by 100 uV at 25 s, and two left pairs swing at 6 Hz from 30 s on."""
    time_s = np.arange(seconds * RATE_HZ) / RATE_HZ
    counts = {pair: noise(seed, len(time_s)) // 20 for seed, pair in enumerate(BANANA)}
    counts["Fp1-F7"] -= (1000 * np.exp(-(((time_s - 25) / 0.04) ** 2))).astype(int)
    for pair in INVOLVED:
        counts[pair] += (300 * np.sin(2 * np.pi * 6 * time_s) * (time_s >= 30)).astype(int)
    lists = time_keeping(onsets_s or range(seconds))
    if note:
        lists[0] += f"+22\x14{note}\x14\0".encode()
    return edf_bytes([Channel(*item) for item in counts.items()], seconds, annotations=[lists])


def write_night(archive, out, seizures):
    """As `ictal score` would, had it found the (first, stop) seconds in `seizures`, by path."""
    listing, store = (
        list_archive(Location.parse(str(archive))),
        ResultsStore(Location.parse(str(out))),
    )
    for item in read_headers(listing.archive, listing.recordings, None):
        file = item.file
        row = RecordingRow(file.path, "scored", "", "", "P1", 0, "m", file.size, file.version, "m")
        if isinstance(item, FileError):
            store.record(replace(row, status=item.status, reason=item.reason))
            continue
        probabilities = [_trace(segment, seizures.get(file.path, ())) for segment in item.segments]
        events = [replace(event, channels=INVOLVED) for event in find_events(probabilities, STEPS)]
        row = replace(
            row,
            duration_s=item.duration_s,
            start=item.start,
            segments=tuple((series.start_s, series.duration_s) for series in probabilities),
            events=tuple(events),
            events_id=fingerprint(STEPS),
            annotation=store.annotation_for(file.path),
        )
        store.files.write(row, probabilities)
        store.record(row)
    store.write_tables()
    write_changes(store)
    settings = {"archive": str(archive), "postprocessing": STEPS.model_dump()}
    store.write_run({"model": {"name": "m", "id": "m"}, "settings": settings})
    mark_reported(store)


def many_rows(count):
    """Rows alone, of which every hundredth has an event that grows with its number."""
    for n in range(count):
        events = () if n % 100 else (Event(5, 1 + n / 100, 0.9),)
        row = RecordingRow(
            f"ward-{n % 7}/{n:06d}.edf", "scored", "", "", f"P{n % 999}", 3600, "m", 1, "", "m"
        )
        yield replace(row, segments=((0, 3600),), events=events, start=START)


def _trace(segment, spans_s):
    time_s = segment.start_s + np.arange(segment.duration_s)
    probability = np.full(len(time_s), 0.1, np.float32)
    for first_s, stop_s in spans_s:
        probability[(first_s <= time_s) & (time_s < stop_s)] = 0.9
    return ProbabilitySeries(segment.start_s, segment.duration_s, probability)
