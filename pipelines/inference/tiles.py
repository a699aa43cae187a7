"""What each step of scoring makes of a tile."""

from dataclasses import dataclass

from eeg.arrays import Bools, Float16, Float32, UInt32
from eeg.onset.measures import OnsetMeasures
from pipelines.archive.headers import FileError
from pipelines.inference.chunks import Tile


@dataclass(frozen=True)
class SignalQuality:
    """Which pairs of a tile were masked, and how large its signal was."""

    pairs: tuple[str, ...]
    masked_s: dict[str, float]  # by pair, of those that the file has
    machine_s: float  # in which a pair was masked as a calibration wave or an impedance check
    valid_pairs: int  # the most that were valid at one time
    amplitude_uv: float
    located: bool  # false for a lone channel, whose place on the head is not known


@dataclass(frozen=True)
class TileFeatures:
    """The network's input for one tile.

    For a dense network it is one long window, without the context that was not recorded.
    """

    tile: Tile
    # (windows, planes, pairs, rows, frames); or (windows, pairs, samples), yet to be transformed
    values: Float16 | Float32
    channel_mask: Bools  # (windows, pairs), and seconds too for a dense network
    quality: SignalQuality
    spent_s: dict[str, float]  # by stage


@dataclass(frozen=True)
class TileScores:
    """The network's output for one tile."""

    tile: Tile
    probability: Float32  # (windows, classes)
    carriers: UInt32 | None  # as in `ProbabilitySeries`; only from a dense network
    onset: OnsetMeasures | None  # only from a dense network
    quality: SignalQuality
    spent_s: dict[str, float]  # by stage


@dataclass(frozen=True)
class TileError:
    """Why a tile could not be scored. It passes through the later steps in the tile's place."""

    tile: Tile
    error: FileError
