"""`ictal crossval`, as a script for `ray job submit`."""

from typing import Annotated, Literal

from cyclopts import Parameter
from cyclopts.validators import Number

from jobs.flags import Aliases, Anonymous, Labels, OnlyPeople, Unlabelled, names
from jobs.terminal import progress, show
from jobs.training_flags import CacheFlag, Changes, Epochs, recipe_changes

ProtocolName = Literal[
    "people",
    "leave-one-out",
    "leave-folder-out",
    "fixed",
    "first-seizures",
    "within-person",
    "within-person-windows",
    "windows",
    "segments",
]


def crossval(
    archive: str,
    *,
    recipe: str,
    out: str,
    protocol: ProtocolName = "people",
    folds: Annotated[int, Parameter(validator=Number(gte=2))] = 5,
    epochs: Epochs = None,
    set: Changes = None,
    labels: Labels = None,
    unlabelled: Unlabelled = "skip",
    aliases: Aliases = None,
    people: OnlyPeople = "",
    cache: CacheFlag = "auto",
    overwrite: bool = False,
    anonymous: Anonymous = False,
) -> None:
    """Train and test a recipe under a protocol, or resume that.

    Args:
        archive: A labelled folder or s3:// prefix.
        recipe: A shipped recipe's name or a YAML file.
        out: The folder for the folds' models, their results and metrics.json.
        protocol: The first four test on unseen people. The others do not, and say so.
        folds: How many, where the protocol leaves it open.
        overwrite: Replace a run with other settings in the folder.
    """
    from models.recipe_files import load_recipe
    from pipelines.archive.labelling import Labelling
    from pipelines.crossval.run import CrossvalJob, cross_validate
    from pipelines.evaluation.run import log_evaluation_warnings
    from pipelines.evaluation.tables import describe
    from pipelines.storage.location import Location

    job = CrossvalJob(
        archive=Location.parse(archive, anonymous=anonymous),
        recipe=load_recipe(recipe, recipe_changes(set, epochs)),
        out=Location.parse(out),
        protocol=protocol,
        folds=folds,
        labelling=Labelling.parse(labels, unlabelled),
        aliases=Location.optional(aliases),
        people=names(people),
        cache=cache,
        overwrite=overwrite,
    )
    evaluation = cross_validate(job, progress)
    for line in describe(evaluation):
        show(line)
    show(f"Results, metrics and models: {job.out}")
    log_evaluation_warnings(evaluation)


if __name__ == "__main__":
    from jobs.command import run_job

    run_job(crossval)
