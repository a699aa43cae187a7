"""From recordings to probabilities, in this process or on Ray Data."""
