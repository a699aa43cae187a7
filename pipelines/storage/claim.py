"""Folders that a job resumes in, which must never mix the work of two different jobs."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from eeg.errors import IctalError
from pipelines.storage.location import Location

CLAIM_FORMAT = 1


def claim_folder(
    out: Location,
    marker: str,
    identity: str,
    details: Mapping[str, Any],
    replaceable: Sequence[str] | None,
) -> dict[str, Any]:
    """Take an empty folder, or one whose `marker` file has this identity. Returns the marker.

    With `replaceable`, another job's folder is taken too, after those names are deleted from it.
    """
    found = read_marker(out / marker)
    if found and found["id"] == identity:
        return found
    if found is None and any(not file.path.startswith(".") for file in out.files(missing_ok=True)):
        raise IctalError(f"{out} holds other files; give an empty or new folder")
    if found and replaceable is None:
        raise IctalError(
            f"{out} holds a run with other settings or other data; "
            "choose another --out, or pass --overwrite to replace it"
        )
    for name in replaceable or () if found else ():
        (out / name).remove_folder()
    return write_marker(out / marker, {"id": identity, **details})


def read_marker(file: Location, newest: int = CLAIM_FORMAT) -> dict[str, Any] | None:
    if (data := file.read()) is None:
        return None
    try:
        tree: dict[str, Any] = json.loads(data)
        if tree["format"] > newest:
            raise IctalError(f"{file} has format {tree['format']}; upgrade ictal to read it")
    except (ValueError, KeyError, TypeError):
        raise IctalError(f"{file} is damaged; restore it, or use another folder") from None
    return tree


def write_marker(file: Location, content: Mapping[str, Any]) -> dict[str, Any]:
    tree = {"format": CLAIM_FORMAT, **content}
    file.write((json.dumps(tree, indent=2) + "\n").encode())
    return tree
