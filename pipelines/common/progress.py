"""How long work tells whoever is watching how far it is."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

Advance = Callable[[float], None]

# Given what is being done and to how many seconds of EEG, opens a way to count them off.
Progress = Callable[[str, float], AbstractContextManager[Advance]]


@contextmanager
def no_progress(label: str, total_s: float) -> Iterator[Advance]:
    yield lambda seconds: None
