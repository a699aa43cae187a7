"""Time 100 trials of `ictal calibrate`'s search over 1,000 h of made-up probabilities.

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

HOURS, PEOPLE, TRIALS = 1000, 25, 100


def made_up_hour(number: int) -> EvaluatedRecording:
    random = np.random.default_rng(number)
    seizures = [Event(random.uniform(0, 3500), 60)] if random.random() < 0.2 else []
    noise = random.normal(size=3600) + 4 * gaussian_filter1d(random.normal(size=3600), 4)
    logit = noise - 3 + random.uniform(1, 6) * covered(np.arange(3600.0), seizures)
    series = ProbabilitySeries(0, 3600, expit(logit).astype(np.float32))
    return evaluated_recording(f"p{number % PEOPLE}", seizures, [], [series])


def main() -> None:
    cases = list(map(made_up_hour, range(HOURS)))
    started = time.perf_counter()
    with ray_cluster():
        attempts = search_postprocessing(
            ThresholdSweep(cases), Objective(), TRIALS, lambda count: None
        )
    seconds = time.perf_counter() - started
    print(f"{len(attempts)} trials over {HOURS} h: {seconds:.0f} s with Ray's start")
    print(f"The best: {attempts[0].point}")


if __name__ == "__main__":
    main()
