"""Tell whose recording a file is, from its path alone."""

import re
from collections.abc import Container
from pathlib import PurePosixPath

from eeg.labels.bonn import segment_name

_PATTERNS = (
    re.compile(r"(?:^|/)sub-([A-Za-z0-9]+)(?=[_/.])"),  # BIDS
    re.compile(r"(?:^|/)([a-z]{8}|\d{8})_s\d{3}_t\d{3}\.[^/]*$"),  # TUSZ
    re.compile(r"(?:^|/)(chb\d\d)(?:[a-z]?_[^/]*$|/)"),  # CHB-MIT
    re.compile(r"(?:^|/)(PN\d\d)(?:-[^/]*$|/)"),  # Siena
)

# CHB-MIT recorded its first patient again, a year and a half later, as case 21.
_SAME_PERSON = {"chb21": "chb01"}


def named_person(path: str) -> str | None:
    """Return the person that a corpus's naming gives. Each Bonn segment stands for one."""
    for pattern in _PATTERNS:
        if match := pattern.search(path):
            return _SAME_PERSON.get(match[1], match[1])
    return segment_name(path)


def person_of(path: str) -> str:
    """Return the person that a corpus's naming gives, else the file's folder, else its name."""
    if person := named_person(path):
        return person
    file = PurePosixPath(path)
    return str(file.parent) if file.parent.name else file.stem


def known_person_of(full_path: str, known: Container[str]) -> str:
    """Return the person of a file that was given by itself, outside any archive.

    The person depends on which of the folders above the file is the archive. Each is tried, the
    outermost first, and the first person among `known` is taken. Otherwise the name alone decides.
    """
    parts = full_path.strip("/").split("/")
    for first in range(len(parts)):
        person = person_of("/".join(parts[first:]))
        if person in known:
            return person
    return person_of(parts[-1])
