"""Cutting recordings in time, for splits that put one person on both sides.

A piece is a recording with fewer segments. Signal is mirrored at a segment's ends, so neither a
window nor a filter reaches from one piece into the next.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from eeg.edf import Segment
from eeg.events import Event
from pipelines.archive.corpus import LabelledRecording


def cut_at(item: LabelledRecording, times_s: Iterable[float]) -> list[LabelledRecording]:
    """Cut a recording into its segments, and those at the record borders nearest to `times_s`."""
    times_s = list(times_s)
    pieces = []
    for segment in item.recording.segments:
        count = segment.record_count
        borders = {0, count}
        for time_s in times_s:
            record = round((time_s - segment.start_s) / segment.duration_s * count)
            if 0 < record < count:
                borders.add(record)
        for first, stop in pairwise(sorted(borders)):
            pieces.append(_with_segments(item, [segment.part(first, stop)]))
    return pieces


def split_by_class(
    items: Iterable[LabelledRecording],
) -> tuple[list[LabelledRecording], list[LabelledRecording]]:
    """Return the pieces that are a seizure each, and all the others, both in order."""
    seizures = []
    background = []
    for item in items:
        borders_s = [time_s for event in item.seizures for time_s in (event.onset_s, event.end_s)]
        for piece in cut_at(item, borders_s):
            if seizure_seconds(piece) > piece.recording.duration_s / 2:
                seizures.append(piece)
            else:
                background.append(piece)
    return seizures, background


def seizure_seconds(piece: LabelledRecording) -> float:
    """Return how much of the piece lies in seizures."""
    return sum(
        _shared_seconds(event, segment)
        for event in piece.seizures
        for segment in piece.recording.segments
    )


def total_seconds(pieces: Iterable[LabelledRecording]) -> float:
    return sum(piece.recording.duration_s for piece in pieces)


def split_first_seconds(
    pieces: Sequence[LabelledRecording], seconds: float
) -> tuple[list[LabelledRecording], list[LabelledRecording]]:
    """Split pieces of one segment each into their first `seconds` and the rest."""
    remaining_s = seconds
    for index, piece in enumerate(pieces):
        duration_s = piece.recording.duration_s
        if remaining_s < duration_s:
            parts = cut_at(piece, [piece.recording.segments[0].start_s + remaining_s])
            # A piece that has no record border there goes whole to the side with more of it.
            taken = 1 if len(parts) == 2 or remaining_s > duration_s / 2 else 0
            early = [*pieces[:index], *parts[:taken]]
            late = [*parts[taken:], *pieces[index + 1 :]]
            return early, late
        remaining_s -= duration_s
    return list(pieces), []


def hold_out_latest(
    items: Sequence[LabelledRecording], share: float
) -> tuple[list[LabelledRecording], list[LabelledRecording]]:
    """Split off the last `share` of each class. Seizures stay whole, if there are two or more."""
    seizures, background = split_by_class(items)
    if len(seizures) > 1:
        wanted = max(1, round(share * len(seizures)))
        held_out = min(wanted, len(seizures) - 1)
        early_seizures = seizures[:-held_out]
        late_seizures = seizures[-held_out:]
    else:
        early_s = (1 - share) * total_seconds(seizures)
        early_seizures, late_seizures = split_first_seconds(seizures, early_s)
    early_s = (1 - share) * total_seconds(background)
    early_background, late_background = split_first_seconds(background, early_s)
    return early_seizures + early_background, late_seizures + late_background


def join_pieces(pieces: Iterable[LabelledRecording]) -> list[LabelledRecording]:
    """Return one item for each file, in which pieces that touch are one segment again."""
    ordered = sorted(pieces, key=lambda piece: (_path(piece), piece.recording.segments[0].start_s))
    items = []
    for _, group in groupby(ordered, key=_path):
        own = list(group)
        segments = [segment for piece in own for segment in piece.recording.segments]
        items.append(_with_segments(own[0], _join_segments(segments)))
    return items


def _join_segments(segments: Iterable[Segment]) -> list[Segment]:
    joined: list[Segment] = []
    for segment in segments:
        both = joined[-1].joined(segment) if joined else None
        if both is None:
            joined.append(segment)
        else:
            joined[-1] = both
    return joined


def _shared_seconds(event: Event, segment: Segment) -> float:
    start_s = max(event.onset_s, segment.start_s)
    end_s = min(event.end_s, segment.start_s + segment.duration_s)
    return max(0.0, end_s - start_s)


def _path(piece: LabelledRecording) -> str:
    return piece.recording.file.path


def _with_segments(item: LabelledRecording, segments: Sequence[Segment]) -> LabelledRecording:
    recording = replace(item.recording, segments=tuple(segments))
    return replace(item, recording=recording)
