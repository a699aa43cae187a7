"""One event's EEG, scalogram and amplitudes, as the page's script takes them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from eeg.channels.aliases import Aliases
from eeg.channels.electrodes import head_position
from eeg.channels.montage import ONE_CHANNEL
from eeg.display import (
    MARGIN_S,
    PAGE_S,
    Page,
    chain_of,
    cut_page,
    page_runs,
    reading_montage,
    side_of,
)
from eeg.edf import ByteSource, Header, Segment
from eeg.events import Event, ProbabilitySeries
from eeg.excerpt import read_excerpt
from pipelines.report.html import packed

STEP_UV, UNRECORDED = 0.25, -32768  # of the samples, which are 16-bit
SCALOGRAM_DB = 24


def view_of(
    event: Event,
    source: ByteSource,
    header: Header,
    segment: Segment,
    aliases: Aliases,
    probabilities: Sequence[ProbabilitySeries],
) -> dict[str, Any]:
    montage, pages = reading_montage(header, event.channels, aliases), list[Page]()
    involved = np.isin(montage.pairs, event.channels)
    for starts_s in page_runs(event, segment):
        span_s = starts_s[0] - MARGIN_S, starts_s[-1] + PAGE_S + MARGIN_S
        excerpt = read_excerpt(source, header, segment, montage, *span_s)
        pages += [cut_page(excerpt, at_s, involved | ~involved.any()) for at_s in starts_s]
    top_db = float(np.nanpercentile([page.power_db for page in pages], 99.8))
    lines = [_line(pair, pair in event.channels) for pair in montage.pairs]
    if montage.kind == ONE_CHANNEL:  # its place on the head is not known
        lines = [{"pair": "EEG", "chain": "", "side": 0, "involved": False, "ends": None}]
    return {"lines": lines, "pages": [_page(page, top_db, probabilities) for page in pages]}


def _line(pair: str, involved: bool) -> dict[str, Any]:
    ends = np.round([head_position(name) for name in pair.split("-")], 3).tolist()
    place = {"chain": chain_of(pair), "side": side_of(pair), "ends": ends}
    return {"pair": pair, "involved": involved, **place}


def _page(page: Page, top_db: float, probabilities: Sequence[ProbabilitySeries]) -> dict[str, Any]:
    counts = np.rint(page.signal_uv / STEP_UV).clip(-32767, 32767)
    shades = 1 + 254 * (1 + (page.power_db - top_db) / SCALOGRAM_DB).clip(0, 1)
    return {
        "start_s": page.start_s,
        "eeg": packed(np.nan_to_num(counts, nan=UNRECORDED).astype("<i2")),
        "power": packed(np.nan_to_num(shades).astype(np.uint8)),
        "amplitude_uv": [round(value, 1) for value in page.amplitude_uv.tolist()],
        "probability": [
            _at(probabilities, page.start_s + second + 0.5) for second in range(PAGE_S)
        ],
    }


def _at(probabilities: Sequence[ProbabilitySeries], time_s: float) -> float | None:
    for series in probabilities:
        if 0 <= time_s - series.start_s < series.duration_s:
            return round(float(series.probability[int(time_s - series.start_s)]), 3)
    return None
