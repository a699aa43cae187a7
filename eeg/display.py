"""Prepare EEG as a neurologist reads it: bipolar chains, the usual filters, 10 s pages."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal as filters

from eeg.arrays import Bools, Float32
from eeg.channels.aliases import Aliases
from eeg.channels.any_montage import match_any
from eeg.channels.electrodes import side_of
from eeg.channels.montage import CHAINS, MontageMap, match_montage
from eeg.edf import Header, Segment
from eeg.events import Event
from eeg.excerpt import Excerpt
from eeg.wavelets.bands import band_power
from eeg.wavelets.morlet import Morlet

PAGE_S = 10
RATE_HZ = 160  # resampling to this rate leaves what is under 70 Hz
MARGIN_S = 6  # in which the filters and the longest wavelet settle
NOTCH_Q = 25
SCALOGRAM_HZ = np.geomspace(1, 40, 44)

_BEFORE_ONSET_S = 2  # on the page that shows the onset
# A long event is shown by its first and last pages only.
_FIRST_PAGES = 7
_LAST_PAGES = 3
_SAMPLES_PER_FRAME = RATE_HZ // 10
_WAVELETS = Morlet.at_frequencies(SCALOGRAM_HZ, RATE_HZ, 2, 1)
# Run forwards and backwards, this is 3 dB down at 1 Hz.
_HIGH_PASS = filters.butter(1, 0.65, "highpass", fs=RATE_HZ, output="sos")
_NOTCHES = [filters.tf2sos(*filters.iirnotch(hz, NOTCH_Q, RATE_HZ)) for hz in (50, 60)]
_DISPLAY_FILTER = np.vstack([_HIGH_PASS, *_NOTCHES])
_BAND_FILTER = filters.butter(2, (2, 25), "bandpass", fs=RATE_HZ, output="sos")
_OTHER_CHAINS = {-1: "Left, other", 0: "Across", 1: "Right, other"}
_CHAIN_ORDER = (
    "Left, other",
    "Left temporal",
    "Left parasagittal",
    "Midline",
    "Across",
    "Right parasagittal",
    "Right temporal",
    "Right, other",
)


@dataclass(frozen=True)
class Page:
    """One page of filtered EEG, with its scalogram."""

    start_s: float  # on the recording's clock
    signal_uv: Float32  # (pairs, samples), and NaN where nothing was recorded
    power_db: Float32  # (rows, frames): in each octave, over the pairs asked for
    amplitude_uv: Float32  # (pairs,): the root mean square from 2 to 25 Hz


def chain_of(pair: str) -> str:
    """Return the name of the chain under which a pair is shown."""
    for name, pairs in CHAINS.items():
        if pair in pairs:
            return name
    return _OTHER_CHAINS[side_of(pair)]


def reading_montage(header: Header, also: Sequence[str], aliases: Aliases) -> MontageMap:
    """Match the file's chains and the pairs `also`, ordered from the far left to the far right."""
    own = match_any(header, min_pairs=1, aliases=dict(aliases))
    pairs = list(dict.fromkeys([*own.pairs, *also]))
    pairs.sort(key=lambda pair: _CHAIN_ORDER.index(chain_of(pair)))
    montage = match_montage(header, pairs, min_pairs=1, aliases=dict(aliases))
    return montage.without_missing_pairs()


def page_runs(event: Event, segment: Segment) -> list[range]:
    """Return the starts of an event's pages, in seconds of the segment, with one on either side.

    A long event has two runs, its beginning and its end.
    """
    onset_page_s = max(0, math.floor(event.onset_s - segment.start_s) - _BEFORE_ONSET_S)
    first_page_s = onset_page_s - PAGE_S if onset_page_s else 0
    stop_s = min(event.end_s - segment.start_s + PAGE_S / 2, segment.duration_s)
    starts_s = range(first_page_s, math.ceil(stop_s), PAGE_S)
    if len(starts_s) <= _FIRST_PAGES + _LAST_PAGES:
        return [starts_s]
    return [starts_s[:_FIRST_PAGES], starts_s[-_LAST_PAGES:]]


def cut_page(excerpt: Excerpt, start_s: int, summed: Bools) -> Page:
    """Cut and filter one page. `summed` marks the pairs of the scalogram.

    The excerpt must reach `MARGIN_S` further at both ends.
    """
    signal, _ = excerpt.cut(start_s - MARGIN_S, start_s + PAGE_S + MARGIN_S, RATE_HZ)
    margin = MARGIN_S * RATE_HZ
    margin_frames = margin // _SAMPLES_PER_FRAME
    times_s = start_s + np.arange(PAGE_S * RATE_HZ) / RATE_HZ
    recorded = (times_s >= 0) & (times_s < excerpt.segment.duration_s)

    power = band_power(signal[summed], _WAVELETS, _SAMPLES_PER_FRAME).mean(axis=0)
    octave_power = power * SCALOGRAM_HZ[:, None]
    power_db = 10 * np.log10(octave_power[:, margin_frames:-margin_frames] + 1e-3)
    displayed = filters.sosfiltfilt(_DISPLAY_FILTER, signal)[:, margin:-margin]
    band_passed = filters.sosfiltfilt(_BAND_FILTER, signal)[:, margin:-margin]
    amplitude_uv = np.sqrt(np.mean(band_passed[:, recorded] ** 2, axis=1))
    return Page(
        start_s=excerpt.segment.start_s + start_s,
        signal_uv=np.where(recorded, displayed, np.nan).astype(np.float32),
        power_db=np.where(recorded[::_SAMPLES_PER_FRAME], power_db, np.nan).astype(np.float32),
        amplitude_uv=amplitude_uv.astype(np.float32),
    )
