"""The parts of the benchmarks that measure a detector's quality."""
