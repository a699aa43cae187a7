"""`ictal crossval`, as a script for `ray job submit`."""

from typing import Annotated, Literal

from cyclopts import Parameter
from cyclopts.validators import Number

from jobs.flag_groups import ArchiveFlags, LabelFlags, TrainingFlags
from jobs.flags import OnlyPeople, Verbose, split_names
from jobs.terminal import progress, show_log

ProtocolName = Literal[
    "people",
    "leave-one-out",
    "leave-folder-out",
    "sites",
    "fixed",
    "first-seizures",
    "within-person",
    "within-person-windows",
    "windows",
    "segments",
    "within-person-overlapping-windows",
    "overlapping-windows",
]


def crossval(
    archive: str,
    *,
    recipe: str,
    out: str,
    protocol: ProtocolName = "people",
    folds: Annotated[int, Parameter(validator=Number(gte=2))] = 5,
    people: OnlyPeople = "",
    training: TrainingFlags = TrainingFlags(),
    labelling: LabelFlags = LabelFlags(),
    reading: ArchiveFlags = ArchiveFlags(),
    verbose: Verbose = False,
) -> None:
    """Cross-validate a recipe: train and test it on several splits of an archive.

    The same command resumes a run that was stopped.

    Args:
        archive: A folder or an s3:// prefix with labelled recordings.
        recipe: The name of a shipped recipe, or a YAML file.
        out: The folder for the folds' models, their results and metrics.json.
        protocol: How to split the data. The first five choices test on people who were not in
            training. The others do not, and their results say so.
        folds: The number of folds, unless the protocol itself decides that.
    """
    from jobs.evaluation_output import show_evaluation
    from models.recipe_files import load_recipe
    from pipelines.crossval.run import CrossvalJob, cross_validate
    from pipelines.storage.location import Location

    show_log(verbose=verbose)
    job = CrossvalJob(
        archive=reading.locate(archive),
        recipe=load_recipe(recipe, training.recipe_changes()),
        out=Location.parse(out),
        protocol=protocol,
        folds=folds,
        labelling=labelling.to_labelling(),
        aliases=reading.locate_aliases(),
        people=split_names(people),
        cache=training.cache,
        overwrite=training.overwrite,
    )
    evaluation = cross_validate(job, progress)
    show_evaluation(evaluation, f"Results, metrics and models: {job.out}")


if __name__ == "__main__":
    from jobs.command import run_job

    run_job(crossval)
