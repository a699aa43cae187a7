"""Activity that sets off false alarms on a ward: artefacts, and normal rhythms that look ictal.

A new kind is one function and one line in `NUISANCES`. Each is `(rng, samples, rate_hz) ->
potentials`: one bout (an uninterrupted period of that activity) that starts and ends at zero, and
holds no background. Draws differ widely from each other, but none evolves as a seizure does.
"""

from collections.abc import Callable

from numpy.random import Generator

from eeg.arrays import Float32
from eeg.simulation.nuisances import body, electrodes, eyes, muscles, sleep, waking

NUISANCES: dict[str, Callable[[Generator, int, int], Float32]] = {
    "slow-wave-sleep": sleep.slow_waves,
    "spindles": sleep.stage_two,
    "alpha": waking.strong_alpha,
    "chewing": muscles.chewing,
    "tooth-brushing": muscles.tooth_brushing,
    "ecg": body.heartbeat,
    "electrode-pops": electrodes.pops,
    "movement": body.movement,
    "photic": waking.photic_driving,
    "blinks": eyes.blinks,
    "muscle": muscles.tension,
    "loose-electrode": electrodes.loose,
    "interference": electrodes.interference,
}
