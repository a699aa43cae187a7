"""An inspection as lines for people to read."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from pipelines.archive.inspect import FileFacts, Inspection, Tally
from pipelines.common.text import aligned, some_of

_HEADINGS = ("recordings", "hours", "seizures", "seizure s", "unlabelled", "won't score")
_GROUPS_SHOWN = 12


def describe(found: Inspection) -> Iterator[str]:
    """The table comes first, so that the summary and the problems stay on the screen."""
    if found.people_known:
        parts = {file.person: file.part for file in found.files if file.part}
        names = {
            name: f"{name} ({parts[name]})" if name in parts else name for name in found.people
        }
        yield from _table("person", {names[name]: tally for name, tally in found.people.items()})
    if found.parts:
        rows = {
            f"{name} ({_count(t.people, 'person', 'people')})": t for name, t in found.parts.items()
        }
        yield from _table("part", rows)
    yield from _summary(found)
    unlabelled = [file.path for file in found.files if file.labels is None]
    if unlabelled:
        yield from _section(
            f"Unlabelled, so left out of training and evaluation: {len(unlabelled)}",
            [some_of(unlabelled), "give --labels, or --unlabelled seizure-free if they have none"],
        )
    yield from _section("Warnings about labels", found.warnings)
    warned = ((text, file) for file in found.files for text in file.warnings)
    yield from _section("Warnings about recordings", _by_cause(warned))
    refused = ((f"{file.status}: {file.reason}", file) for file in found.files if file.reason)
    heading = f"Will not score with {found.checked_with}: {found.total.unusable}"
    yield from _section(heading, _by_cause(refused))


def _summary(found: Inspection) -> Iterator[str]:
    total = found.total
    share = f", {total.seizure_s / 36 / total.hours:.2f}% of the time" if total.hours else ""
    seizures = f"{total.seizures:,}, {total.seizure_s:,.0f} s{share}"
    lines = {
        "Archive": found.archive,
        "People": f"{total.people:,}" if found.people_known else "not known; each file is one",
        "Recordings": f"{total.recordings:,}, {total.hours:,.2f} h",
        "Labels": _listed(found.label_formats),
        "Seizures": seizures if found.label_formats else "not known",
        "Rates": _listed({f"{rate} Hz": count for rate, count in found.rates_hz.items()}),
        "Montages": _listed(found.montages),
        "Will score": f"{total.recordings - total.unusable:,} with {found.checked_with}",
    }
    return (f"{name:<12}{text}" for name, text in lines.items())


def _table(heading: str, person_counts: Mapping[str, Tally]) -> Iterator[str]:
    rows = [
        (heading, *_HEADINGS),
        *((name, *_cells(tally)) for name, tally in person_counts.items()),
    ]
    yield from aligned(rows)
    yield ""


def _cells(tally: Tally) -> tuple[str, ...]:
    labelled = tally.unlabelled < tally.recordings
    return (
        f"{tally.recordings:,}",
        f"{tally.hours:,.2f}",
        f"{tally.seizures:,}" if labelled else "?",
        f"{tally.seizure_s:,.0f}" if labelled else "?",
        f"{tally.unlabelled:,}",
        f"{tally.unusable:,}",
    )


def _by_cause(texts: Iterable[tuple[str, FileFacts]]) -> list[str]:
    """Texts that differ only in numbers or details are one cause. Its first file speaks for it."""
    groups = defaultdict(list)
    for text, file in texts:
        groups[re.sub(r"\(.*\)|\b\d[\d.]*", "", text)].append((text, file.path))
    ordered = sorted(groups.values(), key=len, reverse=True)
    lines = []
    for group in ordered[:_GROUPS_SHOWN]:
        text, path = group[0]
        alike = f" and {len(group) - 1:,} alike" if len(group) > 1 else ""
        lines.append(f"{path}{alike}: {text}")
    if len(ordered) > _GROUPS_SHOWN:
        lines.append(f"and {len(ordered) - _GROUPS_SHOWN} more; --json lists every file")
    return lines


def _section(heading: str, lines: Sequence[str]) -> list[str]:
    return ["", heading, *(f"  {line}" for line in lines)] if lines else []


def _listed(counts: Mapping[str, int]) -> str:
    return "; ".join(f"{name}: {count:,}" for name, count in counts.items()) or "none"


def _count(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"
