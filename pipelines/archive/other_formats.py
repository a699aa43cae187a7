"""Recognises EEG in formats that are not read, from file names alone."""

import posixpath
import re
from collections.abc import Sequence

_CONVERT = "convert to EDF, for example with MNE-Python's mne.export.export_raw"
_EXPORT = "export as EDF from the maker's software"
_UNPACK = "unpack first"
_COMPRESSIONS = (".gz", ".bz2", ".xz", ".zst", ".zip")

# For each suffix, what it is and how to make it readable. A format of several files is listed by
# the one that each recording has once.
FORMATS: dict[str, tuple[str, str]] = {
    ".vhdr": ("BrainVision", _CONVERT),
    ".ahdr": ("BrainVision", _CONVERT),
    ".set": ("EEGLAB", _CONVERT),
    ".fif": ("MNE", _CONVERT),
    ".fif.gz": ("MNE", _CONVERT),
    ".gdf": ("GDF", _CONVERT),
    ".cnt": ("Neuroscan or ANT", _CONVERT),
    ".cdt": ("Curry", _CONVERT),
    ".mff": ("EGI", _CONVERT),
    ".lay": ("Persyst", _CONVERT),
    ".nxe": ("Nexstim eXimia", _CONVERT),
    ".eeg": ("Nihon Kohden or another maker's", _EXPORT),
    ".e": ("Nicolet", _EXPORT),
    ".erd": ("Natus", _EXPORT),
    ".trc": ("Micromed", _EXPORT),
    ".sdy": ("Compumedics", _EXPORT),
    ".ezdata": ("Cadwell", _EXPORT),
    ".mefd": ("MEF", "convert to EDF"),
    ".nwb": ("NWB", "convert to EDF"),
    ".xdf": ("Lab Streaming Layer", "convert to EDF"),
    ".mat": ("MATLAB, which may hold EEG", "convert to EDF"),
}
FORMATS |= {
    suffix + compression: ("compressed EDF or BDF", _UNPACK)
    for suffix in (".edf", ".bdf", ".rec")
    for compression in _COMPRESSIONS
}
FORMATS |= dict.fromkeys(
    (".zip", ".7z", ".rar", ".tar", ".tgz", ".tar.gz", ".tar.bz2", ".tar.xz", ".tar.zst"),
    ("an archive, which may hold EEG", _UNPACK),
)

LAST_SUFFIXES = frozenset(suffix[suffix.rindex(".") :] for suffix in FORMATS)
"""A file that ends in none of these is in none of the formats, unless by its folder."""

FOLDER_SUFFIXES = (".mff/", ".mefd/")
"""The formats in which a recording is a folder."""

_FOLDER_FORMAT = re.compile(r".*?\.(mff|mefd)(?=/)", re.IGNORECASE | re.DOTALL)
_LATER_FIF_PART = re.compile(r"(.*)-\d+(\.fif)|(.*_split-)\d+(_[a-z]+\.fif)", re.DOTALL)


def format_suffix(path: str) -> str:
    """Return the key of `FORMATS` that the name ends with, or "" if there is none."""
    stem, last = posixpath.splitext(path.lower())
    both = posixpath.splitext(stem)[1] + last
    if both in FORMATS:
        return both
    return last if last in FORMATS else ""


def find_other_formats(paths: Sequence[str]) -> dict[str, str]:
    """Return one of `paths` for each recording in another format, with its suffix."""
    found = {}
    for path in paths:
        folder = _FOLDER_FORMAT.match(path)
        recording = folder.group() if folder else path
        if suffix := format_suffix(recording):
            found[recording] = suffix
    natus_folders = {posixpath.dirname(path) for path in found if found[path] == ".erd"}
    names = {path.lower() for path in found}

    by_recording: dict[str, str] = {}
    for path, suffix in found.items():
        folder_path = posixpath.dirname(path)
        if suffix == ".eeg" and (folder_path in natus_folders or _is_brainvision(path, names)):
            continue
        key = folder_path if suffix == ".erd" else _first_part(path.lower(), names)
        by_recording.setdefault(key, path)
    return {path: found[path] for path in by_recording.values()}


def _is_brainvision(path: str, names: set[str]) -> bool:
    stem = posixpath.splitext(path)[0].lower()
    return f"{stem}.vhdr" in names or f"{stem}.ahdr" in names


def _first_part(name: str, names: set[str]) -> str:
    """Give all parts of a long FIF recording one name: `x-1.fif` continues `x.fif`."""
    match = _LATER_FIF_PART.fullmatch(name)
    if match is None:
        return name
    joined = "".join(filter(None, match.groups()))
    return joined if joined in names or "_split-" in joined else name
