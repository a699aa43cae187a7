"""What `ictal review` was asked to serve."""

from dataclasses import dataclass

from pipelines.storage.location import Location


@dataclass(frozen=True)
class ReviewJob:
    """The settings of `ictal review`."""

    results: Location
    reader: str
    port: int = 0  # any that is free
    moved_to: Location | None = None
    anonymous: bool = False
