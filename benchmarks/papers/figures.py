"""The figures of a finished study, which are stored so that it need not run again."""

import json
from pathlib import Path

from benchmarks.papers.study import Study
from eeg.fingerprint import fingerprint
from eeg.metrics.summary import Metrics
from pipelines.storage.location import Location


def write_figures(study: Study, out: Path, figures: Metrics) -> None:
    """Store the figures, which marks the study as done."""
    content = {"study": _study_id(study), "figures": figures}
    _figures_file(study, out).write(json.dumps(content, indent=1).encode())


def read_figures(study: Study, out: Path) -> Metrics | None:
    """Return None if the study is not done, or if its recipe has changed since."""
    data = _figures_file(study, out).read()
    if data is None:
        return None
    content = json.loads(data)
    figures: Metrics = content["figures"]
    return figures if content["study"] == _study_id(study) else None


def _figures_file(study: Study, out: Path) -> Location:
    return Location.parse(str(out / "figures" / f"{study.name}.json"))


def _study_id(study: Study) -> str:
    return fingerprint(study.load_recipe(), study.name, *study.people)
