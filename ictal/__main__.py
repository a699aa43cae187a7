"""The entry point of the `ictal` command."""

from ictal._imports import install_import_hook


def main() -> None:
    install_import_hook()
    from jobs.command import run_ictal

    run_ictal()


if __name__ == "__main__":
    main()
