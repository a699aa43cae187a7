"""EDF and BDF files built byte by byte, so that a test can put any fault into one."""

import math
from dataclasses import dataclass, field

import numpy as np

from eeg.channels.montage import MONTAGES, match_montage
from eeg.edf import read_header, read_segments
from eeg.excerpt import read_excerpt

BANANA = MONTAGES["banana-18"]
SCALP = (
    "Fp1", "F3", "C3", "P3", "O1", "F7", "T7", "P7", "Fz", "Cz", "Pz",
    "Fp2", "F4", "C4", "P4", "O2", "F8", "T8", "P8",
)  # fmt: skip


@dataclass
class Channel:
    """Digital samples and header fields. A field may be a number, text or raw bytes."""

    label: object
    samples: np.ndarray
    unit: object = "uV"
    physical: tuple = (-3276.8, 3276.7)  # 0.1 uV a count
    digital: tuple = (-32768, 32767)
    samples_per_record: object = None


@dataclass
class MemorySource:
    """A ByteSource that records the length of each read."""

    data: bytes
    reads: list = field(default_factory=list)

    @property
    def size(self):
        return len(self.data)

    def read(self, start, stop):
        assert 0 <= start <= stop <= self.size
        self.reads.append(stop - start)
        return self.data[start:stop]


def noise(seed, count):
    """Return `count` random digital samples."""
    return np.random.default_rng(seed).integers(-500, 500, count)


def scalp_channels(label="{}", count=640, names=SCALP):
    """Make a channel of noise for each name. The defaults fill ten records at 64 Hz."""
    return [Channel(label.format(name), noise(seed, count)) for seed, name in enumerate(names)]


def time_keeping(onsets_s):
    """Make an annotation signal that gives only each record's onset."""
    return [f"{onset_s:+.7f}\x14\x14\0".encode() for onset_s in onsets_s]


def edf_bytes(channels, records=10, record_s=1, annotations=(), bdf=False, **fields):
    """Build a file with each channel spread evenly over `records`.

    Each of `annotations` is a signal: a list of bytes, one for each record. `fields` replace
    those of the fixed header, by the names below.
    """
    width = 3 if bdf else 2
    variant = "BDF" if bdf else "EDF"
    channels = list(channels)
    blocks = [_sample_bytes(channel.samples, width).reshape(records, -1) for channel in channels]
    for lists in annotations:
        longest = max(map(len, lists))
        size = math.ceil(longest / width) * width
        padded = b"".join(text.ljust(size, b"\0") for text in lists)
        blocks.append(np.frombuffer(padded, np.uint8).reshape(records, size))
        channels.append(Channel(f"{variant} Annotations", samples=None, unit="", physical=(-1, 1)))

    fixed = {
        "version": (8, b"\xffBIOSEMI" if bdf else "0"),
        "patient": (80, "X X X X"),
        "recording": (80, "Startdate X X X X"),
        "date": (8, "02.03.20"),
        "time": (8, "10.20.30"),
        "header_bytes": (8, 256 * (len(channels) + 1)),
        "reserved": (44, f"{variant}+C" if annotations else ""),
        "record_count": (8, records),
        "duration": (8, record_s),
        "signal_count": (4, len(channels)),
    }
    header = [_pad(fields.pop(name, value), size) for name, (size, value) in fixed.items()]
    assert not fields, f"no such header fields: {list(fields)}"
    rows = [
        _signal_fields(channel, samples_per_record=block.shape[1] // width)
        for channel, block in zip(channels, blocks, strict=True)
    ]
    for column in zip(*rows, strict=True):
        header += column
    return b"".join(header) + np.hstack(blocks).tobytes()


def open_recording(data, pairs=BANANA, min_pairs=1, aliases=None):
    """Return the source, header, segments and montage map of a file's bytes."""
    source = MemorySource(data)
    header = read_header(source)
    segments = read_segments(source, header)
    return source, header, segments, match_montage(header, pairs, min_pairs, aliases)


def cut(data, start_s=0, stop_s=None, rate_hz=64, pairs=BANANA, segment=0):
    """Return the pairs of one segment, all of it by default, and their channel mask."""
    source, header, segments, montage = open_recording(data, pairs)
    stop_s = segments[segment].duration_s if stop_s is None else stop_s
    excerpt = read_excerpt(source, header, segments[segment], montage, start_s, stop_s)
    return excerpt.cut(start_s, stop_s, rate_hz)


def _sample_bytes(samples, width):
    return np.ascontiguousarray(samples, "<i4").view(np.uint8).reshape(-1, 4)[:, :width]


def _signal_fields(channel, samples_per_record):
    if channel.samples_per_record is not None:
        samples_per_record = channel.samples_per_record
    return [
        _pad(channel.label, 16),
        _pad("", 80),  # transducer
        _pad(channel.unit, 8),
        _pad(channel.physical[0], 8),
        _pad(channel.physical[1], 8),
        _pad(channel.digital[0], 8),
        _pad(channel.digital[1], 8),
        _pad("", 80),  # prefilter
        _pad(samples_per_record, 8),
        _pad("", 32),  # reserved
    ]


def _pad(value, size):
    raw = value if isinstance(value, bytes) else str(value).encode()
    assert len(raw) <= size, f"{value!r} does not fit {size} bytes"
    return raw.ljust(size)
