"""`ictal review`, as a script."""

import getpass
from typing import Annotated

from cyclopts import Parameter
from cyclopts.validators import Number

from eeg.errors import IctalError
from jobs.flags import Anonymous
from jobs.terminal import show, show_lines


def review(
    results: str,
    *,
    import_: str | None = None,
    reader: str | None = None,
    port: Annotated[int, Parameter(validator=Number(gte=0, lte=65535))] = 0,
    moved_to: str | None = None,
    anonymous: Anonymous = False,
) -> None:
    """Confirm or reject events in a browser on this machine, and keep each decision.

    Args:
        results: The folder that `score` wrote.
        import_: Import decisions from this CSV or TSV instead of serving the pages. It needs the
            columns path, onset_s, duration_s and decision.
        reader: The name that is stored with each decision. The default is your login name.
        port: The port to listen on at 127.0.0.1. With 0, any free port is used.
        moved_to: The archive's new location, if it has moved since it was scored.
    """
    from pipelines.storage.location import Location

    folder = Location.parse(results)
    archive = Location.optional(moved_to, anonymous=anonymous)
    reader = (reader or "").strip() or _login_name()
    if import_ is not None:
        from pipelines.results.decision_import import import_decisions

        table = Location.parse(import_)
        show_lines(import_decisions(folder, table, reader, moved_to=archive, anonymous=anonymous))
        return

    from pipelines.review.job import ReviewJob
    from pipelines.review.server import serve

    serve(ReviewJob(folder, reader, port=port, moved_to=archive, anonymous=anonymous), show)


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        raise IctalError("this account has no login name; give your name with --reader") from None


if __name__ == "__main__":
    from jobs.command import run_job

    run_job(review)
