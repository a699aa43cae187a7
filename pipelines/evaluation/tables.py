"""An evaluation as tables, for the terminal and the report."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from eeg.metrics.summary import FALSE_ALARM_LIMITS, Metrics
from eeg.plurals import agreeing, counted
from pipelines.common.text import aligned
from pipelines.evaluation.metrics_file import Evaluation
from pipelines.evaluation.site_table import SiteTable

_MAX_PEOPLE = 60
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
RULES_FOOTNOTE = "* These rules count seconds of false alarm, not events."
_RULE_COLUMNS = {
    "Sensitivity": "sensitivity",
    "Precision": "precision",
    "F1": "f1",
    "False alarms a day": "false_alarms_per_day",
}
_SECONDS_COLUMNS = {"classifier": "Likeliest class", "seconds": "Inside events"}
_SECONDS_ROWS = ("Accuracy", "Sensitivity", "Specificity", "Precision", "F1", "AUROC", "AUPRC")


@dataclass(frozen=True)
class Tables:
    """Formats metrics as tables. A table is rows of text, with a heading first."""

    overall: Metrics
    intervals: Mapping[str, Sequence[float]]
    people: Mapping[str, Metrics]

    def by_person(self) -> list[list[str]]:
        """Return a row for each person."""
        rows = [["Person", *_PERSON_COLUMNS]]
        for person, metrics in self.people.items():
            cells = [_format_number(name, metrics[name]) for name in _PERSON_COLUMNS.values()]
            rows.append([person, *cells])
        return rows

    def by_rule(self) -> list[list[str]]:
        """Return a row for each rule of scoring."""
        rows = [["Rule", *_RULE_COLUMNS]]
        for rule, title in _RULES.items():
            cells = [self._format_metric(f"{rule}/{name}") for name in _RULE_COLUMNS.values()]
            rows.append([title, *cells])
        return rows

    def by_second(self) -> list[list[str]]:
        """Return a row for each metric that classifies seconds."""
        rows = [["Seconds", *_SECONDS_COLUMNS.values()]]
        for title in _SECONDS_ROWS:
            cells = [self._format_metric(f"{group}/{title.lower()}") for group in _SECONDS_COLUMNS]
            rows.append([title, *cells])
        return rows

    def describe_size(self) -> str:
        """Say how many people, hours and seizures were evaluated."""
        people = counted(len(self.people), "person", "people")
        hours = self._format_metric("hours")
        seizures = self._format_metric("seizures")
        noun = agreeing(round(self.overall.get("seizures", 0)), "seizure")
        return (
            f"The evaluation covers {people}, {hours} h of EEG and {seizures} {noun}. "
            "Brackets hold 95% intervals over people."
        )

    def other_metrics(self) -> list[str]:
        """Return a line for each metric that is in no table."""
        names = {
            "False detections an hour, by any overlap": "events/false_detections_per_hour",
            "Onset latency in seconds": "events/latency_s",
        }
        for limit in FALSE_ALARM_LIMITS:
            alarms = "false alarm" if limit == 1 else "false alarms"
            names[f"Sensitivity at up to {limit:g} {alarms} a day"] = f"sensitivity_at/{limit:g}"
        return [f"{title}: {self._format_metric(name)}" for title, name in names.items()]

    def _format_metric(self, name: str) -> str:
        """Format an overall metric, with its interval if it has one."""
        if name not in self.overall:
            return ""
        value = _format_number(name, self.overall[name])
        if name not in self.intervals:
            return value
        low, high = self.intervals[name]
        return f"{value} [{_format_number(name, low)}, {_format_number(name, high)}]"


def describe(evaluation: Evaluation) -> Iterator[str]:
    """Yield the lines that the terminal shows of an evaluation."""
    tables = Tables(evaluation.overall, evaluation.intervals, evaluation.people)
    if len(evaluation.people) <= _MAX_PEOPLE:
        yield "For each person, with SzCORE's event rule:"
        yield from aligned(tables.by_person())
        yield ""
    sites = SiteTable(evaluation.sites, evaluation.seizure_free)
    if site_rows := sites.rows():
        yield f"{sites.title()}:"
        yield from aligned(site_rows)
        yield ""
    yield describe_recordings(evaluation.recording_counts)
    yield tables.describe_size()
    yield ""
    yield from aligned(tables.by_rule())
    yield RULES_FOOTNOTE
    yield ""
    yield from aligned(tables.by_second())
    yield ""
    yield from tables.other_metrics()


def describe_recordings(counts: Mapping[str, int]) -> str:
    """Put `Evaluation.recording_counts` into words."""
    text = (
        f"The reference has {counted(counts['labelled'], 'labelled recording')}: "
        f"{counts['scored']} scored, {counts['failed']} failed, {counts['skipped']} skipped and "
        f"{counts['unscored']} missing from the results."
    )
    if unlabelled := counts["unlabelled"]:
        text += f" The results also have {counted(unlabelled, 'recording')} without labels."
    return text


def _format_number(name: str, value: float) -> str:
    if math.isnan(value):
        return "-"
    if name == "seizures" or abs(value) >= 100:
        return f"{value:,.0f}"
    if name.endswith(("per_day", "latency_s")):
        return f"{value:.1f}"
    if name == "hours":
        return f"{value:.2f}"
    return f"{value:.3f}"
