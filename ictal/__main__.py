"""The entry point of the `ictal` command."""

from ictal._startup import prepare_process, quick_exit


def main() -> None:
    prepare_process()
    with quick_exit():
        from jobs.command import run_ictal

        run_ictal()


if __name__ == "__main__":
    main()
