"""Counts in messages, with words that agree with them."""

from collections.abc import Sequence


def counted(count: int, singular: str, plural: str = "") -> str:
    """Return "1 page" or "2 pages". Give `plural` unless it is `singular` with an s.

    Both may go on past the noun: `counted(2, "row has", "rows have")`.
    """
    return f"{count} {agreeing(count, singular, plural)}"


def agreeing(count: int, singular: str, plural: str = "") -> str:
    """Return only the words of `counted`, for a count that is written apart from them."""
    if count == 1:
        return singular
    return plural or f"{singular}s"


def some_of(names: Sequence[str], most: int = 3) -> str:
    """List the first few names, and count the rest."""
    shown = ", ".join(names[:most])
    if len(names) <= most:
        return shown
    return f"{shown} and {len(names) - most} more"
