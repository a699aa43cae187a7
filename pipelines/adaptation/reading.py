"""Reading the EEG of spans, by one range request each, with the features of scoring."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import torch

from eeg.channels.aliases import Aliases
from models.adaptation.examples import Stretch
from models.recipe import Recipe
from pipelines.adaptation.spans import Span
from pipelines.archive.channel_tables import attach_table
from pipelines.archive.headers import FileError, Recording, raise_if_fatal, read_recording
from pipelines.archive.listing import Archive
from pipelines.common.progress import Progress
from pipelines.common.threads import map_in_threads
from pipelines.common.warnings import log_first_warnings
from pipelines.inference.chunks import Chunk
from pipelines.inference.feature_step import FeatureStep
from pipelines.inference.mirroring import leading_context_s, mirror_ends, padding_for
from pipelines.inference.tiles import TileError, TileFeatures
from pipelines.results.archive_root import archive_root
from pipelines.results.schema import RecordingRow
from pipelines.scoring.identity import is_same_recording
from pipelines.storage.location import Location

_WARNINGS_SHOWN = 3


@dataclass(frozen=True)
class ArchiveAccess:
    """How to reach the recordings of a results folder."""

    moved_to: Location | None
    anonymous: bool
    aliases: Aliases

    def archive_of(self, row: RecordingRow) -> Archive:
        root = archive_root(row, self.moved_to, self.anonymous)
        return Archive(root, aliases=self.aliases)


def read_stretches(
    spans: Sequence[Span], access: ArchiveAccess, recipe: Recipe, progress: Progress
) -> dict[Span, Stretch]:
    """Return the spans that can be read, in their order, and warn of the others."""
    by_path = defaultdict(list)
    for span in spans:
        by_path[span.row.path].append(span)

    def read(file_spans: list[Span]) -> list[Stretch] | str:
        return _read_spans_of_one_file(file_spans, access.archive_of(file_spans[0].row), recipe)

    threads = access.archive_of(spans[0].row).root.threads
    outcomes = map_in_threads(read, list(by_path.values()), threads)
    stretches: dict[Span, Stretch] = {}
    problems = []
    with progress("Reading", sum(len(span.seconds) for span in spans)) as advance:
        for (path, file_spans), outcome in zip(by_path.items(), outcomes, strict=True):
            advance(sum(len(span.seconds) for span in file_spans))
            if isinstance(outcome, str):
                problems.append(f"the decisions on {path} are left out: {outcome}")
            else:
                stretches.update(zip(file_spans, outcome, strict=True))
    log_first_warnings(problems, _WARNINGS_SHOWN, "in all, %d recordings are left out")
    return {span: stretches[span] for span in spans if span in stretches}


def _read_spans_of_one_file(
    spans: Sequence[Span], archive: Archive, recipe: Recipe
) -> list[Stretch] | str:
    """Return a stretch for each span, or why the file cannot be used."""
    recording = _open(archive, spans[0].row, recipe)
    if isinstance(recording, str):
        return recording
    chunks = [Chunk(recording.file, recording.segments[s.segment], s.seconds) for s in spans]
    tiles = FeatureStep(archive, recipe.features)(chunks)
    stretches = []
    for span, tile in zip(spans, tiles, strict=True):
        if isinstance(tile, TileError):
            raise_if_fatal(archive, tile.error)
            return tile.error.reason
        stretches.append(_as_stretch(span, tile, recipe))
    return stretches


def _open(archive: Archive, row: RecordingRow, recipe: Recipe) -> Recording | str:
    """Return the recording if it is the one that was scored, though it may have grown."""
    location = archive.root / row.path
    entry = location.entry()
    if entry is None:
        return f"{location} is missing"
    file = attach_table(archive.root, replace(entry, path=row.path))
    recording = read_recording(archive, recipe.features, file)
    if isinstance(recording, FileError):
        raise_if_fatal(archive, recording)
        return recording.reason
    is_same = is_same_recording(archive, file, row, every_byte=False)
    if not is_same or len(recording.segments) < len(row.segments):
        return f"{location} has changed since it was scored"
    return recording


def _as_stretch(span: Span, tile: TileFeatures, recipe: Recipe) -> Stretch:
    features, channel_mask = mirror_ends(
        torch.from_numpy(tile.values),
        torch.from_numpy(tile.channel_mask),
        padding_for(tile.tile, recipe),
    )
    first = leading_context_s(tile.tile, recipe)
    return Stretch(span.kind, features[0], channel_mask[0], range(first, first + len(span.seconds)))
