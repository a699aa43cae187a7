"""The table of sites, for the terminal and the report."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from eeg.metrics.summary import Metrics

_MAX_SITES = 60
# By heading: the metric, and its format.
_COLUMNS = {
    "People": ("people", ",.0f"),
    "Hours": ("hours", ",.2f"),
    "Seizures": ("seizures", ",.0f"),
    "Found": ("seizures_found", ",.0f"),
    "False alarms": ("false_alarms", ",.0f"),
    "False alarms a day": ("false_alarms_per_day", ",.1f"),
    "AUROC": ("auroc", ".3f"),
}


@dataclass(frozen=True)
class SiteTable:
    """Formats the metrics of the sites, and those of all seizure-free people."""

    sites: Mapping[str, Metrics]
    seizure_free: Metrics | None

    def title(self) -> str:
        """Say what the rows are, and by which rule they were counted."""
        rule = "pooled, by SzCORE's event rule"
        if self._folders_are_people():
            return f"Seizure-free people, {rule}"
        if len(self.sites) > _MAX_SITES:
            shown = f"The {_MAX_SITES} longest of the {len(self.sites)} sites in metrics.json"
            return f"{shown}, {rule}"
        return f"Each site (top folder), {rule}"

    def rows(self) -> list[list[str]]:
        """Return rows of text with a heading first, or none if there is nothing to show."""
        rows = [_row(site, self.sites[site]) for site in self._sites_to_show()]
        if self.seizure_free:
            rows.append(_row("All seizure-free people", self.seizure_free))
        if not rows:
            return []
        return [["Site", *_COLUMNS], *rows]

    def _folders_are_people(self) -> bool:
        """If they are, as in BIDS and CHB-MIT, the table of people already has their rows."""
        return all(metrics["people"] == 1 for metrics in self.sites.values())

    def _sites_to_show(self) -> list[str]:
        if self._folders_are_people():
            return []
        longest_first = sorted(self.sites, key=lambda site: -self.sites[site]["hours"])
        return sorted(longest_first[:_MAX_SITES])


def _row(title: str, metrics: Metrics) -> list[str]:
    cells = [title]
    for name, number_format in _COLUMNS.values():
        value = metrics[name]
        cells.append("-" if math.isnan(value) else format(value, number_format))
    return cells
