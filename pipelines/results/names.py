"""The names of a recording's files in a results folder, and of those in a sweep's."""

import hashlib
import os
import unicodedata
from collections.abc import Container

from eeg.labels.szcore import events_path
from pipelines.storage.location import Location

DECISIONS = "decisions"
SWEEP_PLAN = "sweep.json"
LEADERBOARD = "leaderboard.csv"

_LONGEST_NAME_BYTES = 255
_LONGEST_PATH_BYTES = 700  # leaves room for the results folder in S3's 1,024 and macOS's


def as_text(path: str) -> str:
    """Return a path as results hold it, with escapes for bytes that are not UTF-8."""
    return os.fsencode(path).decode(errors="backslashreplace")


def scores_name(path: str) -> str:
    """Name the recording's file in `scores/`. Scoring it again replaces that file."""
    return f"{_digest(path)}.parquet"


def page_name(path: str) -> str:
    """Name the recording's page in the report, so that no path can make an unsafe link."""
    return _digest(path)[:20]


def trial_folder(sweep: Location, trial: int) -> Location:
    return sweep / "trials" / f"{trial:04d}"


def annotation_name(path: str, taken: Container[str]) -> str:
    """SzCORE's name for the TSV, unless another recording has it (`taken` is in lower case).

    An object's key may hold anything, so parts that would lead out of the folder are changed.
    """
    *folders, file = events_path(path).replace("\0", "_").split("/")
    parts = [*map(_folder_name, folders), file]
    name = "/".join(parts)
    longest_bytes = max(len(part.encode()) for part in parts)
    if longest_bytes > _LONGEST_NAME_BYTES or len(name.encode()) > _LONGEST_PATH_BYTES:
        return annotation_name(f"{_digest(path)}.edf", taken)
    # macOS takes both ways to write an accent for one name.
    spellings = (name, unicodedata.normalize("NFC", name), unicodedata.normalize("NFD", name))
    if any(spelling.lower() in taken for spelling in spellings):
        return annotation_name(f"{path}-{_digest(path)[:8]}.edf", taken)
    return name


def _folder_name(part: str) -> str:
    """No folder is named like a TSV, which a disk could not hold beside it."""
    if part in ("", ".", ".."):
        return "_"
    return f"{part}_" if part.lower().endswith("_events.tsv") else part


def _digest(path: str) -> str:
    return hashlib.sha256(path.encode()).hexdigest()[:32]
