"""`ictal inspect`, as a script."""

from dataclasses import asdict
from json import dumps
from typing import Annotated

from cyclopts import CycloptsError, Parameter

from jobs.flags import Aliases, Anonymous, Labels, Unlabelled
from jobs.terminal import show


def inspect(
    archive: str,
    *,
    labels: Labels = None,
    unlabelled: Unlabelled = "skip",
    aliases: Aliases = None,
    model: str | None = None,
    recipe: str | None = None,
    json: Annotated[bool, Parameter(negative=(), show_default=False)] = False,
    anonymous: Anonymous = False,
) -> None:
    """Show people, hours, labels and what will not score, from headers and labels alone.

    Args:
        archive: A folder, an s3:// prefix, or one EDF or BDF file.
        model: Check the recordings against this model; otherwise against the default model.
        recipe: Check them against this recipe instead.
        json: Print JSON, with every file and seizure.
    """
    if model and recipe:
        raise CycloptsError(msg="Give --model or --recipe, not both.")

    from models.recipe_files import load_recipe
    from pipelines.archive.inspect import inspect_archive
    from pipelines.archive.inspect_text import describe_inspection
    from pipelines.archive.labelling import Labelling
    from pipelines.registry.model_store import load_model
    from pipelines.storage.location import Location

    location = Location.parse(archive, anonymous=anonymous)
    labelling = Labelling.parse(labels, unlabelled)
    wanted = load_recipe(recipe) if recipe else load_model(model).recipe
    table = Location.optional(aliases)
    found = inspect_archive(location, labelling, wanted.features, wanted.name, table)
    for line in dumps(asdict(found), indent=2).splitlines() if json else describe_inspection(found):
        show(line)


if __name__ == "__main__":
    from jobs.command import run_job

    run_job(inspect)
