"""The three operating points that `ictal calibrate` stores with a model."""

from typing import Annotated, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field

from eeg.events import Postprocessing
from eeg.metrics.counts import FalseAlarmsIn
from eeg.plurals import counted

Sensitivity = Literal["low", "normal", "high"]
SENSITIVITIES: tuple[Sensitivity, ...] = get_args(Sensitivity)

_Threshold = Annotated[float, Field(ge=0, le=1)]


class StoredPoint(BaseModel):
    """The thresholds of one sensitivity, and what they gave by SzCORE's event rule."""

    model_config = ConfigDict(frozen=True)

    threshold: _Threshold
    person_thresholds: dict[str, _Threshold] = {}
    seizures_found: int
    false_alarms_per_day: float


class OperatingPoints(BaseModel):
    """A model's three points, and what they were measured on.

    They differ only in their thresholds. So every second that is in an event at one point is in
    an event at the more sensitive ones, and an event has the same peak at all of them.
    """

    model_config = ConfigDict(frozen=True)

    low: StoredPoint
    normal: StoredPoint
    high: StoredPoint
    seizures: int
    hours: float  # those that false alarms were counted in
    people: int  # likewise
    false_alarms_in: FalseAlarmsIn
    source: str  # the kind of results, in words
    events_id: str  # the fingerprint of the recipe's post-processing when they were measured

    def __getitem__(self, sensitivity: Sensitivity) -> StoredPoint:
        return {"low": self.low, "normal": self.normal, "high": self.high}[sensitivity]

    @property
    def background(self) -> str:
        """The EEG that false alarms were counted in, in words."""
        if self.false_alarms_in == "seizure-free":
            people = counted(self.people, "seizure-free person", "seizure-free people")
            return f"{self.hours:,.1f} h of {people}"
        return f"{self.hours:,.1f} h, as a mean over {counted(self.people, 'person', 'people')}"

    def describe(self, sensitivity: Sensitivity) -> str:
        """Return the figures of one point as a line for the terminal."""
        point = self[sensitivity]
        seizures = counted(self.seizures, "seizure")
        return (
            f"Sensitivity {sensitivity} found {point.seizures_found} of {seizures} "
            f"in {self.source}, with {point.false_alarms_per_day:.1f} false alarms a day in "
            f"{self.background}."
        )


def limit_thresholds(
    normal: Postprocessing, other: Postprocessing, sensitivity: Sensitivity
) -> Postprocessing:
    """Return `normal` with the thresholds of `other`, limited to suit `sensitivity`.

    Nobody's threshold is above their normal one at `high`, or below it at `low`.
    """
    bound = min if sensitivity == "high" else max
    person_thresholds = {}
    for person in sorted({*normal.person_thresholds, *other.person_thresholds}):
        own_normal = normal.for_person(person).threshold
        own_other = other.for_person(person).threshold
        person_thresholds[person] = bound(own_normal, own_other)
    threshold = bound(normal.threshold, other.threshold)
    return normal.model_copy(
        update={"threshold": threshold, "person_thresholds": person_thresholds}
    )
