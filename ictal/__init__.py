"""Seizure detection over whole EEG archives, on Ray.

These names are the whole Python interface. They score one recording in this process, without Ray.
"""

from ictal._api import Event, IctalError, Scores, score_array, score_file, score_raw

__all__ = ["Event", "IctalError", "Scores", "score_array", "score_file", "score_raw"]
