"""The format versions of everything that ictal stores, and the one check of them."""

from typing import Literal

from eeg.errors import IctalError

Stored = Literal["results", "model", "recipe", "checkpoint", "space", "run", "metrics", "decisions"]

# "run" is the JSON file that a cross-validation, a sweep, a trial or an export keeps.
FORMATS: dict[Stored, int] = {
    "results": 2,  # 2 added the columns `archive`, `content_id` and `sample_digests`
    "model": 1,
    "recipe": 1,
    "checkpoint": 1,
    "space": 1,
    "run": 1,
    "metrics": 1,
    "decisions": 1,
}


def check_format(kind: Stored, version: object, origin: str) -> None:
    """Raise unless this release can read `version`. `origin` names the file in the message."""
    if not isinstance(version, int):
        raise IctalError(f"{origin} is damaged: it has no format version; restore it")
    if version > FORMATS[kind]:
        raise IctalError(
            f"{origin} has format {version}, and this ictal reads up to {FORMATS[kind]}; "
            "upgrade ictal"
        )
