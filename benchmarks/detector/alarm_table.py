"""The table of false alarms and seizures found, with a column for each operating point."""

from collections.abc import Callable, Iterator, Mapping

from benchmarks.detector.metrics import (
    Recordings,
    count_found,
    count_seizures,
    format_auroc,
    format_rate,
    mean_share_found,
    share_found,
    with_events,
)
from benchmarks.detector.scores import Group, Scores
from eeg.events import Postprocessing
from eeg.metrics import szcore
from pipelines.common.text import markdown_heading, markdown_row

_LEGEND = (
    "False alarms follow SzCORE's event rule, with the exact Poisson 95% interval and the count. "
    "A seizure is found only if an event overlaps it."
)


def alarm_table(scores: Scores, points: Mapping[str, Postprocessing]) -> Iterator[str]:
    """Yield the lines of a Markdown table, and then its legend."""

    def row(title: str, recordings: Recordings, cell: Callable[[Recordings], str]) -> str:
        cells = [cell(with_events(recordings, point)) for point in points.values()]
        return markdown_row([title, _size(recordings), *cells])

    titles = [f"`{name}` ({point.threshold:.3g})" for name, point in points.items()]
    yield markdown_heading(["Measure", "Of", *titles])
    for site, recordings in _all_then_each_site(scores, Group.NEW_SITE):
        yield row(f"False alarms a day, left-out site: {site}", recordings, _false_alarms)
    for site, recordings in _all_then_each_site(scores, Group.KNOWN_SITE):
        yield row(
            f"False alarms a day, new people of a known site: {site}", recordings, _false_alarms
        )
    for site, recordings in _all_then_each_site(scores, Group.PATIENTS):
        if count_seizures(recordings):
            yield row(f"Found in left-out patients: {site}", recordings, _found)
            yield row(f"The same, as a mean over people: {site}", recordings, _mean_found)
    for site, recordings in _all_then_each_site(scores, Group.MIXED_IN):
        yield row(f"Found when mixed into a left-out site: {site}", recordings, _found)
    for site, recordings in _all_then_each_site(scores, Group.CONTROL):
        yield row(f"Counted as found without the seizure: {site}", recordings, _found)
    for site in scores.sites(Group.PATIENTS):
        yield row(f"AUROC per second: {site}", scores.select(Group.PATIENTS, site), format_auroc)
    yield ""
    yield _LEGEND


def _all_then_each_site(scores: Scores, group: Group) -> Iterator[tuple[str, Recordings]]:
    sites = scores.sites(group)
    if len(sites) > 1:
        yield "**all**", scores.select(group)
    for site in sites:
        yield site, scores.select(group, site)


def _size(recordings: Recordings) -> str:
    people = len({recording.person for recording in recordings})
    if seizures := count_seizures(recordings):
        return f"{people} people, {seizures} seizures"
    hours = sum(recording.recorded_s for recording in recordings) / 3600
    return f"{people} people, {hours:.1f} h"


def _false_alarms(recordings: Recordings) -> str:
    counts = [szcore.event_counts(recording) for recording in recordings]
    alarms = round(sum(own.false_alarms for own in counts))
    return format_rate(alarms, sum(own.seconds for own in counts))


def _found(recordings: Recordings) -> str:
    return f"{share_found(recordings):.0%} ({count_found(recordings)})"


def _mean_found(recordings: Recordings) -> str:
    return f"{mean_share_found(recordings):.0%}"
