"""The traits that a simulated person keeps from one recording to the next."""

from dataclasses import dataclass
from typing import Literal

from numpy.random import Generator

SeizureKind = Literal["focal", "generalised"]

_GENERALISED_SHARE = 0.3
# Temporal foci are the commonest, as they are in the clinic.
_FOCI = ("F7", "F8", "T7", "T8", "T7", "T8", "P7", "P8", "F3", "F4", "C3", "C4")


@dataclass(frozen=True)
class Person:
    """The traits of one simulated person.

    Amplitudes are typical sizes at the scalp. Only focal seizures use the last three fields.
    """

    background_uv: float
    background_exponent: float
    alpha_hz: float
    alpha_uv: float
    seizure_uv: float
    seizure_kind: SeizureKind
    focus: str
    onset_hz: float
    sharpness: float


def draw_person(rng: Generator) -> Person:
    """Draw a person between a low-voltage adult and a child with a large, slow background."""
    background_uv = rng.uniform(13, 28)
    return Person(
        background_uv=background_uv,
        background_exponent=1.65 + background_uv / 50 + rng.uniform(-0.1, 0.1),
        alpha_hz=rng.uniform(8.5, 11.5),
        alpha_uv=background_uv * rng.uniform(0.7, 1.15),
        seizure_uv=(45 + 3 * background_uv) * rng.uniform(0.85, 1.2),
        seizure_kind="generalised" if rng.random() < _GENERALISED_SHARE else "focal",
        focus=_FOCI[rng.integers(len(_FOCI))],
        onset_hz=rng.uniform(5.5, 9),
        sharpness=rng.uniform(0.45, 0.7),
    )
