"""`ictal export`, as a script."""

from typing import Literal

from jobs.flags import Anonymous
from jobs.terminal import show_lines


def export(
    results: str,
    *,
    to: Literal["edf", "csv_bi"],
    into: str | None = None,
    reference: str | None = None,
    anonymous: Anonymous = False,
) -> None:
    """Write each recording's events in the format of another tool.

    Args:
        results: The folder that `score` or `crossval` wrote.
        to: Choose edf for EDF+ annotations, as for EDFbrowser, or csv_bi for TUSZ's format, which
            NEDC's scorer reads.
        into: An empty folder, or an earlier export. The default is RESULTS/exports/FORMAT.
        reference: The TUSZ folder that was scored. With csv_bi, this also writes the two file lists
            that NEDC's scorer needs.
    """
    from pipelines.results.export import export_results
    from pipelines.storage.location import Location

    folder = Location.parse(results)
    out = Location.parse(into) if into else folder / "exports" / to
    labels = Location.optional(reference, anonymous=anonymous)
    show_lines(export_results(folder, to=to, out=out, reference=labels))


if __name__ == "__main__":
    from jobs.command import run_job

    run_job(export)
