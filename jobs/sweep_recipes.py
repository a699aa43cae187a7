"""`ictal sweep`, as a script for `ray job submit`."""

from typing import Literal

from cyclopts import CycloptsError

from jobs.flag_groups import ArchiveFlags, LabelFlags, SplitFlags, TrainingFlags
from jobs.flags import Count, FalseAlarms, FalseAlarmsIn, Verbose
from jobs.terminal import show, show_lines, show_log


def sweep(
    archive: str,
    *,
    space: str,
    out: str,
    trials: Count | None = None,
    recipe: str | None = None,
    objective: Literal["auroc", "f1"] | None = None,
    max_false_alarms: FalseAlarms = None,
    false_alarms_in: FalseAlarmsIn = "everyone",
    folds: Count = 1,
    workers: Count = 1,
    training: TrainingFlags = TrainingFlags(),
    labelling: LabelFlags = LabelFlags(),
    split: SplitFlags = SplitFlags(),
    reading: ArchiveFlags = ArchiveFlags(),
    verbose: Verbose = False,
) -> None:
    """Train variants of a recipe, and keep the one that does best on the validation people.

    The same command resumes a run that was stopped.

    Args:
        archive: A folder or an s3:// prefix with labelled recordings.
        space: The name of a shipped search space, or a YAML file. It lists what to vary.
        out: The folder for the trials, the leaderboard and the winning model, `best`.
        trials: The total number of trials. The default is 20, or every point of a grid.
        recipe: The recipe to vary, instead of the one that the search space names.
        objective: What to maximise: the AUROC per second (the default), or SzCORE's event F1.
        folds: Train each trial this many times, so that everyone is in validation once.
        workers: The number of data-parallel workers that train each trial.
    """
    show_log(verbose=verbose)
    if objective and max_false_alarms is not None:
        raise CycloptsError(msg="Give --objective or --max-false-alarms, not both.")
    if false_alarms_in == "seizure-free" and max_false_alarms is None:
        raise CycloptsError(msg="--false-alarms-in seizure-free needs --max-false-alarms.")
    if folds > 1 and split.validation_people:
        raise CycloptsError(msg="Give --folds or --validation-people, not both.")

    from pipelines.results.names import LEADERBOARD
    from pipelines.storage.location import Location
    from tune.sweep.records import describe
    from tune.sweep.run import BEST, SweepJob, sweep_recipes
    from tune.sweep.space import load_space
    from tune.sweep.trial import Goal

    goal: Goal = objective or "auroc"
    if max_false_alarms is not None:
        goal = "sensitivity"
    job = SweepJob(
        archive=reading.locate(archive),
        space=load_space(space, recipe, training.recipe_changes()),
        out=Location.parse(out),
        trials=trials,
        goal=goal,
        max_false_alarms=max_false_alarms,
        false_alarms_in=false_alarms_in,
        folds=folds,
        labelling=labelling.to_labelling(),
        aliases=reading.locate_aliases(),
        people=split.to_people(),
        workers=workers,
        cache=training.cache,
        overwrite=training.overwrite,
    )
    show_lines(describe(sweep_recipes(job)))
    show("These metrics chose the winner, so they are optimistic; test it on other people.")
    show(f"Leaderboard: {job.out / LEADERBOARD}; model: {job.out / BEST}")


if __name__ == "__main__":
    from jobs.command import run_job

    run_job(sweep)
