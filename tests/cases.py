"""Made-up probabilities with labels."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit

from eeg.events import Event, Postprocessing, ProbabilitySeries, covered, find_events
from eeg.metrics.recording import evaluated_recording


def random_recording(random, person, postprocessing):
    """Make slow noise that rises in up to three seizures, in one to three odd-length segments."""
    candidates = [Event(random.uniform(0, 2500), random.uniform(3, 400)) for _ in range(3)]
    seizures = candidates[: random.integers(4)]
    durations_s = random.uniform(0.5, 1500, random.integers(1, 4)).round(2)
    probabilities = []
    start_s = 0.0
    for duration_s in durations_s:
        seconds = int(np.ceil(duration_s))
        noise = 5 * gaussian_filter1d(random.normal(size=seconds), 6)
        in_seizure = covered(start_s + np.arange(seconds) + 0.5, seizures)
        probability = expit(noise - 1.5 + 2.0 * in_seizure).astype(np.float32)
        probabilities.append(ProbabilitySeries(start_s, duration_s, probability))
        gap_s = random.choice([0.25, 40, 200])
        start_s += duration_s + gap_s
    detected = find_events(probabilities, postprocessing)
    return evaluated_recording(person, seizures, detected, probabilities)


def random_recordings(seed, postprocessing=None, people=4):
    """Make three recordings for each person."""
    random = np.random.default_rng(seed)
    postprocessing = postprocessing or Postprocessing()
    persons = [f"p{number % people}" for number in range(3 * people)]
    return [random_recording(random, person, postprocessing) for person in persons]
