"""EDF and BDF files built byte by byte, so that a test can put any fault into one."""

from dataclasses import dataclass, field

import numpy as np

from eeg.channels.montage import MONTAGES, match_montage
from eeg.edf import read_header, read_segments
from eeg.excerpt import read_excerpt

BANANA = MONTAGES["banana-18"]
SCALP = (
    *("Fp1", "F3", "C3", "P3", "O1", "F7", "T7", "P7", "Fz", "Cz", "Pz"),
    *("Fp2", "F4", "C4", "P4", "O2", "F8", "T8", "P8"),
)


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
    """A ByteSource that notes the length of each read."""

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
    return np.random.default_rng(seed).integers(-500, 500, count)


def scalp_channels(label="{}", count=640, names=SCALP):
    """A channel of noise for each name. The defaults fill ten records at 64 Hz."""
    return [Channel(label.format(name), noise(seed, count)) for seed, name in enumerate(names)]


def time_keeping(onsets_s):
    """An annotation signal that gives only each record's onset."""
    return [f"{onset_s:+.7f}\x14\x14\0".encode() for onset_s in onsets_s]


def edf_bytes(channels, records=10, record_s=1, annotations=(), bdf=False, **fields):
    """A file with each channel spread evenly over `records`.

    Each of `annotations` is a signal: a list of bytes, one for each record. `fields` replace
    those of the fixed header, by the names below.
    """
    width = 3 if bdf else 2
    channels = [*channels]
    blocks = [_sample_bytes(channel.samples, width).reshape(records, -1) for channel in channels]
    for lists in annotations:
        size = -(-max(map(len, lists)) // width) * width
        padded = b"".join(text.ljust(size, b"\0") for text in lists)
        blocks.append(np.frombuffer(padded, np.uint8).reshape(records, size))
        channels.append(Channel("BDF Annotations" if bdf else "EDF Annotations", None, "", (-1, 1)))

    fixed = {
        "version": (8, b"\xffBIOSEMI" if bdf else "0"),
        "patient": (80, "X X X X"),
        "recording": (80, "Startdate X X X X"),
        "date": (8, "02.03.20"),
        "time": (8, "10.20.30"),
        "header_bytes": (8, 256 * (len(channels) + 1)),
        "reserved": (44, ("BDF+C" if bdf else "EDF+C") if annotations else ""),
        "record_count": (8, records),
        "duration": (8, record_s),
        "signal_count": (4, len(channels)),
    }
    header = [_pad(fields.pop(name, value), size) for name, (size, value) in fixed.items()]
    assert not fields, f"no such header fields: {list(fields)}"
    rows = [
        (c.label, "", c.unit, *c.physical, *c.digital, "", _count(c, block, width), "")
        for c, block in zip(channels, blocks, strict=True)
    ]
    for column, size in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        header += [_pad(row[column], size) for row in rows]
    return b"".join(header) + np.hstack(blocks).tobytes()


def open_recording(data, pairs=BANANA, min_pairs=1, aliases=None):
    """The source, header, segments and montage map of a file's bytes."""
    source = MemorySource(data)
    header = read_header(source)
    segments = read_segments(source, header)
    return source, header, segments, match_montage(header, pairs, min_pairs, aliases)


def cut(data, start_s=0, stop_s=None, rate_hz=64, pairs=BANANA, segment=0):
    """The pairs of one segment, all of it unless told, and which of them are live."""
    source, header, segments, montage = open_recording(data, pairs)
    stop_s = segments[segment].duration_s if stop_s is None else stop_s
    excerpt = read_excerpt(source, header, segments[segment], montage, start_s, stop_s)
    return excerpt.cut(start_s, stop_s, rate_hz)


def _sample_bytes(samples, width):
    return np.ascontiguousarray(samples, "<i4").view(np.uint8).reshape(-1, 4)[:, :width]


def _count(channel, block, width):
    declared = channel.samples_per_record
    return block.shape[1] // width if declared is None else declared


def _pad(value, size):
    raw = value if isinstance(value, bytes) else str(value).encode()
    assert len(raw) <= size, f"{value!r} does not fit {size} bytes"
    return raw.ljust(size)
