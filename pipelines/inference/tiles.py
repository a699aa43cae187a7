"""A tile on its way through scoring."""

from dataclasses import dataclass

from eeg.arrays import Bools, Float16, Float32, UInt32
from pipelines.archive.headers import FileError
from pipelines.inference.chunks import Chunk


@dataclass(frozen=True)
class SignalQuality:
    """What a tile's signal was like."""

    pairs: tuple[str, ...]
    masked_s: dict[str, float]  # of the pairs that the file has
    valid_pairs: int  # at its best
    amplitude_uv: float


@dataclass(frozen=True)
class FeatureTile:
    """For a dense network it is one long window, without the context that the recording lacks."""

    tile: Chunk
    # (windows, planes, pairs, rows, frames); or (windows, pairs, samples), yet to be transformed
    values: Float16 | Float32
    channel_mask: Bools  # (windows, pairs), and seconds too if dense
    health: SignalQuality
    spent_s: dict[str, float]  # by stage


@dataclass(frozen=True)
class ScoredTile:
    tile: Chunk
    probability: Float32  # (windows, classes)
    carriers: UInt32 | None  # as a Trace has them
    health: SignalQuality
    spent_s: dict[str, float]


@dataclass(frozen=True)
class FailedTile:
    tile: Chunk
    rejection: FileError
