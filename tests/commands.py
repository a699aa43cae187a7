"""Running a command line in the tests' own process."""

import pytest


def exit_status(*arguments):
    from jobs.command import run_ictal  # not before conftest has set the environment

    with pytest.raises(SystemExit) as stop:
        run_ictal([str(argument) for argument in arguments])
    return stop.value.code
