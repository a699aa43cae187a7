"""What calibration adds to a model's card."""

import re
from textwrap import fill

from eeg.events import Postprocessing
from eeg.plurals import counted
from models.folder import POINTS_PICTURE, RELIABILITY_PICTURE
from models.sensitivity import SENSITIVITIES, OperatingPoints
from pipelines.common.text import markdown_heading, markdown_row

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
        fill(_describe_settings(points), _WIDTH),
        _points_table(points),
        fill(_describe_figures(points), _WIDTH),
        f"![Seizures found against false alarms a day]({POINTS_PICTURE})",
        fill(_describe_confidence(postprocessing, seizures_per_day), _WIDTH),
        fill(_describe_reliability_picture(seizures_per_day), _WIDTH),
        f"![The share of events that overlap a seizure, by confidence]({RELIABILITY_PICTURE})",
        *after,
    ]
    return "\n\n".join(part.strip() for part in parts if part.strip()) + "\n"


def _describe_settings(points: OperatingPoints) -> str:
    return (
        "The network gives each second a probability of seizure. Post-processing turns the seconds "
        "above a threshold into events. `ictal calibrate` chose the post-processing by comparing "
        f"{points.source} with the labels. It chose three thresholds, and `--sensitivity` selects "
        "one of them. A lower threshold finds more seizures, and raises more false alarms."
    )


def _describe_figures(points: OperatingPoints) -> str:
    return (
        "The table follows the rules of the SzCORE benchmark. A seizure is found if an event "
        "overlaps it, the 30 s before it or the 60 s after it. Other events are false alarms, and "
        "those less than 90 s apart count as one. False alarms were counted in "
        f"{points.background}. The thresholds were chosen on the same recordings, so these "
        "figures are optimistic. The table replaces any threshold and event figures from training."
    )


def _points_table(points: OperatingPoints) -> str:
    titles = ["`--sensitivity`", "Threshold", "Seizures found", "False alarms a day"]
    lines = [markdown_heading(titles)]
    for sensitivity in SENSITIVITIES:
        point = points[sensitivity]
        threshold = f"{point.threshold:.4g}"
        if point.person_thresholds:
            people = counted(len(point.person_thresholds), "person", "people")
            threshold += f", and their own for {people}"
        share = point.seizures_found / points.seizures
        found = f"{point.seizures_found} of {points.seizures} ({share:.0%})"
        false_alarms = f"{point.false_alarms_per_day:.1f}"
        lines.append(markdown_row([f"`{sensitivity}`", threshold, found, false_alarms]))
    return "\n".join(lines)


def _describe_confidence(postprocessing: Postprocessing, seizures_per_day: float) -> str:
    if postprocessing.confidence_is_peak:
        return (
            "Each event has a `confidence`, which for this model is the event's highest "
            "probability. Do not read it as the chance that the event is a seizure: the events in "
            "these recordings were not enough to estimate that chance."
        )
    return (
        "Each event has a `confidence`, which estimates the chance that it overlaps a seizure. The "
        f"estimate assumes {seizures_per_day:,.1f} seizures in a day of EEG. If seizures are rarer "
        "in your recordings, the real chance is lower."
    )


def _describe_reliability_picture(seizures_per_day: float) -> str:
    return (
        "The picture below groups the events by their confidence. It uses the same recordings, at "
        "`--sensitivity high`. The left side shows the share of each group that overlaps a "
        f"seizure, weighted as if there were {seizures_per_day:,.1f} seizures a day. A perfect "
        "estimate would follow the dotted line. The right side shows the counts, without weighting."
    )
