"""The first step of scoring, as a plain callable: from chunks to features."""

from collections.abc import Iterable, Iterator

import numpy as np

from eeg.arrays import Float16, Float32
from eeg.excerpt import Excerpt
from eeg.features.extract import cut_stretch, stretch_features
from eeg.features.settings import FeatureSettings, cut_windows, transform_windows
from pipelines.archive.headers import FileError, file_error
from pipelines.archive.listing import Archive
from pipelines.archive.reader import ExcerptReader
from pipelines.common.stopwatch import Stopwatch
from pipelines.common.threads import map_in_threads
from pipelines.inference.chunks import Chunk
from pipelines.inference.tiles import FailedTile, FeatureTile, SignalQuality

_READ_AHEAD = 6  # chunks


class FeatureStep:
    def __init__(self, archive: Archive, settings: FeatureSettings, transform: bool = True) -> None:
        """Without `transform`, that is left to the network's device."""
        self._archive, self._settings, self._transform = archive, settings, transform
        self._reader, self._watch = ExcerptReader(archive, settings), Stopwatch()

    def __call__(self, chunks: Iterable[Chunk]) -> Iterator[FeatureTile | FailedTile]:
        excerpts = map_in_threads(self._read, chunks, min(_READ_AHEAD, self._archive.root.threads))
        while True:
            with self._watch.timing("read"):
                read = next(excerpts, None)
            if read is None:
                return
            yield from (self._tile(tile, read[1]) for tile in read[0].tiles(self._settings))

    def _read(self, chunk: Chunk) -> tuple[Chunk, Excerpt | FileError]:
        try:
            return chunk, self._reader.read(chunk.file, chunk.segment, chunk.span_s(self._settings))
        except Exception as error:
            return chunk, file_error(self._archive, chunk.file, error)

    def _tile(self, tile: Chunk, excerpt: Excerpt | FileError) -> FeatureTile | FailedTile:
        if isinstance(excerpt, FileError):
            return FailedTile(tile, excerpt)
        try:
            return self._extract(tile, excerpt)
        except Exception as error:
            return FailedTile(tile, file_error(self._archive, tile.file, error))

    def _extract(self, tile: Chunk, excerpt: Excerpt) -> FeatureTile:
        settings = self._settings
        with self._watch.timing("signal"):
            if settings.dense:
                seen = tile.seconds_seen(settings)
                signal, channel_mask, amplitude_uv = cut_stretch(
                    excerpt, seen.start, seen.stop, settings
                )
                own = channel_mask[:, tile.windows.start - seen.start :][:, : len(tile.windows)]
                signal, lives = signal[None], channel_mask[None]
            else:
                signal, channel_mask, amplitude_uv = cut_windows(
                    excerpt, tile.starts_s(settings), settings
                )
                own, lives = channel_mask[:, None], np.tile(channel_mask, (len(signal), 1))
        values: Float16 | Float32 = signal
        with self._watch.timing("transform"):
            if self._transform and settings.dense:
                values = stretch_features(signal[0], settings)[None]
            elif self._transform:
                values = transform_windows(signal, channel_mask, settings)
        montage, masked_s = excerpt.montage, (~own).mean(axis=1) * tile.duration_s(settings)
        masked = zip(montage.pairs, masked_s.tolist(), montage.present, strict=True)
        seconds = {pair: lost_s for pair, lost_s, present in masked if present and lost_s}
        health = SignalQuality(montage.pairs, seconds, int(own.sum(axis=0).max()), amplitude_uv)
        return FeatureTile(tile, values, lives, health, self._watch.take())
