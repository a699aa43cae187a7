"""What calibration adds to a model's card."""

import re
from textwrap import fill

from eeg.events import Postprocessing
from eeg.plurals import counted
from models.folder import POINTS_PICTURE, RELIABILITY_PICTURE
from models.sensitivity import SENSITIVITIES, OperatingPoints

_HEADING = "## Calibration"
_SECTION = re.compile(rf"^{_HEADING}\b.*?(?=^## |\Z)", re.MULTILINE | re.DOTALL)
_WIDTH = 100


def calibrated_card(
    card: str, postprocessing: Postprocessing, points: OperatingPoints, seizures_per_day: float
) -> str:
    """Return the card with a section on this calibration, in place of any earlier one."""
    before, *after = _SECTION.split(card)
    parts = [
        before,
        _HEADING,
        fill(_describe_measurement(points), _WIDTH),
        _points_table(points),
        f"![Seizures found against false alarms a day]({POINTS_PICTURE})",
        fill(_describe_confidence(postprocessing, seizures_per_day), _WIDTH),
        f"![The share of events that overlap a seizure, by confidence]({RELIABILITY_PICTURE})",
        *after,
    ]
    return "\n\n".join(part.strip() for part in parts if part.strip()) + "\n"


def _describe_measurement(points: OperatingPoints) -> str:
    return (
        f"`ictal calibrate` chose the post-processing on {points.source}. It replaces any "
        "threshold that training chose, and the figures for events that go with it. The table "
        f"follows SzCORE's event rule, and counts false alarms in {points.background}. The "
        "thresholds were chosen on the same recordings, so these figures are optimistic."
    )


def _points_table(points: OperatingPoints) -> str:
    lines = [
        "| `--sensitivity` | Threshold | Seizures found | False alarms a day |",
        "|---|---|---|---|",
    ]
    for sensitivity in SENSITIVITIES:
        point = points[sensitivity]
        threshold = f"{point.threshold:.4g}"
        if point.person_thresholds:
            people = counted(len(point.person_thresholds), "person", "people")
        threshold += f", and their own for {people}"
        share = point.seizures_found / points.seizures
        found = f"{point.seizures_found} of {points.seizures} ({share:.0%})"
        lines.append(
            f"| `{sensitivity}` | {threshold} | {found} | {point.false_alarms_per_day:.1f} |"
        )
    return "\n".join(lines)


def _describe_confidence(postprocessing: Postprocessing, seizures_per_day: float) -> str:
    if postprocessing.confidence_is_peak:
        return (
            "These events could not calibrate a confidence, so an event's `confidence` is its peak "
            "probability. The curve shows the events of `high`."
        )
    return (
        "An event's `confidence` estimates the chance that it overlaps a seizure, where there are "
        f"{seizures_per_day:,.1f} seizures a day. Where seizures are rarer, the chance is lower. "
        "The curve shows the events of `high`, in the recordings that it was fitted to. Its shares "
        "are weighted to that rate of seizures, and the counts beside it are not."
    )
