"""One simulated recording: a person, at a site, with seizures at known times."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from eeg.arrays import Float32
from eeg.errors import IctalError
from eeg.simulation.artefacts import ARTEFACTS, add_episodes
from eeg.simulation.background import alpha, aperiodic
from eeg.simulation.people import Person, SeizureKind, draw_person
from eeg.simulation.schedule import schedule_seizures
from eeg.simulation.seizures import DISCHARGES, onset_electrodes, postictal_slowing
from eeg.simulation.sensors import electrocardiogram, line_noise, muscle_tone
from eeg.simulation.sites import SITES, Site, derive
from eeg.simulation.ward import add_bouts
from eeg.simulation.waveforms import taper

_ALPHA_RECOVERY_S = 15


@dataclass(frozen=True)
class SimulatedSeizure:
    """The label of one seizure.

    `electrodes` are the recorded ones where it starts, by their modern names (T7, not T3).
    """

    onset_s: float
    duration_s: float
    kind: SeizureKind
    electrodes: tuple[str, ...]


@dataclass(frozen=True)
class SimulatedRecording:
    """Simulated signals, and their seizures in order.

    `signals_uv` is (channels, samples), with a row for each of `labels`.
    """

    labels: tuple[str, ...]
    rate_hz: int
    signals_uv: Float32
    seizures: tuple[SimulatedSeizure, ...]
    bdf: bool


def simulate_recording(
    seed: int, person: int, run: int, duration_s: int, seizures: int, *, ward: bool = False
) -> SimulatedRecording:
    """Simulate EEG. `seed` and `person` fix the traits, and `person` alone the site.

    `ward` adds bouts of every nuisance to the recording that would be made without it.
    """
    _require_at_least(0, seed=seed, person=person, run=run, seizures=seizures)
    _require_at_least(1, duration_s=duration_s)

    def rng_for(purpose: str) -> Generator:
        # Each purpose has its own stream, so that a new kind of artefact changes nothing else.
        return np.random.default_rng(list(f"{seed}/{person}/{purpose}".encode()))

    traits = draw_person(rng_for("traits"))
    site = SITES[person % len(SITES)]
    rate_hz = site.rate_hz
    samples = duration_s * rate_hz
    spans_s = schedule_seizures(rng_for(f"{run}/schedule"), duration_s, seizures)

    rng = rng_for(f"{run}/signals")
    potentials = _simulate_brain(rng, traits, spans_s, samples=samples, rate_hz=rate_hz)
    potentials += muscle_tone(rng, samples, rate_hz)
    potentials += line_noise(rng, samples, rate_hz, mains_hz=site.mains_hz)
    for name, artefact in ARTEFACTS.items():
        add_episodes(rng_for(f"{run}/{name}"), artefact, potentials, rate_hz)
    if ward:
        add_bouts(rng_for(f"{run}/ward"), potentials, rate_hz)

    labels = tuple(channel.label for channel in site.channels)
    signals_uv = derive(site.channels, potentials)
    if site.ecg_label is not None:
        labels += (site.ecg_label,)
        signals_uv = np.vstack([signals_uv, electrocardiogram(rng, samples, rate_hz)])

    return SimulatedRecording(
        labels=labels,
        rate_hz=rate_hz,
        signals_uv=signals_uv,
        seizures=_label_seizures(spans_s, traits, site),
        bdf=site.bdf,
    )


def _simulate_brain(
    rng: Generator,
    person: Person,
    spans_s: Sequence[tuple[int, int]],
    *,
    samples: int,
    rate_hz: int,
) -> Float32:
    """Simulate potentials of the brain alone. A seizure stops the alpha, which returns slowly."""
    potentials = alpha(rng, person, samples, rate_hz)
    for onset_s, length_s in spans_s:
        suppressed_s = length_s + _ALPHA_RECOVERY_S
        suppression = taper(
            suppressed_s * rate_hz, rise=1 / suppressed_s, fall=_ALPHA_RECOVERY_S / suppressed_s
        )
        start = onset_s * rate_hz
        target = potentials[:, start : start + len(suppression)]
        target *= 1 - 0.8 * suppression[: target.shape[1]]
    potentials += aperiodic(rng, person, samples, rate_hz)
    simulate_discharge = DISCHARGES[person.seizure_kind]
    for onset_s, length_s in spans_s:
        discharge = simulate_discharge(rng, person, length_s * rate_hz, rate_hz)
        slowing = postictal_slowing(rng, person, rate_hz)
        seizure = np.hstack([discharge, slowing])
        start = onset_s * rate_hz
        target = potentials[:, start : start + seizure.shape[1]]
        target += seizure[:, : target.shape[1]]
    return potentials


def _label_seizures(
    spans_s: Sequence[tuple[int, int]], person: Person, site: Site
) -> tuple[SimulatedSeizure, ...]:
    recorded = set()
    for channel in site.channels:
        recorded.add(channel.electrode)
        recorded.update(channel.reference)
    electrodes = tuple(name for name in onset_electrodes(person) if name in recorded)
    return tuple(
        SimulatedSeizure(
            onset_s=float(onset_s),
            duration_s=float(length_s),
            kind=person.seizure_kind,
            electrodes=electrodes,
        )
        for onset_s, length_s in spans_s
    )


def _require_at_least(least: int, **values: int) -> None:
    for name, value in values.items():
        if value < least:
            raise IctalError(f"Cannot simulate with {name} = {value}: give {least} or more.")
