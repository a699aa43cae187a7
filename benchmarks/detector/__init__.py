"""The parts of `benchmarks.false_alarms` and `benchmarks.robustness`."""
