"""Hard negatives: where an earlier model took background for a seizure."""

from collections.abc import Mapping, Sequence

from eeg.errors import IctalError
from eeg.events import Event, Postprocessing, find_events
from eeg.metrics.recording import overlap_s
from pipelines.archive.corpus import LabelledRecording
from pipelines.common.threads import map_in_threads
from pipelines.datasets.time_splits import join_pieces
from pipelines.results.names import as_text
from pipelines.results.store import ResultsStore
from pipelines.storage.location import Location

Alarms = Mapping[str, tuple[Event, ...]]  # by path

# The threshold is low, so that background that nearly raised an alarm is learned from too.
_POSTPROCESSING = Postprocessing(smooth_s=5, threshold=0.2)
_CLEARANCE_S = 60  # from a seizure, whose labelled ends are uncertain


def find_false_alarms(results: Location, pieces: Sequence[LabelledRecording]) -> Alarms:
    """Find the false alarms in the stored probabilities of these recordings."""
    store = ResultsStore(results)

    def alarms_in(item: LabelledRecording) -> tuple[Event, ...] | None:
        file = item.recording.file
        row = store.rows.get(as_text(file.path))
        if row is None or row.status != "scored" or row.size_bytes != file.size:
            return None
        events = find_events(store.probabilities(row), _POSTPROCESSING)
        return tuple(event for event in events if _is_far_from(event, item.seizures))

    items = join_pieces(pieces)
    found = map_in_threads(alarms_in, items, results.threads)
    alarms = {
        item.recording.file.path: events
        for item, events in zip(items, found, strict=True)
        if events is not None
    }
    if not alarms:
        raise IctalError(
            f"{results} has no scores of the training recordings; "
            "run `ictal score` on this same archive, and give its --out"
        )
    return alarms


def alarms_text(alarms: Alarms) -> str:
    """Write the alarms as the text that goes into a stored training id.

    It is the `repr` that they had in format 1, spelled out so that a new field cannot change it.
    """
    entries = []
    for path, events in alarms.items():
        listed = ", ".join(map(_event_text, events))
        if len(events) == 1:
            listed += ","
        entries.append(f"{path!r}: ({listed})")
    return "{" + ", ".join(entries) + "}"


def _is_far_from(event: Event, seizures: Sequence[Event]) -> bool:
    return all(overlap_s(event, seizure) < -_CLEARANCE_S for seizure in seizures)


def _event_text(event: Event) -> str:
    return (
        f"Event(onset_s={event.onset_s!r}, duration_s={event.duration_s!r}, "
        f"confidence={event.confidence!r}, channels={event.channels!r})"
    )
