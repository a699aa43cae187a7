"""Time 100 trials of `ictal calibrate`'s search over 1,000 h of random probabilities.

python -m benchmarks.calibration
"""

import time

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.special import expit

from eeg.events import Event, ProbabilitySeries, covered
from eeg.metrics.objective import Objective
from eeg.metrics.recording import EvaluatedRecording, evaluated_recording
from eeg.metrics.threshold_sweep import ThresholdSweep
from pipelines.cluster.connect import ray_cluster
from tune.calibration.search import search_postprocessing

HOURS = 1000
PEOPLE = 25
TRIALS = 100


def simulate_hour(number: int) -> EvaluatedRecording:
    """Draw an hour of noisy probabilities. One hour in five has a seizure, which raises them."""
    rng = np.random.default_rng(number)
    seizures = [Event(rng.uniform(0, 3500), 60)] if rng.random() < 0.2 else []
    white_noise = rng.normal(size=3600)
    slow_noise = 4 * gaussian_filter1d(rng.normal(size=3600), sigma=4)
    in_seizure = covered(np.arange(3600.0), seizures)
    logits = white_noise + slow_noise - 3 + rng.uniform(1, 6) * in_seizure
    series = ProbabilitySeries(0, 3600, expit(logits).astype(np.float32))
    return evaluated_recording(f"p{number % PEOPLE}", seizures, [], [series])


def main() -> None:
    recordings = [simulate_hour(number) for number in range(HOURS)]
    started = time.perf_counter()
    with ray_cluster():
        sweep = ThresholdSweep(recordings)
        results = search_postprocessing(sweep, Objective(), trials=TRIALS, advance=lambda _: None)
    seconds = time.perf_counter() - started
    print(f"{len(results)} trials over {HOURS} h: {seconds:.0f} s with Ray's start")
    print(f"The best: {results[0].point}")


if __name__ == "__main__":
    main()
