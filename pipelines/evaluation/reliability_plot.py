"""The reliability curve, which `evaluate` and `calibrate` both draw."""

import numpy as np
from matplotlib.figure import Figure

from eeg.metrics.reliability import Reliability
from eeg.plurals import agreeing
from pipelines.common.plots import INK, MARK, tidy


def draw_reliability(figure: Figure, reliability: Reliability, seizures_per_day: float) -> None:
    """Draw the share of true events against confidence, and the counts beside it."""
    shares, counts = figure.subplots(1, 2)
    filled = reliability.events > 0
    shares.plot([0, 1], [0, 1], color="0.6", linestyle=":", label="Ideal")
    confidence = reliability.confidence[filled]
    low = reliability.share_low[filled]
    high = reliability.share_high[filled]
    shares.vlines(confidence, low, high, color=INK, alpha=0.35, label="95% interval")
    shares.plot(confidence, reliability.share[filled], "o-", color=INK)
    title = f"At {seizures_per_day:,.1f} seizures a day"
    tidy(shares, title, "Confidence", "Share of events that overlap a seizure")
    shares.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02))
    shares.legend(frameon=False, loc="lower right")

    widths = np.diff(reliability.edges)
    centres = reliability.edges[:-1] + widths / 2
    true_events = reliability.true_events
    false_events = reliability.events - true_events
    counts.bar(centres, true_events, 0.9 * widths, color=INK, label="Overlap a seizure")
    bars = counts.bar(centres, false_events, 0.9 * widths, true_events, color=MARK, label="False")
    pairs = zip(true_events, reliability.events, strict=True)
    counts.bar_label(bars, [f"{true}/{total}" if total else "" for true, total in pairs], size=7)
    total = reliability.events.sum()
    tidy(counts, f"{total:,} {agreeing(total, 'event')}, as counted", "Confidence", "Events")
    counts.set(xlim=(0, 1), ylim=(0, 1.25 * max(1, reliability.events.max())))
    counts.legend(frameon=False, loc="upper center", ncols=2)
