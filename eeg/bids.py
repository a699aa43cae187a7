"""The names of files in a BIDS data set, and which sidecar applies to which recording."""

import posixpath
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

_Entities = frozenset[tuple[str, str]]


class BidsName(NamedTuple):
    """The parts of a name such as `sub-01_task-rest_eeg.edf`."""

    entities: dict[str, str]  # {"sub": "01", "task": "rest"}
    suffix: str  # "eeg", in lower case
    extension: str  # ".edf", in lower case


def parse_name(path: str) -> BidsName | None:
    """Split a file's name into its parts, or return None if it is not built as BIDS says."""
    stem, dot, extension = posixpath.basename(path).partition(".")
    *pairs, suffix = stem.split("_")
    entities = {}
    for pair in pairs:
        key, _, value = pair.partition("-")
        if not key or not value:
            return None
        entities[key] = value
    if not suffix.isalnum():
        return None
    return BidsName(entities, suffix.lower(), (dot + extension).lower())


class SidecarIndex:
    """Finds a recording's sidecar of one kind from a listing alone, by BIDS's inheritance.

    A sidecar applies if it lies in the recording's folder or above it, and has no entity that the
    recording lacks. The nearest one wins, and within a folder the one with the most entities.
    """

    def __init__(self, paths: Iterable[str], suffix: str, extension: str = ".tsv") -> None:
        self._paths: dict[tuple[str, _Entities], str] = {}
        keys_by_folder: dict[str, set[frozenset[str]]] = defaultdict(set)
        ending = suffix + extension
        for path in paths:
            name = parse_name(path) if path.lower().endswith(ending) else None
            if name is None or name.suffix != suffix:
                continue
            folder = posixpath.dirname(path)
            self._paths[folder, frozenset(name.entities.items())] = path
            keys_by_folder[folder].add(frozenset(name.entities))
        self._keys_by_folder = {
            folder: sorted(key_sets, key=lambda keys: (-len(keys), sorted(keys)))
            for folder, key_sets in keys_by_folder.items()
        }

    def find(self, recording: str) -> str | None:
        """Return the path of the sidecar that applies to the file at `recording`, if one does."""
        name = parse_name(recording) if self._paths else None
        if name is None:
            return None
        folder = recording
        while folder.strip("/"):
            folder = posixpath.dirname(folder)
            for keys in self._keys_by_folder.get(folder, ()):
                entities = frozenset((key, name.entities.get(key, "")) for key in keys)
                if (folder, entities) in self._paths:
                    return self._paths[folder, entities]
        return None
