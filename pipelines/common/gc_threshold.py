"""Keeping Python's garbage collector from setting the pace of a driver."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS_BETWEEN_COLLECTIONS = 100_000


@contextmanager
def raised_gc_threshold() -> Iterator[None]:
    """Rows and events are many, last the whole run and form no cycles.

    At Python's own threshold, searching them for cycles takes over a quarter of publishing's time.
    """
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS, *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@contextmanager
def importing_torch() -> Iterator[None]:
    """Collect nothing within the block, and never search what it made: modules last for ever."""
    if "torch" in sys.modules:  # this process has been at work, and may hold garbage
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
