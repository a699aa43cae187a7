"""Choosing the recordings whose windows are read, and saying which are left out."""

import logging
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from eeg.classes import BACKGROUND, INTERICTAL
from eeg.errors import IctalError
from eeg.events import Event
from eeg.labels.base import Part
from eeg.labels.words import NO_WORDS, SiteWords
from eeg.plurals import agreeing, counted, some_of
from eeg.settings import unknown
from models.recipe import Recipe
from pipelines.archive.corpus import Corpus, label_corpus
from pipelines.archive.headers import FileError, Recording, read_headers
from pipelines.archive.labelling import Labelling
from pipelines.archive.listing import Listing
from pipelines.archive.people import find_parts
from pipelines.common.warnings import log_first_warnings
from pipelines.results.names import as_text
from pipelines.windows.labels import NO_LABEL

log = logging.getLogger(__name__)

Unlabelled = Literal["skip", "keep", "seizure-free"]
Damaged = Literal["error", "skip"]

_WARNINGS_SHOWN = 5


@dataclass(frozen=True)
class Selection:
    """The arguments of `read_windows` that choose and label recordings."""

    labels: str | None
    unlabelled: Unlabelled
    damaged: Damaged
    people: Collection[str] | None
    part: Part | None
    exclude: Collection[str]
    words: SiteWords = NO_WORDS

    def __post_init__(self) -> None:
        _check_choice("value of unlabelled", self.unlabelled, get_args(Unlabelled))
        _check_choice("value of damaged", self.damaged, get_args(Damaged))
        if self.part is not None:
            _check_choice("part", self.part, get_args(Part))
        as_list("people", () if self.people is None else self.people)
        as_list("exclude", self.exclude)


def as_list(name: str, values: Collection[str]) -> tuple[str, ...]:
    """Return the items of the argument `name`. Refuse one text, whose items would be letters."""
    if isinstance(values, str):
        raise IctalError(f"{name} must be a list; write {name}=[{values!r}]")
    return tuple(values)


@dataclass(frozen=True)
class SelectedRecording:
    """A recording, and all that is needed to label its windows."""

    recording: Recording
    person: str
    seizures: tuple[Event, ...]
    background_label: int  # of all that is not seizure; NO_LABEL if the recording has no labels


def select_recordings(
    listing: Listing, recipe: Recipe, selection: Selection
) -> list[SelectedRecording]:
    """Read all headers and labels, and return the recordings that were asked for.

    Each one that was asked for and is not returned is counted in a warning.
    """
    assumed = selection.unlabelled == "seizure-free"
    labelling = Labelling.parse(
        selection.labels, "seizure-free" if assumed else "skip", selection.words
    )
    headers = list(read_headers(listing.archive, listing.recordings, recipe.features))
    corpus = label_corpus(listing, headers, labelling)
    rest = "`ictal inspect` shows all %d warnings about labels"
    log_first_warnings(corpus.warnings, _WARNINGS_SHOWN, rest)
    for item in corpus.left_out:
        log.warning("left out: %s", item)

    wanted = _wanted_paths(listing, corpus, selection)
    rejected = [error for error in corpus.rejected if error.file.path in wanted]
    usable = [
        header for header in headers if isinstance(header, Recording) and header.file.path in wanted
    ]
    if selection.damaged == "error":
        _refuse_damaged(rejected)
    if not usable:
        raise IctalError(f"no recording suits the recipe; {_describe(rejected[0])}")
    _warn_of_rejected(rejected, len(wanted))

    selected = _with_labels(usable, corpus, recipe)
    if corpus.recordings and selection.unlabelled == "skip":
        return _without_unlabelled(selected)
    return selected


def _check_choice(what: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise IctalError(unknown(what, value, choices))


def _wanted_paths(listing: Listing, corpus: Corpus, selection: Selection) -> set[str]:
    """Apply `exclude`, `people` and `part`."""
    paths = set(corpus.people)
    excluded = set(selection.exclude)
    _check_known("exclude", excluded, {as_text(path) for path in paths})
    paths = {path for path in paths if as_text(path) not in excluded}
    if selection.people is not None:
        people = set(selection.people)
        _check_known("people", people, {as_text(person) for person in corpus.people.values()})
        paths = {path for path in paths if as_text(corpus.people[path]) in people}
    if selection.part is not None:
        parts, _ = find_parts(listing)
        paths = {path for path in paths if parts.get(path) == selection.part}
    if not paths:
        raise IctalError(
            f"people, part and exclude leave no recording of {listing.archive.root}; "
            "`ictal inspect` shows its people and parts"
        )
    return paths


def _check_known(argument: str, names: set[str], known: set[str]) -> None:
    if absent := sorted(map(str, names - known)):
        raise IctalError(
            f"{argument} names {some_of(absent)}, which the archive lacks; "
            f"it has {some_of(sorted(known))}"
        )


def _refuse_damaged(rejected: Sequence[FileError]) -> None:
    damaged = [error for error in rejected if error.status == "failed"]
    if damaged:
        raise IctalError(
            f"damaged or unreadable files: {len(damaged)}, such as {_describe(damaged[0])}. "
            'To go on without them, pass damaged="skip"'
        )


def _warn_of_rejected(rejected: Sequence[FileError], total: int) -> None:
    """Log how many files are left out, and how many for each of the most common reasons."""
    if not rejected:
        return
    verb = agreeing(len(rejected), "is", "are")
    log.warning("%d of %s %s left out", len(rejected), counted(total, "file"), verb)
    paths_by_reason = defaultdict(list)
    for error in rejected:
        paths_by_reason[error.reason].append(error.file.path)
    most_common = sorted(paths_by_reason.items(), key=lambda item: -len(item[1]))
    lines = [f"{len(paths)} left out ({some_of(paths)}): {reason}" for reason, paths in most_common]
    rest = "there are %d reasons in all; `ictal inspect` shows each file's"
    log_first_warnings([as_text(line) for line in lines], _WARNINGS_SHOWN, rest)


def _with_labels(
    recordings: Sequence[Recording], corpus: Corpus, recipe: Recipe
) -> list[SelectedRecording]:
    labelled = {item.recording.file.path: item for item in corpus.recordings}
    selected = []
    for recording in recordings:
        person = corpus.people[recording.file.path]
        item = labelled.get(recording.file.path)
        if item is None:
            selected.append(SelectedRecording(recording, person, (), NO_LABEL))
            continue
        background_label = INTERICTAL if recipe.classes == 3 and item.epilepsy else BACKGROUND
        selected.append(SelectedRecording(recording, person, item.seizures, background_label))
    return selected


def _without_unlabelled(selected: Sequence[SelectedRecording]) -> list[SelectedRecording]:
    labelled = [item for item in selected if item.background_label != NO_LABEL]
    paths = [item.recording.file.path for item in selected if item.background_label == NO_LABEL]
    remedy = 'give a table as labels=, or pass unlabelled="keep"'
    if not labelled:
        raise IctalError(f"none of the recordings that were asked for has labels; {remedy}")
    if paths:
        log.warning("%d left out (%s): no labels; %s", len(paths), as_text(some_of(paths)), remedy)
    return labelled


def _describe(error: FileError) -> str:
    return as_text(f"{error.file.path}: {error.reason}")
