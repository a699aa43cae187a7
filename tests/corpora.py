"""Labelled recordings that exist only as headers, for planning and splitting."""

from eeg.edf import Segment
from eeg.events import Event
from pipelines.archive.corpus import LabelledRecording
from pipelines.archive.headers import Recording
from pipelines.storage.location import Entry


def labelled(person, name="a", seizures=(), duration_s=600, **details):
    """Make a recording of one segment. Each of `seizures` is an onset and a duration."""
    segments = (Segment(0, duration_s, 0.0, float(duration_s)),)
    recording = Recording(Entry(f"{person}/{name}.edf", 1, "0"), None, segments, ())
    events = tuple(Event(*seizure) for seizure in seizures)
    return LabelledRecording(recording, person, events, **details)


def seconds_of(pieces):
    """List each recorded second as (path, time), as often as it occurs."""
    seconds = []
    for piece in pieces:
        for segment in piece.recording.segments:
            times_s = range(int(segment.start_s), int(segment.start_s + segment.duration_s))
            seconds += [(piece.recording.file.path, time_s) for time_s in times_s]
    return sorted(seconds)
