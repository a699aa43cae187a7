"""What calibration adds to a model's card."""

from collections.abc import Sequence

from eeg.metrics.objective import OperatingPoint
from eeg.metrics.recording import EvaluatedRecording

_HEADING = "## Calibration"


def calibrated_card(
    card: str, point: OperatingPoint, recordings: Sequence[EvaluatedRecording]
) -> str:
    """Return the card with a section on this calibration, in place of any earlier one."""
    before_section = card.partition(_HEADING)[0].rstrip()
    people = len({recording.person for recording in recordings})
    hours = sum(recording.recorded_s for recording in recordings) / 3600
    return (
        f"{before_section}\n\n{_HEADING}\n\n"
        f"`ictal calibrate` chose the post-processing on {hours:,.1f} h of {people} people, so "
        "what is said above of the threshold and of events no longer holds. On those recordings, "
        f"by SzCORE's event rule: {point}. These figures are optimistic.\n"
    )
