"""`ictal inspect`, as a script."""

from dataclasses import asdict
from json import dumps
from typing import Annotated

from cyclopts import CycloptsError, Parameter

from jobs.flag_groups import ArchiveFlags, LabelFlags
from jobs.terminal import show_lines


def inspect(
    archive: str,
    *,
    model: str | None = None,
    recipe: str | None = None,
    json: Annotated[bool, Parameter(negative=(), show_default=False)] = False,
    labelling: LabelFlags = LabelFlags(),
    reading: ArchiveFlags = ArchiveFlags(),
) -> None:
    """Summarise an archive's people, hours and labels, and say which files cannot be scored.

    It reads only headers and labels.

    Args:
        archive: A folder, an s3:// prefix, or one EDF or BDF file.
        model: Check the recordings against this model instead of the default one.
        recipe: Check the recordings against this recipe instead of a model.
        json: Print JSON, with every file and seizure.
    """
    if model and recipe:
        raise CycloptsError(msg="Give --model or --recipe, not both.")

    from models.recipe_files import load_recipe
    from pipelines.archive.inspect import inspect_archive
    from pipelines.archive.inspect_text import describe_inspection
    from pipelines.registry.model_store import load_model

    checked_with = load_recipe(recipe) if recipe else load_model(model).recipe
    inspection = inspect_archive(
        archive=reading.locate(archive),
        labelling=labelling.to_labelling(),
        features=checked_with.features,
        checked_with=checked_with.name,
        aliases=reading.locate_aliases(),
    )
    if json:
        show_lines(dumps(asdict(inspection), indent=2).splitlines())
    else:
        show_lines(describe_inspection(inspection))


if __name__ == "__main__":
    from jobs.command import run_job

    run_job(inspect)
