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
        to: edf: EDF+ annotations, for EDFbrowser. csv_bi: as in TUSZ, for NEDC's scorer.
        into: An empty folder, or an earlier export; otherwise RESULTS/exports/FORMAT.
        reference: With csv_bi, the TUSZ folder that was scored, to write NEDC's two lists for.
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
