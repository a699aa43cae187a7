"""An evaluation as tables, for the terminal and the report."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from eeg.metrics.summary import FALSE_ALARM_LIMITS, Figures
from pipelines.common.text import aligned
from pipelines.evaluation.metrics_file import Evaluation

_MOST_PEOPLE = 60
_PERSON_COLUMNS = {
    "Hours": "hours",
    "Seizures": "seizures",
    "Sensitivity": "szcore/event/sensitivity",
    "False alarms a day": "szcore/event/false_alarms_per_day",
    "F1": "szcore/event/f1",
    "Latency s": "events/latency_s",
    "AUROC": "classifier/auroc",
    "Accuracy": "classifier/accuracy",
}
_RULES = {
    "szcore/event": "SzCORE event",
    "szcore/sample": "SzCORE sample*",
    "nedc/ovlp": "NEDC OVLP",
    "nedc/taes": "NEDC TAES",
    "nedc/epoch": "NEDC EPOCH*",
    "triage": "Whole recordings",
}
_RULE_COLUMNS = {
    "Sensitivity": "sensitivity",
    "Precision": "precision",
    "F1": "f1",
    "False alarms a day": "false_alarms_per_day",
}
_SECONDS = {"classifier": "Likeliest class", "seconds": "Inside events"}
_SECONDS_ROWS = ("Accuracy", "Sensitivity", "Specificity", "Precision", "F1", "AUROC", "AUPRC")


@dataclass(frozen=True)
class Tables:
    """Each is rows of text, with a heading first."""

    overall: Figures
    intervals: Mapping[str, Sequence[float]]
    people: Mapping[str, Figures]

    def figure(self, name: str) -> str:
        if name not in self.overall:
            return ""
        ends = [_number(name, end) for end in self.intervals.get(name, ())]
        return _number(name, self.overall[name]) + (f" [{', '.join(ends)}]" if ends else "")

    def by_person(self) -> list[list[str]]:
        rows = [
            [person, *(_number(name, found[name]) for name in _PERSON_COLUMNS.values())]
            for person, found in self.people.items()
        ]
        return [["Person", *_PERSON_COLUMNS], *rows]

    def by_rule(self) -> list[list[str]]:
        rows = [
            [title, *(self.figure(f"{rule}/{name}") for name in _RULE_COLUMNS.values())]
            for rule, title in _RULES.items()
        ]
        return [["Rule", *_RULE_COLUMNS], *rows]

    def by_second(self) -> list[list[str]]:
        rows = [[r, *(self.figure(f"{g}/{r.lower()}") for g in _SECONDS)] for r in _SECONDS_ROWS]
        return [["Seconds", *_SECONDS.values()], *rows]

    def size(self) -> str:
        return (
            f"{len(self.people)} people, {self.figure('hours')} h, {self.figure('seizures')} "
            "seizures. In brackets: 95% intervals over people."
        )

    def others(self) -> list[str]:
        names = {
            "False detections an hour, by any overlap": "events/false_detections_per_hour",
            "Onset latency in seconds": "events/latency_s",
        } | {
            f"Sensitivity at up to {n:g} a day": f"sensitivity_at/{n:g}" for n in FALSE_ALARM_LIMITS
        }
        return [f"{title}: {self.figure(name)}" for title, name in names.items()]


def describe(evaluation: Evaluation) -> Iterator[str]:
    tables = Tables(evaluation.overall, evaluation.intervals, evaluation.people)
    if len(evaluation.people) <= _MOST_PEOPLE:
        yield from ("For each person, with SzCORE's event rule:", *aligned(tables.by_person()), "")
    counts = ", ".join(f"{count} {name}" for name, count in evaluation.recordings.items())
    yield from (f"Recordings: {counts}.", tables.size())
    yield from ("", *aligned(tables.by_rule()), "* False alarms in seconds.")
    yield from ("", *aligned(tables.by_second()), "", *tables.others())


def _number(name: str, value: float) -> str:
    if math.isnan(value):
        return "-"
    if name == "seizures" or abs(value) >= 100:
        return f"{value:,.0f}"
    digits = 1 if name.endswith(("per_day", "latency_s")) else 2 if name == "hours" else 3
    return f"{value:.{digits}f}"
