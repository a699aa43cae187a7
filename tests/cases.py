"""Made-up probabilities with labels."""

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit

from eeg.events import Event, Postprocessing, ProbabilitySeries, covered, find_events
from eeg.metrics.recording import evaluated_recording


def random_case(random, person, postprocessing=None, lift=2.0):
    """Slow noise that rises in seizures, in one to three stretches of odd lengths."""
    labels = [Event(random.uniform(0, 2500), random.uniform(3, 400)) for _ in range(3)]
    labels, probabilities, start_s = labels[: random.integers(4)], [], 0.0
    for duration_s in random.uniform(0.5, 1500, random.integers(1, 4)).round(2):
        seconds = int(np.ceil(duration_s))
        noise = 5 * gaussian_filter1d(random.normal(size=seconds), 6)
        logit = noise - 1.5 + lift * covered(start_s + np.arange(seconds) + 0.5, labels)
        probabilities.append(
            ProbabilitySeries(start_s, duration_s, expit(logit).astype(np.float32))
        )
        start_s += duration_s + random.choice([0.25, 40, 200])
    return evaluated_recording(
        person,
        labels,
        find_events(probabilities, postprocessing or Postprocessing()),
        probabilities,
    )


def random_cases(seed, postprocessing=None, people=4):
    random = np.random.default_rng(seed)
    return [
        random_case(random, f"p{number % people}", postprocessing) for number in range(3 * people)
    ]
