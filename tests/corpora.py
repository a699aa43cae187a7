"""Labelled recordings that exist only as headers, for planning and splitting."""

from eeg.edf import Segment
from eeg.events import Event
from pipelines.archive.corpus import LabelledRecording
from pipelines.archive.headers import Recording
from pipelines.storage.location import Entry


def labelled(person, name="a", seizures=(), duration_s=600, **details):
    segments = (Segment(0, duration_s, 0.0, float(duration_s)),)
    recording = Recording(Entry(f"{person}/{name}.edf", 1, "0"), None, segments, ())
    events = tuple(Event(*seizure) for seizure in seizures)
    return LabelledRecording(recording, person, events, **details)


def seconds_of(pieces):
    """Each recorded second as (path, time), as often as it occurs."""
    return sorted(
        (piece.recording.file.path, second)
        for piece in pieces
        for part in piece.recording.segments
        for second in range(int(part.start_s), int(part.start_s + part.duration_s))
    )
