"""EEG as a neurologist reads it: bipolar chains, the usual filters, and pages of ten seconds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import signal as filters

from eeg.arrays import Bools, Float32
from eeg.channels.aliases import Aliases
from eeg.channels.any_montage import match_any
from eeg.channels.electrodes import head_position
from eeg.channels.montage import CHAINS, MontageMap, match_montage
from eeg.edf import Header, Segment
from eeg.events import Event
from eeg.excerpt import Excerpt
from eeg.wavelets.bands import band_power
from eeg.wavelets.morlet import Morlet

PAGE_S, RATE_HZ = 10, 160  # resampling to this rate leaves what is under 70 Hz
MARGIN_S = 6  # in which the filters and the longest wavelet settle
SCALOGRAM_HZ = np.geomspace(1, 40, 44)

_LEAD_S = 2  # of its page that precede an onset
_FIRST_PAGES, _LAST_PAGES = 7, 3  # of a long event
_POOL = RATE_HZ // 10
_WAVELETS = Morlet.at_frequencies(SCALOGRAM_HZ, RATE_HZ, 2, 1)
_DISPLAY_FILTER = np.vstack(
    [
        filters.butter(1, 0.65, "highpass", fs=RATE_HZ, output="sos"),  # -3 dB at 1 Hz, run twice
        *(filters.tf2sos(*filters.iirnotch(hz, 25, RATE_HZ)) for hz in (50, 60)),
    ]
)
_BAND_FILTER = filters.butter(2, (2, 25), "bandpass", fs=RATE_HZ, output="sos")
_OTHERS = {-1: "Left, other", 0: "Across", 1: "Right, other"}
_ORDER = (_OTHERS[-1], *list(CHAINS)[:3], _OTHERS[0], *list(CHAINS)[3:], _OTHERS[1])


@dataclass(frozen=True)
class Page:
    start_s: float  # on the recording's clock
    signal_uv: Float32  # (pairs, samples), and NaN where nothing was recorded
    power_db: Float32  # (rows, frames): in each octave, over the pairs asked for
    amplitude_uv: Float32  # (pairs,): the root mean square from 2 to 25 Hz


def side_of(pair: str) -> int:
    """-1 for left, 1 for right, and 0 for the midline or across it."""
    return int(np.sign(sum(np.sign(head_position(name)[0]) for name in pair.split("-"))))


def chain_of(pair: str) -> str:
    return next((name for name, pairs in CHAINS.items() if pair in pairs), _OTHERS[side_of(pair)])


def reading_montage(header: Header, also: Sequence[str], aliases: Aliases) -> MontageMap:
    """The chains that the file gives, and the pairs `also`, from the far left to the far right."""
    found = match_any(header, 1, dict(aliases))
    pairs = sorted(dict.fromkeys([*found.pairs, *also]), key=lambda p: _ORDER.index(chain_of(p)))
    found = match_montage(header, pairs, 1, dict(aliases))
    kept = [(pair, terms) for pair, terms in zip(found.pairs, found.terms, strict=True) if terms]
    return replace(found, pairs=tuple(p for p, _ in kept), terms=tuple(t for _, t in kept))


def page_runs(event: Event, segment: Segment) -> list[range]:
    """The starts of its pages, in seconds of the segment, from one before it to one after it.

    A long event has two runs, its beginning and its end.
    """
    onset_s = max(0, math.floor(event.onset_s - segment.start_s) - _LEAD_S)
    stop_s = min(event.end_s - segment.start_s + PAGE_S / 2, segment.duration_s)
    starts_s = range(onset_s - PAGE_S if onset_s else 0, math.ceil(stop_s), PAGE_S)
    if len(starts_s) <= _FIRST_PAGES + _LAST_PAGES:
        return [starts_s]
    return [starts_s[:_FIRST_PAGES], starts_s[-_LAST_PAGES:]]


def cut_page(excerpt: Excerpt, start_s: int, summed: Bools) -> Page:
    """The excerpt must reach `MARGIN_S` further. `summed` marks the pairs of the scalogram."""
    signal, _ = excerpt.cut(start_s - MARGIN_S, start_s + PAGE_S + MARGIN_S, RATE_HZ)
    own = slice(MARGIN_S * RATE_HZ, -MARGIN_S * RATE_HZ)
    times_s = start_s + np.arange(PAGE_S * RATE_HZ) / RATE_HZ
    recorded = (times_s >= 0) & (times_s < excerpt.segment.duration_s)

    power = band_power(signal[summed], _WAVELETS, _POOL).mean(axis=0) * SCALOGRAM_HZ[:, None]
    power_db = 10 * np.log10(power[:, own.start // _POOL : own.stop // _POOL] + 1e-3)
    shown = filters.sosfiltfilt(_DISPLAY_FILTER, signal)[:, own]
    banded = filters.sosfiltfilt(_BAND_FILTER, signal)[:, own]
    return Page(
        start_s=excerpt.segment.start_s + start_s,
        signal_uv=np.where(recorded, shown, np.nan).astype(np.float32),
        power_db=np.where(recorded[::_POOL], power_db, np.nan).astype(np.float32),
        amplitude_uv=np.sqrt(np.mean(banded[:, recorded] ** 2, axis=1)).astype(np.float32),
    )
