"""Cutting recordings in time, for splits that put one person on both sides.

A piece is a recording with fewer segments. Signal is mirrored at a segment's ends, so neither a
window nor a filter reaches from one piece into the next.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby, pairwise

from eeg.edf import Segment
from pipelines.archive.corpus import LabelledRecording


def cut_at(item: LabelledRecording, times_s: Iterable[float]) -> list[LabelledRecording]:
    """One piece for each segment, cut further at the record borders nearest to `times_s`."""
    times_s = list(times_s)
    pieces = []
    for segment in item.recording.segments:
        count = segment.record_count
        records = (round((t - segment.start_s) / segment.duration_s * count) for t in times_s)
        borders = sorted({0, count, *(record for record in records if 0 < record < count)})
        pieces += [_with(item, [segment.part(first, stop)]) for first, stop in pairwise(borders)]
    return pieces


def by_class(
    items: Iterable[LabelledRecording],
) -> tuple[list[LabelledRecording], list[LabelledRecording]]:
    """The pieces that are a seizure each, and all the others, both in order."""
    pieces = [
        piece
        for item in items
        for piece in cut_at(
            item, (t for event in item.seizures for t in (event.onset_s, event.end_s))
        )
    ]
    marks = [is_seizure(piece) for piece in pieces]
    return (
        [piece for piece, mark in zip(pieces, marks, strict=True) if mark],
        [piece for piece, mark in zip(pieces, marks, strict=True) if not mark],
    )


def is_seizure(piece: LabelledRecording) -> bool:
    """Whether seizures fill more than half of it."""
    return seizure_seconds(piece) > piece.recording.duration_s / 2


def seizure_seconds(piece: LabelledRecording) -> float:
    return sum(
        max(
            0.0, min(event.end_s, part.start_s + part.duration_s) - max(event.onset_s, part.start_s)
        )
        for event in piece.seizures
        for part in piece.recording.segments
    )


def total_seconds(pieces: Iterable[LabelledRecording]) -> float:
    return sum(piece.recording.duration_s for piece in pieces)


def first_seconds(
    pieces: Sequence[LabelledRecording], seconds: float
) -> tuple[list[LabelledRecording], list[LabelledRecording]]:
    """Pieces of one segment each, as their first `seconds` and the rest."""
    for index, piece in enumerate(pieces):
        length_s = piece.recording.duration_s
        if seconds < length_s:
            halves = cut_at(piece, [piece.recording.segments[0].start_s + seconds])
            taken = 1 if len(halves) == 2 or seconds > length_s / 2 else 0
            return [*pieces[:index], *halves[:taken]], [*halves[taken:], *pieces[index + 1 :]]
        seconds -= length_s
    return list(pieces), []


def hold_out_latest(
    items: Sequence[LabelledRecording], share: float
) -> tuple[list[LabelledRecording], list[LabelledRecording]]:
    """The earlier part of each class, and its last `share`: whole seizures, if there are two."""
    seizures, background = by_class(items)
    if len(seizures) > 1:
        kept = len(seizures) - min(len(seizures) - 1, max(1, round(share * len(seizures))))
        early, late = seizures[:kept], seizures[kept:]
    else:
        early, late = first_seconds(seizures, (1 - share) * total_seconds(seizures))
    calm_early, calm_late = first_seconds(background, (1 - share) * total_seconds(background))
    return early + calm_early, late + calm_late


def rejoined(pieces: Iterable[LabelledRecording]) -> list[LabelledRecording]:
    """One item for each file, with pieces that touch joined again."""
    ordered = sorted(pieces, key=lambda p: (p.recording.file.path, p.recording.segments[0].start_s))
    items = []
    for _, group in groupby(ordered, key=lambda piece: piece.recording.file.path):
        first, *others = group
        segments: list[Segment] = []
        for part in (s for piece in (first, *others) for s in piece.recording.segments):
            if segments and (both := segments[-1].joined(part)):
                segments[-1] = both
            else:
                segments.append(part)
        items.append(_with(first, segments))
    return items


def _with(item: LabelledRecording, segments: Sequence[Segment]) -> LabelledRecording:
    return replace(item, recording=replace(item.recording, segments=tuple(segments)))
