"""The groups of flags that several jobs take, and the code that turns each into a job's settings.

Each field is a flag of its own, with its own ICTAL_<NAME> variable and ictal.toml key. Pipelines
are imported only inside methods, which keeps `ictal --help` quick.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from jobs.flags import Anonymous, Count, Labels, OnlyPeople, Phrases, split_names

if TYPE_CHECKING:
    from eeg.labels.words import SiteWords
    from pipelines.archive.labelling import Labelling
    from pipelines.datasets.splits import People
    from pipelines.evaluation.comparison import Reference
    from pipelines.storage.location import Location


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class ArchiveFlags:
    """How to read an archive.

    Args:
        aliases: A CSV or TSV that translates your own channel names. Each row has a name, and then
            the electrode or pair that it stands for.
    """

    aliases: str | None = None
    anonymous: Anonymous = False

    def locate(self, archive: str) -> "Location":
        """Return the location of an archive, or of one recording."""
        from pipelines.storage.location import Location

        return Location.parse(archive, anonymous=self.anonymous)

    def locate_aliases(self) -> "Location | None":
        """Return the location of the table of channel names, if one is given."""
        from pipelines.storage.location import Location

        return Location.optional(self.aliases)


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class WordFlags:
    """A site's own words in annotations, events files and tables.

    Args:
        seizure_words: The words that mean a seizure in your annotations, separated by commas.
        start_words: The words that mark the start of a seizure.
        end_words: The words that mark the end of a seizure.
        other_words: The words of annotations that are not seizures.
    """

    seizure_words: Phrases = None
    start_words: Phrases = None
    end_words: Phrases = None
    other_words: Phrases = None

    def to_words(self) -> "SiteWords":
        """Return the four lists, and check that no phrase is in two of them."""
        from eeg.labels.words import SiteWords

        return SiteWords(
            seizure=_split_phrases(self.seizure_words),
            start=_split_phrases(self.start_words),
            end=_split_phrases(self.end_words),
            other=_split_phrases(self.other_words),
        )


def _split_phrases(values: list[str] | None) -> tuple[str, ...]:
    return split_names(",".join(values or ()))


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class LabelFlags:
    """Where labels come from.

    Args:
        unlabelled: Whether to skip a recording that has no labels, or to take it as free of
            seizures.
    """

    labels: Labels = None
    unlabelled: Literal["skip", "seizure-free"] = "skip"
    words: WordFlags = WordFlags()

    def to_labelling(self) -> "Labelling":
        """Return the settings for labels, and check that the table exists."""
        from pipelines.archive.labelling import Labelling

        return Labelling.parse(self.labels, self.unlabelled, self.words.to_words())


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class ReferenceFlags:
    """The labelled archive that results are compared with.

    Args:
        reference: The archive that was scored, with its labels.
        part: Use only this part of the TUSZ corpus.
    """

    reference: str
    labelling: LabelFlags = LabelFlags()
    people: OnlyPeople = ""
    part: Literal["train", "dev", "eval"] | None = None
    anonymous: Anonymous = False

    def to_reference(self) -> "Reference":
        """Return the reference, limited to the people and the part that were asked for."""
        from pipelines.evaluation.comparison import Reference
        from pipelines.storage.location import Location

        return Reference(
            archive=Location.parse(self.reference, anonymous=self.anonymous),
            labelling=self.labelling.to_labelling(),
            people=split_names(self.people),
            part=self.part,
        )


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class OptionalReferenceFlags(ReferenceFlags):
    """The same, for a command that also works without labels.

    Args:
        reference: The archive that was scored, with its labels.
        part: Use only this part of the TUSZ corpus.
    """

    reference: Annotated[str, Parameter(show_default=False)] = ""


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class SplitFlags:
    """Who is used for training, validation and testing.

    Args:
        people: Use only these people, separated by commas. If there is just one, their latest EEG
            is used for validation.
        validation_people: The people on whom the epoch, the threshold and a sweep's winner are
            chosen. The default is the corpus's dev part, or else a seeded random share.
        test_people: The people to keep out of training and validation. `train` measures the model
            on them once, at the end.
    """

    people: Annotated[str, Parameter(show_default=False)] = ""
    validation_people: Annotated[str, Parameter(show_default=False)] = ""
    test_people: Annotated[str, Parameter(show_default=False)] = ""

    def to_people(self) -> "People":
        """Return the three lists of names."""
        from pipelines.datasets.splits import People

        return People(
            only=split_names(self.people),
            validation=split_names(self.validation_people),
            test=split_names(self.test_people),
        )


@Parameter(name="*")
@dataclass(frozen=True, kw_only=True)
class TrainingFlags:
    """How to train.

    Args:
        epochs: The number of epochs. It is short for --set training.epochs=N.
        set: Change a key of the recipe, as key=value. May be repeated.
        cache: Where to keep the features between epochs. auto chooses memory if they fit, then
            Parquet files, and otherwise computes them again in each epoch.
        overwrite: Replace what an earlier run with other settings wrote into the folder.
    """

    epochs: Count | None = None
    set: list[str] | None = None
    cache: Literal["auto", "memory", "parquet", "none"] = "auto"
    overwrite: bool = False

    def recipe_changes(self) -> list[str]:
        """Return the changes to the recipe as key=value. `--epochs` comes last, so it wins."""
        changes = list(self.set) if self.set else []
        if self.epochs:
            changes.append(f"training.epochs={self.epochs}")
        return changes
