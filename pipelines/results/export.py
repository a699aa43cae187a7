"""Writes events in the formats of other tools: EDF+ annotations, and TUSZ's .csv_bi."""

import posixpath
from collections.abc import Mapping, Sequence
from typing import Literal

from eeg.edf import Annotation
from eeg.edf.annotation_file import format_annotations
from eeg.errors import IctalError
from eeg.events import Event
from eeg.labels.tusz import format_csv_bi, parse_duration_s
from eeg.plurals import counted
from eeg.text import decode_labels
from pipelines.common.threads import map_in_threads
from pipelines.results.decisions import Decision, DecisionStore
from pipelines.results.names import annotation_name
from pipelines.results.schema import RecordingRow
from pipelines.results.store import ResultsStore
from pipelines.storage.location import Location
from pipelines.storage.output_dir import open_output_dir
from pipelines.storage.output_kinds import EXPORT

_MARKER = "export.json"
_SUFFIXES = {"edf": "_events.edf", "csv_bi": ".csv_bi"}
_REFERENCE_LIST = "ref.list"
_HYPOTHESIS_LIST = "hyp.list"
_ROUNDING_S = 1.0  # by which labels may differ from the length of their recording


def export_results(
    results: Location, to: Literal["edf", "csv_bi"], out: Location, reference: Location | None
) -> list[str]:
    """Write a file for each scored recording, and return the lines to show the user.

    `out` must be empty or an earlier export, since the files may be named like a corpus's labels.
    """
    store = ResultsStore(results)
    store.finished_run()
    if reference and to != "csv_bi":
        raise IctalError("--reference is for NEDC's lists; use it with --to csv_bi")
    rows = [store.rows[path] for path in sorted(store.rows)]
    scored = [row for row in rows if row.status == "scored"]
    decisions = DecisionStore(results)
    encode = _encode_edf if to == "edf" else _encode_csv_bi
    files = {_export_name(row.annotation, to): encode(row, decisions) for row in scored}
    if reference:
        files |= _build_nedc_files(rows, decisions, reference, out)
    unscored = [row for row in rows if row.status != "scored"]
    outdated = {_export_name(annotation_name(row.path, ()), to) for row in unscored}
    _replace_export(out, files, outdated | {_REFERENCE_LIST, _HYPOTHESIS_LIST})

    events = sum(len(row.events) for row in scored)
    lines = [f"{counted(events, 'event')} of {counted(len(scored), 'recording')}: {out}"]
    if unscored:
        lines.append(f"{counted(len(unscored), 'was', 'were')} not scored; see recordings.parquet.")
    if reference:
        pairs = files[_REFERENCE_LIST].count(b"\n")
        command = f"nedc_eeg_eval {out / _REFERENCE_LIST} {out / _HYPOTHESIS_LIST}"
        lines.append(f"To score {pairs} of them: {command}")
    return lines


def _replace_export(out: Location, files: Mapping[str, bytes], outdated: set[str]) -> None:
    """Write `files`, and remove those that an earlier export may have left as `outdated`."""
    with open_output_dir(out, EXPORT) as output:
        output.start_or_resume(_MARKER, "export", {}, overwrite=False)
        out.remove_files(outdated - files.keys())

        def write(name: str) -> None:
            output.lock.check()
            (out / name).write(files[name])

        list(map_in_threads(write, files, out.threads))


def _export_name(annotation: str, to: str) -> str:
    """Name a file after the recording's TSV, whose name is safe and unique."""
    return annotation.removesuffix("_events.tsv") + _SUFFIXES[to]


def _encode_edf(row: RecordingRow, decisions: DecisionStore) -> bytes:
    """Annotate each event, and each confirmed seizure that a reader gave other ends or added."""
    annotations = []
    for event in row.events:
        text = _annotation_text(event, decisions.for_event(row, event))
        annotations.append(Annotation(event.onset_s, event.duration_s, text))
    detected = {(round(event.onset_s, 3), round(event.end_s, 3)) for event in row.events}
    for decision in decisions.for_recording(row):
        span_s = (round(decision.onset_s, 3), round(decision.end_s, 3))
        if decision.verdict == "confirmed" and span_s not in detected:
            text = f"seizure (marked {_reader_and_note(decision)})"
            annotations.append(Annotation(decision.onset_s, decision.duration_s, text))
    annotations.sort(key=lambda annotation: annotation.onset_s)
    return format_annotations(annotations, row.start)


def _annotation_text(event: Event, decision: Decision | None) -> str:
    is_rejected = decision is not None and decision.verdict == "rejected"
    words = ["false alarm" if is_rejected else "seizure"]
    if event.confidence is not None:
        words.append(f"p={event.confidence:.2f}")
    words += event.channels
    if decision:
        words.append(f"({decision.verdict} {_reader_and_note(decision)})")
    return " ".join(words)


def _reader_and_note(decision: Decision) -> str:
    """Control characters separate annotations in EDF+, so they become spaces."""
    text = f"by {decision.reader}: {decision.note}" if decision.note else f"by {decision.reader}"
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _encode_csv_bi(
    row: RecordingRow, decisions: DecisionStore, duration_s: float | None = None
) -> bytes:
    """Decisions are comments, so that NEDC's scorer still measures the detector alone."""
    comments = [
        f"{decision.verdict} = {decision.onset_s:.4f} to {decision.end_s:.4f} secs"
        for decision in sorted(decisions.for_recording(row), key=lambda item: item.onset_s)
    ]
    name = posixpath.splitext(posixpath.basename(row.path))[0]
    return format_csv_bi(name, row.events, duration_s or row.end_s, comments).encode()


def _build_nedc_files(
    rows: Sequence[RecordingRow], decisions: DecisionStore, reference: Location, out: Location
) -> dict[str, bytes]:
    """Return NEDC's two lists, and hypotheses with exactly the labels' durations, as it demands.

    A recording that was not scored is listed too, with no events, so that its seizures are missed.
    """
    label_files = [reference / f"{posixpath.splitext(row.path)[0]}.csv_bi" for row in rows]
    durations_s = map_in_threads(_read_label_duration_s, label_files, reference.threads)
    files = {}
    reference_lines = []
    hypothesis_lines = []
    for row, label_file, duration_s in zip(rows, label_files, durations_s, strict=True):
        if duration_s is None:
            continue
        if row.segments and abs(row.end_s - duration_s) > _ROUNDING_S:
            raise IctalError(
                f"{label_file} is for {duration_s:g} s, but its recording lasts "
                f"{row.end_s:g} s; check that both are whole and of one release"
            )
        annotation = row.annotation or annotation_name(row.path, taken=())
        name = _export_name(annotation, "csv_bi")
        files[name] = _encode_csv_bi(row, decisions, duration_s)
        reference_lines.append(f"{label_file}\n")
        hypothesis_lines.append(f"{out / name}\n")
    if not files:
        raise IctalError(
            f"found no labels such as {label_files[0]}; "
            "give as --reference the folder that was scored"
        )
    files[_REFERENCE_LIST] = "".join(reference_lines).encode()
    files[_HYPOTHESIS_LIST] = "".join(hypothesis_lines).encode()
    return files


def _read_label_duration_s(file: Location) -> float | None:
    """Return the duration that a .csv_bi file states, or None if there is no such file."""
    data = file.read()
    if data is None:
        return None
    try:
        duration_s = parse_duration_s(decode_labels(data))
        if duration_s is None:
            raise IctalError("it has no line `# duration = ...`; copy it again")
    except IctalError as error:
        raise IctalError(f"cannot use {file}: {error}") from None
    return duration_s
