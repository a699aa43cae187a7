"""Test the five papers' claims, and print the results as Markdown tables.

    python -m benchmarks.papers CLIPS BONN BACKGROUND --out DIR

CLIPS has the folders chbmit, siena and resting. BACKGROUND has a folder for each site without
seizures. The cheapest studies run first, and the same command resumes.
"""

import argparse
import logging
import sys
from pathlib import Path

from benchmarks.papers.figures import read_figures
from benchmarks.papers.markdown import format_table
from benchmarks.papers.run import Archives, run_study
from benchmarks.papers.study import Study
from benchmarks.papers.tables import TABLES, all_studies
from pipelines.cluster.connect import ray_cluster
from pipelines.storage.location import Location


def main() -> None:
    flags = _parse_flags()
    logging.getLogger("pipelines").setLevel(logging.ERROR)
    chosen = [study for study in all_studies() if any(part in study.name for part in flags.only)]
    if not chosen:
        sys.exit(f"no study's name contains any of {flags.only}; see --list")
    due = [study for study in chosen if read_figures(study, flags.out) is None]
    if flags.list:
        for study in due:
            print(f"{study.estimated_minutes:5.1f} {study.name}")
        print(f"{sum(study.estimated_minutes for study in due):5.1f} core minutes, estimated")
    elif due:
        _run_studies(due, Archives(flags.clips, flags.bonn, flags.background), flags.out)
    for table in TABLES:
        figures = {study: read_figures(study, flags.out) for study in table.studies}
        if any(figures.values()):
            print(format_table(table, figures))


def _run_studies(studies: list[Study], archives: Archives, out: Path) -> None:
    with ray_cluster():
        for number, study in enumerate(studies, start=1):
            print(f"{number} of {len(studies)}: {study.name}", file=sys.stderr, flush=True)
            run_study(study, archives, out)


def _parse_flags() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", type=Location.parse)
    parser.add_argument("bonn", type=Location.parse)
    parser.add_argument("background", type=Location.parse)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--only", nargs="+", default=[""], help="parts of the studies' names")
    parser.add_argument(
        "--list", action="store_true", help="run nothing: list what is due, and print the tables"
    )
    return parser.parse_args()


if __name__ == "__main__":
    main()
