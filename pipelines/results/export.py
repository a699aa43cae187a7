"""Events in the formats of other tools: EDF+ annotations, and TUSZ's .csv_bi."""

import posixpath
from collections.abc import Iterator, Sequence
from typing import Literal

from eeg.edf import Annotation
from eeg.edf.annotation_file import format_annotations
from eeg.errors import IctalError
from eeg.events import Event
from eeg.labels.text import decode_labels
from eeg.labels.tusz import format_csv_bi, parse_csv
from pipelines.common.threads import map_in_threads
from pipelines.results.names import annotation_name
from pipelines.results.schema import RecordingRow
from pipelines.results.store import ResultsStore
from pipelines.storage.location import Location
from pipelines.storage.output_dir import open_output_dir
from pipelines.storage.output_kinds import EXPORT

_MARKER = "export.json"
_SUFFIXES = {"edf": "_events.edf", "csv_bi": ".csv_bi"}
_LISTS = ("ref.list", "hyp.list")
_ROUNDING_S = 1.0  # by which labels may differ from the length of their recording

_Files = dict[str, bytes]


def export_results(
    results: Location, to: Literal["edf", "csv_bi"], out: Location, reference: Location | None
) -> Iterator[str]:
    """Yields what to tell the user. The folder must be ours, as names may be those of labels."""
    store = ResultsStore(results)
    store.finished_run()
    if reference and to != "csv_bi":
        raise IctalError("--reference is for NEDC's lists; use it with --to csv_bi")
    rows = [store.rows[path] for path in sorted(store.rows)]
    scored = [row for row in rows if row.status == "scored"]
    files = {_name(row.annotation, to): (_edf if to == "edf" else _csv_bi)(row) for row in scored}
    if reference:
        files |= _for_nedc(rows, reference, out)
    with open_output_dir(out, EXPORT) as output:
        output.start_or_resume(_MARKER, "export", {}, overwrite=False)
    for file in out.files():
        if file.path not in files and file.path.endswith((_SUFFIXES[to], *_LISTS)):
            (out / file.path).remove()
    list(map_in_threads(lambda name: (out / name).write(files[name]), files, out.threads))

    events = sum(len(row.events) for row in scored)
    yield f"{events} events of {len(scored)} recordings: {out}"
    if len(scored) < len(rows):
        yield f"{len(rows) - len(scored)} were not scored; see recordings.parquet."
    if reference:
        pairs = files[_LISTS[0]].count(b"\n")
        yield f"To score {pairs} of them: nedc_eeg_eval {out / _LISTS[0]} {out / _LISTS[1]}"


def _name(annotation: str, to: str) -> str:
    """After the TSV's, which is safe and the recording's own."""
    return annotation.removesuffix("_events.tsv") + _SUFFIXES[to]


def _edf(row: RecordingRow) -> bytes:
    marks = [Annotation(event.onset_s, event.duration_s, _text(event)) for event in row.events]
    return format_annotations(marks, row.start)


def _text(event: Event) -> str:
    confidence = [] if event.confidence is None else [f"p={event.confidence:.2f}"]
    return " ".join(["seizure", *confidence, *event.channels])


def _csv_bi(row: RecordingRow, duration_s: float | None = None) -> bytes:
    name = posixpath.splitext(posixpath.basename(row.path))[0]
    return format_csv_bi(name, row.events, duration_s or row.end_s).encode()


def _for_nedc(rows: Sequence[RecordingRow], reference: Location, out: Location) -> _Files:
    """The two lists, and hypotheses whose durations are the labels' to the digit, as it demands.

    A recording that was not scored is listed too, with no events, so that its seizures are missed.
    """
    labels = [reference / f"{posixpath.splitext(row.path)[0]}.csv_bi" for row in rows]
    stated = map_in_threads(_stated_duration_s, labels, reference.threads)
    files, pairs = {}, []
    for row, file, duration_s in zip(rows, labels, stated, strict=True):
        if duration_s is None:
            continue
        if row.segments and abs(row.end_s - duration_s) > _ROUNDING_S:
            raise IctalError(
                f"{file} is for {duration_s:g} s, but its recording lasts "
                f"{row.end_s:g} s; check that both are whole and of one release"
            )
        name = _name(row.annotation or annotation_name(row.path, ()), "csv_bi")
        files[name] = _csv_bi(row, duration_s)
        pairs.append((file, out / name))
    if not pairs:
        raise IctalError(
            f"found no labels such as {labels[0]}; give as --reference the folder that was scored"
        )
    columns = ("".join(f"{file}\n" for file in column) for column in zip(*pairs, strict=True))
    return files | dict(zip(_LISTS, map(str.encode, columns), strict=True))


def _stated_duration_s(file: Location) -> float | None:
    if (data := file.read()) is None:
        return None
    try:
        if (duration_s := parse_csv(decode_labels(data)).duration_s) is None:
            raise IctalError("it has no line `# duration = ...`; copy it again")
    except IctalError as error:
        raise IctalError(f"cannot use {file}: {error}") from None
    return duration_s
