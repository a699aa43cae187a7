"""Finding the stored results that rest on a reading which has since been corrected.

Each row is checked once. That costs its header and the signal of its events, and not a new score.
"""

import logging
import math
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from eeg.channels.channel_table import TABLE_NAME
from eeg.channels.montage import NAMED_LIKE_CONTACTS
from eeg.events import Event
from eeg.features.settings import FeatureSettings
from eeg.plurals import counted
from pipelines.archive.headers import FileError, Recording, file_error, read_recording
from pipelines.archive.listing import Archive
from pipelines.archive.reader import ExcerptReader
from pipelines.common.threads import map_in_threads
from pipelines.results.names import as_text
from pipelines.results.schema import READER_VERSION, RecordingRow
from pipelines.results.writer import channels_stamp
from pipelines.scoring.plan import Plan, describe_rereading
from pipelines.storage.location import Entry

log = logging.getLogger(__name__)

NOT_SCALP_EEG = "it is no longer read as scalp EEG that the model can use"
UNREAD_TABLE = "its channels.tsv, which was not read before, changes the channels that are used"
CONTACTS = "some of its channels are intracranial contacts, which are now left out"
MACHINE_SIGNAL = "an event lies on a calibration wave or an impedance check, which is now masked"

_MARGIN_S = 10  # around an event, since smoothing moves it away from its cause
_READ_S = 600  # at a time
_FILES_WORTH_A_MESSAGE = 1000


def recheck_old_rows(
    plan: Plan, rows: Mapping[str, RecordingRow], archive: Archive, features: FeatureSettings
) -> Plan:
    """Return `plan` with the files due whose reading has changed, and the others as `rechecked`."""
    old = []
    for file in plan.found:
        row = rows.get(as_text(file.path))
        if row and _is_old(file, row) and file not in plan.due:
            old.append((file, row))
    if not old:
        return plan
    if len(old) >= _FILES_WORTH_A_MESSAGE:
        recordings = counted(len(old), "recording was", "recordings were")
        log.info("Checking once how %s read by an earlier release.", recordings)

    check = partial(_find_correction, archive, features)
    outcomes = map_in_threads(lambda item: check(*item), old, archive.root.threads)
    corrected = {}
    rechecked = []
    for (file, _), outcome in zip(old, outcomes, strict=True):
        if isinstance(outcome, FileError):
            if outcome.fatal:
                break
            continue  # its results stay, and the next run checks it again
        if isinstance(outcome, str):
            corrected[file] = outcome
        else:
            rechecked.append(outcome)
    return replace(
        plan,
        due={**plan.due, **corrected},
        stale_events=tuple(file for file in plan.stale_events if file not in corrected),
        rechecked=tuple(rechecked),
        notices=(*plan.notices, *describe_rereading(corrected.values())),
    )


def _is_old(file: Entry, row: RecordingRow) -> bool:
    has_unread_table = row.channels_stamp is None and file.channel_table is not None
    return row.status == "scored" and (row.reader_version < READER_VERSION or has_unread_table)


def _find_correction(
    archive: Archive, features: FeatureSettings, file: Entry, row: RecordingRow
) -> str | RecordingRow | FileError:
    """Return why the file must be scored again, its row if it need not, or why that is unknown."""
    recording = read_recording(archive, features, file)
    if isinstance(recording, FileError):
        return NOT_SCALP_EEG if recording.status == "skipped" else recording
    if recording.table_changes_pairs:
        return UNREAD_TABLE
    if any(NAMED_LIKE_CONTACTS in warning for warning in recording.warnings):
        return CONTACTS
    reader = ExcerptReader(archive, features)
    try:
        on_machine_signal = any(
            _is_machine_signal(reader, recording, event) for event in row.events
        )
    except Exception as error:
        return file_error(archive, file, error)
    return MACHINE_SIGNAL if on_machine_signal else _confirm(row, recording)


def _confirm(row: RecordingRow, recording: Recording) -> RecordingRow:
    """Return the row marked as checked, with any warnings about its channels.tsv."""
    warnings = [row.warnings] if row.warnings else []
    warnings += [
        text for text in recording.warnings if TABLE_NAME in text and text not in row.warnings
    ]
    return replace(
        row,
        warnings="; ".join(warnings),
        reader_version=READER_VERSION,
        channels_stamp=channels_stamp(recording.file),
    )


def _is_machine_signal(reader: ExcerptReader, recording: Recording, event: Event) -> bool:
    for segment in filter(event.overlaps, recording.segments):
        first_s = max(0, math.floor(event.onset_s - segment.start_s) - _MARGIN_S)
        last_s = min(segment.duration_s, event.end_s - segment.start_s + _MARGIN_S)
        for start_s in range(first_s, math.ceil(last_s), _READ_S):
            stop_s = min(start_s + _READ_S, math.ceil(last_s))
            excerpt = reader.read(recording.file, segment, (start_s, stop_s))
            if excerpt.find_faults(start_s, stop_s).machine.any():
                return True
    return False
