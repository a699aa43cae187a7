"""Read any page of a recording, in the montage and with the filters that a reader chose."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal as filters

from eeg.arrays import Bools, Float32, Float64
from eeg.display import MARGIN_S, NOTCH_Q
from eeg.edf import ByteSource, Header, Segment
from eeg.excerpt import read_excerpt
from eeg.viewer_montages import Line, to_montage_map

RATE_HZ = 256


@dataclass(frozen=True)
class Filters:
    """A viewer's filters. Each is 3 dB down at its frequency, or off at 0.

    The low filter has one pole and runs forwards, as in a clinical amplifier, so that an electrode
    pop decays after its step and shows nothing before it. The others shift no phase.
    """

    low_hz: float  # slower waves are removed
    high_hz: float  # faster waves are removed
    notches_hz: tuple[float, ...]

    def apply(self, signal: Float32) -> Float32:
        """Filter (lines, samples) at `RATE_HZ`."""
        if self.low_hz:
            high_pass = filters.butter(1, self.low_hz, "highpass", fs=RATE_HZ, output="sos")
            signal = filters.sosfilt(high_pass, signal - signal[:, :1])
        sections = [
            filters.tf2sos(*filters.iirnotch(notch_hz, NOTCH_Q, RATE_HZ))
            for notch_hz in self.notches_hz
        ]
        if self.high_hz:
            sections.append(_two_way_low_pass(self.high_hz))
        if sections:
            signal = filters.sosfiltfilt(np.vstack(sections), signal)
        return signal.astype(np.float32)


def read_page(
    source: ByteSource,
    header: Header,
    segments: Sequence[Segment],
    lines: Sequence[Line],
    *,
    start_s: float,
    page_s: int,
    chosen: Filters,
) -> Float32:
    """Return microvolts (lines, page_s * RATE_HZ), and NaN where nothing was recorded.

    `start_s` is on the recording's clock. Each segment on the page is read and filtered alone.
    """
    montage = to_montage_map(lines)
    page = np.full((len(lines), page_s * RATE_HZ), np.nan, np.float32)
    margin = MARGIN_S * RATE_HZ
    for segment in segments:
        # These count samples from the start of the segment.
        page_first = round((start_s - segment.start_s) * RATE_HZ)
        first = max(page_first, 0)
        stop = min(page_first + page.shape[1], round(segment.duration_s * RATE_HZ))
        if stop <= first:
            continue
        span_s = ((first - margin) / RATE_HZ, (stop + margin) / RATE_HZ)
        excerpt = read_excerpt(source, header, segment, montage, *span_s)
        signal, varies = excerpt.cut(*span_s, RATE_HZ)
        _subtract_average(signal, lines, varies)
        page[:, first - page_first : stop - page_first] = chosen.apply(signal)[:, margin:-margin]
    return page


def _subtract_average(signal: Float32, lines: Sequence[Line], varies: Bools) -> None:
    """Refer the averaged lines to their mean, in place. A flat electrode is left out, and flat."""
    averaged = np.array([line.averaged for line in lines])
    is_reference = np.array([not line.terms for line in lines])
    rows = averaged & (varies | is_reference)
    if rows.any():
        signal[rows] -= signal[rows].mean(axis=0)


def _two_way_low_pass(edge_hz: float) -> Float64:
    """Return a Butterworth filter that is 3 dB down at `edge_hz` when run there and back."""
    order = 2
    warped_edge = math.tan(math.pi * edge_hz / RATE_HZ)
    warped_cutoff = warped_edge / (math.sqrt(2) - 1) ** (1 / (2 * order))
    cutoff_hz = math.atan(warped_cutoff) * RATE_HZ / math.pi
    sections: Float64 = filters.butter(order, cutoff_hz, fs=RATE_HZ, output="sos")
    return sections
