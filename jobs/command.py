"""The `ictal` command, and the same for one job run as a script."""

import sys
from collections.abc import Callable
from importlib import import_module
from inspect import BoundArguments, signature
from typing import NoReturn

from cyclopts import App, CycloptsError, Parameter

from eeg.errors import IctalError
from jobs.settings import setting_sources
from jobs.stopping import stoppable
from jobs.terminal import show_error, show_log

# Each command is the function of that name in its module.
_JOBS = {
    "score": "jobs.score_archive",
    "report": "jobs.write_report",
    "export": "jobs.export_events",
    "detect": "jobs.detect_events",
    "inspect": "jobs.inspect_archive",
    "train": "jobs.train_model",
    "evaluate": "jobs.evaluate_results",
    "crossval": "jobs.cross_validate",
    "sweep": "jobs.sweep_recipes",
    "calibrate": "jobs.calibrate_model",
    "explain": "jobs.explain_model",
    "simulate": "jobs.simulate_archive",
}

_HELP = """Seizure detection over whole EEG archives. Research software, not a medical device.

A setting comes from its flag, else `ICTAL_<NAME>`, else ictal.toml in the working folder."""

Job = Callable[..., int | None]


def run_ictal(arguments: list[str] | None = None) -> NoReturn:
    """Run a command line, and exit with 0 (done), 1 (could not run), 2 (usage) or the job's own."""
    arguments = sys.argv[1:] if arguments is None else arguments
    show_log()
    try:
        with stoppable():
            job, bound = parse(arguments)
            sys.exit(job(*bound.args, **bound.kwargs) or 0)
    except CycloptsError as error:
        command = arguments[0] if arguments and arguments[0] in _JOBS else ""
        show_error(f"{error} See `{' '.join(filter(None, ['ictal', command, '--help']))}`.")
        sys.exit(2)
    except IctalError as error:
        show_error(str(error))
        sys.exit(1)
    except KeyboardInterrupt:
        show_error("stopped; what was finished is kept, and the same command does the rest")
        sys.exit(1)


def run_job(job: Job) -> NoReturn:
    run_ictal([job.__name__, *sys.argv[1:]])


def parse(arguments: list[str]) -> tuple[Job, BoundArguments]:
    job, bound, _ = _app(arguments).parse_args(arguments, print_error=False, exit_on_error=False)
    return job, bound


def _app(arguments: list[str]) -> App:
    jobs: dict[str, Job] = {name: getattr(import_module(at), name) for name, at in _JOBS.items()}
    known = {name: list(signature(job).parameters) for name, job in jobs.items()}
    app = App(name="ictal", help=_HELP, default_parameter=Parameter(negative_iterable=()))
    for name, job in jobs.items():
        wanted = arguments[:1] == [name] and not {"--help", "-h"} & {*arguments}
        app.command(job, config=setting_sources(name, known) if wanted else None)
    return app
