"""`ictal explain`, as a script."""

from typing import Annotated

from cyclopts import Parameter
from cyclopts.validators import Number

from jobs.flag_groups import ArchiveFlags, LabelFlags, WordFlags
from jobs.flags import Count, Labels, ModelName
from jobs.terminal import progress, show_lines


def explain(
    archive: str,
    *,
    out: str,
    model: ModelName = None,
    recording: str | None = None,
    at_s: Annotated[float | None, Parameter(validator=Number(gte=0))] = None,
    windows: Count = 400,
    labels: Labels = None,
    words: WordFlags = WordFlags(),
    reading: ArchiveFlags = ArchiveFlags(),
) -> None:
    """Draw a network's input, its attention or gradients, a t-SNE map and its training curves.

    Args:
        archive: A folder, an s3:// prefix, or one EDF or BDF file.
        out: The folder for the pictures.
        recording: The recording to show, as a path in the archive. The default is the first with a
            labelled seizure.
        at_s: The moment to show, in seconds. The default is where a seizure is likeliest.
        windows: About how many windows the t-SNE map shows. They come from the whole archive.
    """
    from pipelines.explain.run import ExplainJob, explain_model
    from pipelines.registry.model_store import load_history, load_model
    from pipelines.storage.location import Location

    job = ExplainJob(
        archive=reading.locate(archive),
        out=Location.parse(out),
        model=load_model(model),
        history=load_history(model),
        recording=recording,
        at_s=at_s,
        windows=windows,
        labelling=LabelFlags(labels=labels, words=words).to_labelling(),
        aliases=reading.locate_aliases(),
    )
    show_lines(explain_model(job, progress))


if __name__ == "__main__":
    from jobs.command import run_job

    run_job(explain)
