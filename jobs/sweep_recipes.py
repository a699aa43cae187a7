"""`ictal sweep`, as a script for `ray job submit`."""

from typing import Literal

from cyclopts import CycloptsError

from jobs.flags import (
    Aliases,
    Anonymous,
    Count,
    FalseAlarms,
    Labels,
    OnlyPeople,
    Unlabelled,
    names,
)
from jobs.terminal import show
from jobs.training_flags import CacheFlag, Changes, Epochs, recipe_changes


def sweep(
    archive: str,
    *,
    space: str,
    out: str,
    trials: Count | None = None,
    epochs: Epochs = None,
    recipe: str | None = None,
    set: Changes = None,
    objective: Literal["auroc", "f1"] | None = None,
    max_false_alarms: FalseAlarms = None,
    folds: Count = 1,
    labels: Labels = None,
    unlabelled: Unlabelled = "skip",
    aliases: Aliases = None,
    people: OnlyPeople = "",
    validation_people: str = "",
    test_people: str = "",
    workers: Count = 1,
    cache: CacheFlag = "auto",
    overwrite: bool = False,
    anonymous: Anonymous = False,
) -> None:
    """Search recipes on validation people, or resume that.

    Args:
        archive: A labelled folder or s3:// prefix.
        space: A shipped space's name or a YAML file.
        out: The folder for the trials, the leaderboard and the winner, `best`.
        trials: How many in all; otherwise 20, or the whole of a grid.
        recipe: The recipe to vary, in place of the space's own.
        objective: AUROC per second (the default), or SzCORE's event F1.
        folds: Train each trial this many times, so that everyone is in validation once.
        validation_people: Who measures the trials; otherwise the dev part, or a seeded share.
        test_people: People kept out of the sweep altogether.
        workers: Data-parallel workers of each trial.
        overwrite: Replace a sweep with other settings in the folder.
    """
    if objective and max_false_alarms is not None:
        raise CycloptsError(msg="Give --objective or --max-false-alarms, not both.")
    if folds > 1 and validation_people:
        raise CycloptsError(msg="Give --folds or --validation-people, not both.")

    from pipelines.archive.labelling import Labelling
    from pipelines.datasets.splits import People
    from pipelines.results.names import LEADERBOARD
    from pipelines.storage.location import Location
    from tune.sweep.records import describe
    from tune.sweep.run import BEST, SweepJob, sweep_recipes
    from tune.sweep.space import load_space

    job = SweepJob(
        archive=Location.parse(archive, anonymous=anonymous),
        space=load_space(space, recipe, recipe_changes(set, epochs)),
        out=Location.parse(out),
        trials=trials,
        goal=(objective or "auroc") if max_false_alarms is None else "sensitivity",
        max_false_alarms=max_false_alarms,
        folds=folds,
        labelling=Labelling.parse(labels, unlabelled),
        aliases=Location.optional(aliases),
        people=People(names(people), names(validation_people), names(test_people)),
        workers=workers,
        cache=cache,
        overwrite=overwrite,
    )
    for line in describe(sweep_recipes(job)):
        show(line)
    show("These figures chose the winner, so they are optimistic; test it on other people.")
    show(f"Leaderboard: {job.out / LEADERBOARD}; model: {job.out / BEST}")


if __name__ == "__main__":
    from jobs.command import run_job

    run_job(sweep)
