"""`ictal train`, as a script for `ray job submit`."""

from cyclopts import CycloptsError

from jobs.flags import Aliases, Anonymous, Count, Labels, Unlabelled, names
from jobs.terminal import progress, show
from jobs.training_flags import CacheFlag, Changes, Epochs, recipe_changes


def train(
    archive: str,
    *,
    out: str,
    recipe: str | None = None,
    init: str | None = None,
    hard_negatives: str | None = None,
    epochs: Epochs = None,
    set: Changes = None,
    labels: Labels = None,
    unlabelled: Unlabelled = "skip",
    aliases: Aliases = None,
    people: str = "",
    validation_people: str = "",
    test_people: str = "",
    workers: Count | None = None,
    cache: CacheFlag = "auto",
    register: str | None = None,
    overwrite: bool = False,
    anonymous: Anonymous = False,
) -> None:
    """Train a recipe on a labelled archive, or resume that.

    Args:
        archive: A folder or an s3:// prefix.
        out: The model folder to write, local or s3://.
        recipe: A shipped recipe's name or a YAML file; with --init, that model's own by default.
        init: A model to fine-tune.
        hard_negatives: Results of scoring this archive. Its false alarms are added to training.
        people: Train on these people alone, with commas. One person is split in time.
        validation_people: People who choose the epoch and the threshold; otherwise the corpus's
            dev part, or a seeded share.
        test_people: People kept out of everything and measured once at the end.
        workers: Data-parallel workers; otherwise one for each GPU, or one.
        register: Add the model to MLflow's registry as NAME, or as NAME@alias.
        overwrite: Replace a model or an unfinished run with other settings in the folder.
    """
    from models.recipe_files import load_recipe
    from pipelines.archive.labelling import Labelling
    from pipelines.datasets.splits import People
    from pipelines.registry.mlflow_registry import Registration
    from pipelines.registry.model_store import load_model
    from pipelines.storage.location import Location
    from pipelines.training.train import TrainingJob, train_model

    start = load_model(init) if init else None
    if not (base := recipe or (start and start.recipe)):
        raise CycloptsError(msg="Give --recipe, or --init to fine-tune a model.")
    job = TrainingJob(
        archive=Location.parse(archive, anonymous=anonymous),
        recipe=load_recipe(base, recipe_changes(set, epochs)),
        out=Location.parse(out),
        labelling=Labelling.parse(labels, unlabelled),
        aliases=Location.optional(aliases),
        people=People(names(people), names(validation_people), names(test_people)),
        init=start,
        hard_negatives=Location.optional(hard_negatives),
        workers=workers,
        cache=cache,
        overwrite=overwrite,
        register=Registration.parse(register) if register else None,
    )
    model = train_model(job, progress)
    for name, value in model.manifest.metrics.items():
        show(f"{name}: {value:.3f}")
    show(f"Model: {job.out}")


if __name__ == "__main__":
    from jobs.command import run_job

    run_job(train)
