"""The JSON files in which a resumable run says what it is and how far it has got."""

import json
from collections.abc import Mapping
from typing import Any

from eeg.errors import IctalError
from eeg.formats import FORMATS, Stored, check_format
from pipelines.storage.location import Location


def read_run_manifest(file: Location, kind: Stored = "run") -> dict[str, Any] | None:
    """Return the file's content, or None if there is no such file."""
    data = file.read()
    if data is None:
        return None
    try:
        content: dict[str, Any] = json.loads(data)
        version = content["format"]
    except (ValueError, KeyError, TypeError):
        raise IctalError(
            f"{file} is damaged or was not written by ictal; restore it, or use another folder"
        ) from None
    check_format(kind, version, file.url)
    return content


def write_run_manifest(
    file: Location, content: Mapping[str, Any], kind: Stored = "run"
) -> dict[str, Any]:
    """Write `content` with its format version, and return what was written."""
    versioned = {"format": FORMATS[kind], **content}
    text = json.dumps(versioned, indent=2) + "\n"
    file.write(text.encode())
    return versioned
