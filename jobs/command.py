"""The `ictal` command, which a job run as a script also goes through."""

import sys
from collections.abc import Callable
from importlib import import_module
from inspect import BoundArguments
from typing import NoReturn

from cyclopts import App, CycloptsError, Parameter

from eeg.errors import IctalError
from jobs.settings import setting_names, setting_sources
from jobs.stopping import stoppable
from jobs.terminal import show_error, show_log

# Each command is the function of that name in its module.
_JOBS = {
    "score": "jobs.score_archive",
    "report": "jobs.write_report",
    "review": "jobs.review_results",
    "export": "jobs.export_events",
    "detect": "jobs.detect_events",
    "inspect": "jobs.inspect_archive",
    "train": "jobs.train_model",
    "evaluate": "jobs.evaluate_results",
    "crossval": "jobs.cross_validate",
    "sweep": "jobs.sweep_recipes",
    "calibrate": "jobs.calibrate_model",
    "adapt": "jobs.adapt_model",
    "explain": "jobs.explain_model",
    "simulate": "jobs.simulate_archive",
}

_HELP = """Seizure detection over whole EEG archives. Research software, not a medical device.

A flag that you leave out is taken from the variable `ICTAL_<NAME>`, or else from ictal.toml in the
working folder."""

Job = Callable[..., int | None]


def run_ictal(arguments: list[str] | None = None) -> NoReturn:
    """Run a command line, and exit with 0 (done), 1 (could not run), 2 (usage) or the job's own."""
    if arguments is None:
        arguments = sys.argv[1:]
    show_log()
    try:
        if sys.platform == "win32":  # locks and stopping rely on POSIX calls
            raise IctalError("ictal does not run on Windows itself; install and run it in WSL")
        with stoppable():
            job, bound = parse(arguments)
            status = job(*bound.args, **bound.kwargs)
            sys.exit(status or 0)
    except CycloptsError as error:
        command = _command_of(arguments)
        help_command = f"ictal {command} --help" if command else "ictal --help"
        show_error(f"{error} See `{help_command}`.")
        sys.exit(2)
    except IctalError as error:
        show_error(str(error))
        sys.exit(1)
    except KeyboardInterrupt:
        show_error("stopped; what was finished is kept, and the same command does the rest")
        sys.exit(1)


def run_job(job: Job) -> NoReturn:
    """Run one job with the arguments of its script."""
    run_ictal([job.__name__, *sys.argv[1:]])


def parse(arguments: list[str]) -> tuple[Job, BoundArguments]:
    """Return the job that a command line names, and its settings from every source."""
    app = build_app(arguments)
    job, bound, _ = app.parse_args(arguments, print_error=False, exit_on_error=False)
    return job, bound


def _command_of(arguments: list[str]) -> str | None:
    if arguments and arguments[0] in _JOBS:
        return arguments[0]
    return None


def build_app(arguments: list[str]) -> App:
    """Return the parser for a command line. If that names no command, the parser has them all."""
    jobs = {name: getattr(import_module(module), name) for name, module in _JOBS.items()}
    known = {name: setting_names(job) for name, job in jobs.items()}
    wants_help = "--help" in arguments or "-h" in arguments
    app = App(name="ictal", help=_HELP, default_parameter=Parameter(negative_iterable=()))
    command = _command_of(arguments)
    if command and not wants_help:
        # Only this command is added, since cyclopts ignores a setting that is named like another.
        app.command(jobs[command], config=setting_sources(command, known))
    else:
        # Help reads no ictal.toml, so that it works even if that file is wrong.
        for job in jobs.values():
            app.command(job)
    return app
