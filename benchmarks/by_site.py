"""A results folder's figures for each data set of the clips: chbmit, siena and resting.

python -m benchmarks.by_site RESULTS CLIPS
"""

import sys
from collections.abc import Iterator
from dataclasses import dataclass

from eeg.metrics.nedc import ovlp_counts
from eeg.metrics.recording import EvaluatedRecording
from eeg.metrics.seconds import Seconds
from pipelines.archive.labelling import Labelling
from pipelines.evaluation.comparison import Reference, compare
from pipelines.evaluation.run import read_reference
from pipelines.results.store import ResultsStore
from pipelines.storage.location import Location

COLUMNS = (
    "AUROC CHB-MIT",
    "AUROC Siena",
    "Seizures found",
    "Alarms at rest",
    "Patients' other clips with an alarm",
)


@dataclass(frozen=True)
class Sites:
    cases: dict[str, list[EvaluatedRecording]]

    def cells(self) -> Iterator[str]:
        for site in ("chbmit", "siena"):
            yield f"{Seconds.of(self.cases[site]).areas()['auroc']:.3f}"
        patients, resting = self.cases["chbmit"] + self.cases["siena"], self.cases["resting"]
        seizures = sum(len(case.reference) for case in patients)
        yield f"{sum(ovlp_counts(case).hits for case in patients)} of {seizures}"
        hours = sum(case.recorded_s for case in resting) / 3600
        yield f"{sum(len(case.detected) for case in resting)} in {hours:.1f} h"
        calm = [case for case in patients if not case.reference]
        yield f"{sum(bool(case.detected) for case in calm)} of {len(calm)}"


def by_site(results: Location, clips: Location) -> Sites:
    reference = Reference(clips, Labelling())
    cases = compare(ResultsStore(results), read_reference(reference), reference).recordings
    sites = ("chbmit", "siena", "resting")
    return Sites({s: [c for path, c in cases.items() if path.startswith(f"{s}/")] for s in sites})


if __name__ == "__main__":
    for column, cell in zip(
        COLUMNS, by_site(*map(Location.parse, sys.argv[1:])).cells(), strict=True
    ):
        print(f"{column}: {cell}")
