"""A site's own words for a seizure, for its start and its end, and for marks that are none."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SiteWords:
    """The texts that a site's marks have, by their meaning."""

    seizure: tuple[str, ...] = ()
    start: tuple[str, ...] = ()
    end: tuple[str, ...] = ()
    other: tuple[str, ...] = ()
    """Marks that are no seizure."""


NO_WORDS = SiteWords()
