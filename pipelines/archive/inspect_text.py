"""Formats an inspection as lines for people to read."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from eeg.plurals import agreeing, some_of
from pipelines.archive.inspect import Inspection, Totals
from pipelines.common.causes import count_by_cause
from pipelines.common.text import aligned

_HEADINGS = ("recordings", "hours", "seizures", "seizure s", "unlabelled", "won't score")
_GROUPS_SHOWN = 12


def describe_inspection(inspection: Inspection) -> Iterator[str]:
    """Yield the lines. Tables come first, so that the summary and the problems stay on screen."""
    if inspection.people_known:
        yield from _format_people(inspection)
    if inspection.parts:
        yield from _format_parts(inspection)
    yield from _format_summary(inspection)
    yield from _format_problems(inspection)


def _format_people(inspection: Inspection) -> list[str]:
    parts = {file.person: file.part for file in inspection.files if file.part}
    rows = {}
    for person, totals in inspection.people.items():
        name = f"{person} ({parts[person]})" if person in parts else person
        rows[name] = totals
    return _format_table("person", rows)


def _format_parts(inspection: Inspection) -> list[str]:
    rows = {}
    for part, totals in inspection.parts.items():
        noun = agreeing(totals.people, "person", "people")
        rows[f"{part} ({totals.people:,} {noun})"] = totals
    return _format_table("part", rows)


def _format_summary(inspection: Inspection) -> list[str]:
    total = inspection.total
    people = f"{total.people:,}" if inspection.people_known else "not known; each file is one"
    seizures = f"{total.seizures:,}, {total.seizure_s:,.0f} s"
    if total.hours:
        share = total.seizure_s / (3600 * total.hours)
        seizures += f", {share:.2%} of the time"
    rates = {f"{rate} Hz": count for rate, count in inspection.rates_hz.items()}
    lines = {
        "Archive": inspection.archive,
        "People": people,
        "Recordings": f"{total.recordings:,}, {total.hours:,.2f} h",
        "Labels": _format_counts(inspection.label_formats),
        "Seizures": seizures if inspection.label_formats else "not known",
        "Rates": _format_counts(rates),
        "Montages": _format_counts(inspection.montages),
        "Will score": f"{total.recordings - total.unusable:,} with {inspection.checked_with}",
    }
    if others := [file for file in inspection.files if file.no_scalp_eeg]:
        labelled = sum(len(file.seizures or ()) for file in others)
        noun = agreeing(labelled, "labelled seizure")
        lines["Not scalp"] = f"{len(others):,}; their hours and {labelled:,} {noun} are not counted"
    return [f"{name:<12}{text}" for name, text in lines.items()]


def _format_problems(inspection: Inspection) -> Iterator[str]:
    files = inspection.files
    unlabelled = [file.path for file in files if file.labels is None and not file.no_scalp_eeg]
    if unlabelled:
        remedy = "give --labels, or --unlabelled seizure-free for those without seizures or marks"
        yield from _format_section(
            f"Unlabelled, so left out of training and evaluation: {len(unlabelled)}",
            [some_of(unlabelled), remedy],
        )
    yield from _format_section("Warnings about labels", inspection.warnings)

    warnings = [(file.path, warning) for file in files for warning in file.warnings]
    yield from _format_section("Warnings about recordings", _group_by_cause(warnings))

    errors = [(file.path, f"{file.status}: {file.reason}") for file in files if file.reason]
    heading = f"Will not score with {inspection.checked_with}: {inspection.total.unusable}"
    yield from _format_section(heading, _group_by_cause(errors))

    left_out = inspection.left_out
    heading = f"Left out: {sum(item.files for item in left_out)}"
    yield from _format_section(heading, [str(item) for item in left_out])


def _format_table(heading: str, totals_by_name: Mapping[str, Totals]) -> list[str]:
    rows: list[Sequence[str]] = [(heading, *_HEADINGS)]
    rows += [_format_row(name, totals) for name, totals in totals_by_name.items()]
    return [*aligned(rows), ""]


def _format_row(name: str, totals: Totals) -> tuple[str, ...]:
    has_labels = totals.unlabelled + totals.no_scalp_eeg < totals.recordings
    return (
        name,
        f"{totals.recordings:,}",
        f"{totals.hours:,.2f}",
        f"{totals.seizures:,}" if has_labels else "?",
        f"{totals.seizure_s:,.0f}" if has_labels else "?",
        f"{totals.unlabelled:,}",
        f"{totals.unusable:,}",
    )


def _group_by_cause(messages: Iterable[tuple[str, str]]) -> list[str]:
    """Give one line for each cause among (path, message) pairs, the commonest first."""
    groups = count_by_cause(messages)
    lines = [str(group) for group in groups[:_GROUPS_SHOWN]]
    if len(groups) > _GROUPS_SHOWN:
        lines.append(f"and {len(groups) - _GROUPS_SHOWN} more; --json lists every file")
    return lines


def _format_section(heading: str, lines: Sequence[str]) -> list[str]:
    if not lines:
        return []
    indented = [f"  {line}" for line in lines]
    return ["", heading, *indented]


def _format_counts(counts: Mapping[str, int]) -> str:
    return "; ".join(f"{name}: {count:,}" for name, count in counts.items()) or "none"
