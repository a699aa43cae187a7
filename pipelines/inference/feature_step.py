"""The first step of scoring, as a plain callable: from chunks to the features of their tiles."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from eeg.arrays import Float16, Float32
from eeg.channels.montage import ONE_CHANNEL, MontageMap
from eeg.excerpt import Excerpt
from eeg.features.extract import FilteredSignal, filter_signal, scoring_span_s, transform_signal
from eeg.features.settings import FeatureSettings
from pipelines.archive.headers import FileError, file_error
from pipelines.archive.listing import Archive
from pipelines.archive.reader import ExcerptReader
from pipelines.common.stopwatch import Stopwatch
from pipelines.common.threads import map_in_threads
from pipelines.inference.chunks import Chunk, Tile
from pipelines.inference.tiles import SignalQuality, TileError, TileFeatures

_READ_AHEAD_CHUNKS = 6


class FeatureStep:
    """Read chunks and compute the features of each tile. A file's failure becomes a `TileError`.

    With `transform=False` the signal is only filtered, and the network's device transforms it.
    """

    def __init__(self, archive: Archive, settings: FeatureSettings, transform: bool = True) -> None:
        self._archive = archive
        self._settings = settings
        self._transform = transform
        self._reader = ExcerptReader(archive, settings)
        self._stopwatch = Stopwatch()
        self._fatal_error: FileError | None = None

    def __call__(self, chunks: Iterable[Chunk]) -> Iterator[TileFeatures | TileError]:
        for chunk, excerpt in self._read_ahead(chunks):
            for tile in chunk.tiles(self._settings):
                yield self._features_or_error(tile, excerpt)

    def _read_ahead(self, chunks: Iterable[Chunk]) -> Iterator[tuple[Chunk, Excerpt | FileError]]:
        """Read in other threads, and time only the waiting for them."""
        threads = min(_READ_AHEAD_CHUNKS, self._archive.root.threads)
        reads = map_in_threads(self._read, chunks, threads)
        while True:
            with self._stopwatch.timing("read"):
                read = next(reads, None)
            if read is None:
                return
            yield read

    def _read(self, chunk: Chunk) -> tuple[Chunk, Excerpt | FileError]:
        if self._fatal_error:  # the run is ending, and each read would wait for the store again
            return chunk, replace(self._fatal_error, file=chunk.file)
        try:
            span_s = scoring_span_s(chunk.segment.duration_s, chunk.windows, self._settings)
            return chunk, self._reader.read(chunk.file, chunk.segment, span_s)
        except Exception as error:
            failure = file_error(self._archive, chunk.file, error)
            if failure.fatal:
                self._fatal_error = failure
            return chunk, failure

    def _features_or_error(
        self, tile: Tile, excerpt: Excerpt | FileError
    ) -> TileFeatures | TileError:
        if isinstance(excerpt, FileError):
            return TileError(tile, excerpt)
        try:
            return self._compute_features(tile, excerpt)
        except Exception as error:
            return TileError(tile, file_error(self._archive, tile.file, error))

    def _compute_features(self, tile: Tile, excerpt: Excerpt) -> TileFeatures:
        with self._stopwatch.timing("signal"):
            signal = filter_signal(excerpt, tile.windows, self._settings)
        values: Float16 | Float32 = signal.samples
        with self._stopwatch.timing("transform"):
            if self._transform:
                values = transform_signal(signal, self._settings)
        return TileFeatures(
            tile=tile,
            values=values,
            channel_mask=signal.channel_mask,
            quality=_measure_quality(signal, excerpt.montage, tile.duration_s(self._settings)),
            spent_s=self._stopwatch.take(),
        )


def _measure_quality(
    signal: FilteredSignal, montage: MontageMap, duration_s: float
) -> SignalQuality:
    masked_s = (~signal.scored_mask).mean(axis=1) * duration_s
    by_pair = zip(montage.pairs, montage.present, masked_s.tolist(), strict=True)
    return SignalQuality(
        pairs=montage.pairs,
        masked_s={pair: seconds for pair, present, seconds in by_pair if present and seconds},
        machine_s=signal.machine_share * duration_s,
        valid_pairs=int(signal.scored_mask.sum(axis=0).max()),
        amplitude_uv=signal.amplitude_uv,
        located=montage.kind != ONE_CHANNEL,
    )
