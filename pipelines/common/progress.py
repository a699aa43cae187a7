"""The progress bar that a job gives to a pipeline."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

# Moves the bar on by some seconds of EEG.
Advance = Callable[[float], None]

# Opens a bar, given its label and its total in seconds of EEG.
Progress = Callable[[str, float], AbstractContextManager[Advance]]


@contextmanager
def no_progress(label: str, total_s: float) -> Iterator[Advance]:
    yield lambda seconds: None
