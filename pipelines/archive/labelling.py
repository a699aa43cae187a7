"""Applies the user's own label table, and the choice of what unlabelled recordings mean."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, Self

from eeg.errors import IctalError
from eeg.labels.base import Timing
from eeg.labels.table import TableLabels, match_rows, read_rows
from eeg.labels.words import NO_WORDS, SiteWords
from eeg.text import LEGACY_ENCODING, encoding_of
from pipelines.archive.label_search import LabelSearch, absent_warning
from pipelines.archive.listing import Listing
from pipelines.archive.mark_warnings import log_unknown_marks
from pipelines.storage.location import Location
from pipelines.storage.user_tables import require_table

TABLE_SOURCE = "table"


@dataclass(frozen=True)
class Labelling:
    """The settings `--labels` and `--unlabelled`, and the site's own words."""

    table: Location | None = None
    """The user's own labels. They replace the corpus's for the recordings that they name."""
    unlabelled: Literal["skip", "seizure-free"] = "skip"
    words: SiteWords = NO_WORDS

    @classmethod
    def parse(
        cls,
        labels: str | None,
        unlabelled: Literal["skip", "seizure-free"],
        words: SiteWords = NO_WORDS,
    ) -> Self:
        """Build the settings from the flags' text, and check that the table exists."""
        table = Location.optional(labels)
        if table:  # now, and not after every header has been read
            require_table("--labels", table)
        return cls(table, unlabelled, words)


def search_labels(
    listing: Listing, timings: Mapping[str, Timing], labelling: Labelling, *, embedded: bool
) -> LabelSearch:
    """Take labels from the user's table first and then from the archive. Return the search."""
    search = LabelSearch(listing, timings, labelling.words)
    if labelling.table:
        from_table, warnings = _read_table(labelling.table, listing, timings, labelling.words)
        search.warnings += warnings
        search.people = from_table.people
        for path, result in (from_table.labels | from_table.unlabelled).items():
            search.record(path, result, source=TABLE_SOURCE, origin=labelling.table.name)
    search.run(embedded=embedded)
    log_unknown_marks(search.unknown_marks, labelling.words)
    return search


def _read_table(
    table: Location, listing: Listing, timings: Mapping[str, Timing], words: SiteWords
) -> tuple[TableLabels, list[str]]:
    """Return the table's labels and warnings. An error stops the job, as the user can mend it."""
    data = table.read()
    try:
        if data is None:
            raise IctalError("it does not exist; check the path")
        matched = match_rows(read_rows(data, words), timings, listing.archive.root.url, words)
        if not matched.labels and not matched.unlabelled and listing.whole:
            raise IctalError(
                f"none of its paths, such as {matched.absent[0].path}, is in "
                f"{listing.archive.root}; write them like {listing.recordings[0].path}"
            )
    except IctalError as error:
        raise IctalError(f"cannot use {table}: {error}") from None

    warnings = []
    if matched.absent and listing.whole:
        names = list(dict.fromkeys(row.path for row in matched.absent))
        seizures = sum(row.seizure is not None for row in matched.absent)
        warnings.append(absent_warning(table.name, names, seizures))
    texts = list(matched.people.values())
    texts += [row.path for row in matched.absent]
    if encoding_of(data) == LEGACY_ENCODING and not all(text.isascii() for text in texts):
        warnings.append(
            f"{table.name} is not UTF-8 and was read as {LEGACY_ENCODING}; "
            "if names look wrong, save it as CSV UTF-8"
        )
    return matched, warnings
