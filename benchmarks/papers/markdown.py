"""The figures of studies as Markdown tables."""

from collections.abc import Mapping

from benchmarks.papers.differences import ACCURACY, AUROC, paired_difference
from benchmarks.papers.study import Study, Table
from eeg.metrics.summary import Metrics
from pipelines.common.text import markdown_heading, markdown_row

# A heading, and a template that the figures fill. The papers' own measure comes first.
_MEANS = {
    "Patients": "{people}",
    "Mean accuracy": "{mean_over_people/classifier/accuracy:.1%}",
    "Mean sensitivity": "{mean_over_people/classifier/sensitivity:.1%}",
    "Mean specificity": "{mean_over_people/classifier/specificity:.1%}",
    "Mean AUROC": "{mean_over_people/classifier/auroc:.3f}",
}
_POOLED = {
    "Pooled accuracy": "{classifier/accuracy:.1%}",
    "Pooled AUROC": "{classifier/auroc:.3f}",
}
_SEIZURES_FOUND = {"Seizures found": "{events/sensitivity:.0%} of {seizures}"}
_ALARMS = "{{background/{0}/false_alarms_per_day:,.0f}} ({{background/{0}/share_in_alarm:.0%}})"
_BACKGROUND_SITES = ("ahepa", "eegmmidb", "infants", "bissau")
_COLUMNS = {
    "patients": _MEANS | _POOLED,
    "post-processed": {
        **_MEANS,
        "Mean accuracy after post-processing": "{mean_over_people/seconds/accuracy:.1%}",
        **_SEIZURES_FOUND,
        **_POOLED,
    },
    "windows": {
        "Windows tested": "{windows/tested:,}",
        "Accuracy": "{windows/accuracy:.1%}",
        "Sensitivity": "{windows/sensitivity:.1%}",
        "Specificity": "{windows/specificity:.1%}",
    },
    "segments": {"Segments right": "{segments_right:.1%}", **_POOLED},
    "sites": {
        "Mean AUROC of patients": "{mean_over_people/classifier/auroc:.3f}",
        "Pooled AUROC, CHB-MIT": "{sites/chbmit/auroc:.3f}",
        "Pooled AUROC, Siena": "{sites/siena/auroc:.3f}",
        **_SEIZURES_FOUND,
        "Alarms at rest": "{sites/resting/false_alarms} in {sites/resting/hours:.1f} h",
    },
    "background": {site: _ALARMS.format(site) for site in _BACKGROUND_SITES},
}
# For an ablation: a heading, the measure, and the format of its change.
_CHANGES = [("Change in accuracy", ACCURACY, "+.1%"), ("Change in AUROC", AUROC, "+.3f")]


def format_table(table: Table, figures: Mapping[Study, Metrics | None]) -> str:
    """Return the table under its title. A study that is not done has a row of dashes."""
    columns = {"Epochs": "{epochs}"} | _COLUMNS[table.columns]
    changes = _CHANGES if any(study.reference for study in table.studies) else []
    headings = ["Recipe", "Protocol", "Variant", *columns]
    headings += [heading for heading, _, _ in changes]
    lines = [f"## {table.title}", "", markdown_heading(headings)]
    for study in table.studies:
        cells = [_format_cell(template, figures[study] or {}) for template in columns.values()]
        cells += [_format_change(study, figures, measure, form) for _, measure, form in changes]
        names = [f"`{study.recipe}`", f"`{study.protocol}`", study.variant]
        lines.append(markdown_row(names + cells))
    return "\n".join(lines) + "\n"


def _format_cell(template: str, figures: Metrics) -> str:
    try:
        return template.format_map(figures)
    except KeyError:  # also where a recipe cannot score a site
        return "-"


def _format_change(
    study: Study, figures: Mapping[Study, Metrics | None], measure: str, form: str
) -> str:
    if study.reference is None:
        return ""
    change = paired_difference(figures[study] or {}, figures[study.reference] or {}, measure)
    if change is None:
        return "-"
    return f"{change.mean:{form}} ({change.low:{form}} to {change.high:{form}})"
