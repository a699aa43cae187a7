"""`ictal train`, as a script for `ray job submit`."""

from cyclopts import CycloptsError

from jobs.flag_groups import ArchiveFlags, LabelFlags, SplitFlags, TrainingFlags
from jobs.flags import Count, Verbose
from jobs.terminal import progress, show, show_log


def train(
    archive: str,
    *,
    out: str,
    recipe: str | None = None,
    init: str | None = None,
    hard_negatives: str | None = None,
    workers: Count | None = None,
    register: str | None = None,
    training: TrainingFlags = TrainingFlags(),
    labelling: LabelFlags = LabelFlags(),
    split: SplitFlags = SplitFlags(),
    reading: ArchiveFlags = ArchiveFlags(),
    verbose: Verbose = False,
) -> None:
    """Train a model on a labelled archive.

    The same command resumes a run that was stopped.

    Args:
        archive: A folder or an s3:// prefix with labelled recordings.
        out: The model folder to write, local or s3://.
        recipe: The name of a shipped recipe, or a YAML file. With --init, the default is that
            model's recipe.
        init: Fine-tune this model instead of starting from random weights.
        hard_negatives: A results folder of this archive. Its false alarms are added to the training
            examples.
        workers: The number of data-parallel workers. The default is one for each GPU, or one if
            there is no GPU.
        register: Add the model to MLflow's registry as NAME, or as NAME@alias.
    """
    from models.recipe_files import load_recipe
    from pipelines.registry.mlflow_registry import Registration
    from pipelines.registry.model_store import load_model
    from pipelines.storage.location import Location
    from pipelines.training.train import TrainingJob, train_model

    show_log(verbose=verbose)
    initial_model = load_model(init) if init else None
    initial_recipe = initial_model.recipe if initial_model else None
    base_recipe = recipe or initial_recipe
    if base_recipe is None:
        raise CycloptsError(msg="Give --recipe, or --init to fine-tune a model.")
    job = TrainingJob(
        archive=reading.locate(archive),
        recipe=load_recipe(base_recipe, training.recipe_changes()),
        out=Location.parse(out),
        labelling=labelling.to_labelling(),
        aliases=reading.locate_aliases(),
        people=split.to_people(),
        init=initial_model,
        hard_negatives=Location.optional(hard_negatives),
        workers=workers,
        cache=training.cache,
        overwrite=training.overwrite,
        register=Registration.parse(register) if register else None,
    )
    model = train_model(job, progress)
    for name, value in model.manifest.metrics.items():
        show(f"{name}: {value:.3f}")
    show(f"Model: {job.out}")


if __name__ == "__main__":
    from jobs.command import run_job

    run_job(train)
