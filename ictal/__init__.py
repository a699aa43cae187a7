"""Seizure detection over whole EEG archives, on Ray.

These names are the whole Python interface. The `score_` functions score one recording in this
process, without Ray. `read_windows` gives an archive as a Ray Dataset.
"""

from ictal._api import Event, IctalError, Scores, read_windows, score_array, score_file, score_raw

__all__ = [
    "Event",
    "IctalError",
    "Scores",
    "read_windows",
    "score_array",
    "score_file",
    "score_raw",
]
