"""What calibration adds to a model's card."""

from collections.abc import Sequence

from eeg.metrics.objective import OperatingPoint
from eeg.metrics.recording import EvaluatedRecording

_HEADING = "## Calibration"


def calibrated_card(card: str, point: OperatingPoint, cases: Sequence[EvaluatedRecording]) -> str:
    people, hours = len({case.person for case in cases}), sum(c.recorded_s for c in cases) / 3600
    return (
        f"{card.partition(_HEADING)[0].rstrip()}\n\n{_HEADING}\n\n"
        f"`ictal calibrate` chose the post-processing on {hours:,.1f} h of {people} people, so "
        "what is said above of the threshold and of events no longer holds. On those recordings, "
        f"by SzCORE's event rule: {point}. These figures are optimistic.\n"
    )
