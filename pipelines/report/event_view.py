"""Encodes one event's EEG, scalogram and amplitudes for the page's scripts."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from eeg.arrays import Float32
from eeg.channels.aliases import Aliases
from eeg.channels.electrodes import head_position, side_of
from eeg.channels.montage import ONE_CHANNEL
from eeg.display import (
    MARGIN_S,
    PAGE_S,
    Page,
    chain_of,
    cut_page,
    page_runs,
    reading_montage,
)
from eeg.edf import ByteSource, Header, Segment
from eeg.events import Event, ProbabilitySeries
from eeg.excerpt import read_excerpt
from pipelines.report.rendering import to_base64

# Samples are stored as 16-bit counts.
STEP_UV = 0.25
UNRECORDED = -32768
SCALOGRAM_DB = 24

_MAX_COUNT = 32767


def build_event_view(
    event: Event,
    *,
    source: ByteSource,
    header: Header,
    segment: Segment,
    aliases: Aliases,
    probabilities: Sequence[ProbabilitySeries],
) -> dict[str, Any]:
    """Read the event's EEG. Return its `lines`, one for each pair, and its `pages`."""
    montage = reading_montage(header, (*event.channels, *event.onset_channels), aliases)
    involved = np.isin(montage.pairs, event.channels)
    # The scalogram is of the involved pairs, or of all if the event names none.
    in_scalogram = involved | ~involved.any()
    pages: list[Page] = []
    for starts_s in page_runs(event, segment):
        first_s = starts_s[0] - MARGIN_S
        stop_s = starts_s[-1] + PAGE_S + MARGIN_S
        excerpt = read_excerpt(source, header, segment, montage, first_s, stop_s)
        pages += [cut_page(excerpt, start_s, in_scalogram) for start_s in starts_s]
    top_db = float(np.nanpercentile([page.power_db for page in pages], 99.8))
    lines = [_describe_line(pair, event) for pair in montage.pairs]
    if montage.kind == ONE_CHANNEL:  # its place on the head is not known
        lines = [{"pair": "EEG", "chain": "", "side": 0, "involved": False, "ends": None}]
    return {"lines": lines, "pages": [_encode_page(page, top_db, probabilities) for page in pages]}


def encode_samples(signal_uv: Float32) -> str:
    """Encode (lines, samples) as 16-bit counts. NaN stands for what was not recorded."""
    counts = np.rint(signal_uv / STEP_UV).clip(-_MAX_COUNT, _MAX_COUNT)
    return to_base64(np.nan_to_num(counts, nan=UNRECORDED).astype("<i2"))


def _describe_line(pair: str, event: Event) -> dict[str, Any]:
    positions = [head_position(electrode) for electrode in pair.split("-")]
    return {
        "pair": pair,
        "involved": pair in event.channels,
        "onset": pair in event.onset_channels,
        "chain": chain_of(pair),
        "side": side_of(pair),
        "ends": np.round(positions, 3).tolist(),
    }


def _encode_page(
    page: Page, top_db: float, probabilities: Sequence[ProbabilitySeries]
) -> dict[str, Any]:
    brightness = (1 + (page.power_db - top_db) / SCALOGRAM_DB).clip(0, 1)
    shades = 1 + 254 * brightness  # 0 is kept for what was not recorded
    midpoints_s = [page.start_s + second + 0.5 for second in range(PAGE_S)]
    return {
        "start_s": page.start_s,
        "eeg": encode_samples(page.signal_uv),
        "power": to_base64(np.nan_to_num(shades).astype(np.uint8)),
        "amplitude_uv": [round(value, 1) for value in page.amplitude_uv.tolist()],
        "probability": [_probability_at(probabilities, time_s) for time_s in midpoints_s],
    }


def _probability_at(probabilities: Sequence[ProbabilitySeries], time_s: float) -> float | None:
    for series in probabilities:
        offset_s = time_s - series.start_s
        if 0 <= offset_s < series.duration_s:
            return round(float(series.probability[int(offset_s)]), 3)
    return None
