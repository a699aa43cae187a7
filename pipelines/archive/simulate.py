"""Writes a labelled, simulated archive in the SzCORE (BIDS) layout."""

import json
import tempfile
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta
from itertools import product
from pathlib import Path

from eeg.edf.writer import write_edf
from eeg.errors import IctalError
from eeg.events import Event
from eeg.labels.szcore import events_path, format_events
from eeg.simulation import simulate_recording
from pipelines.common.progress import Progress, no_progress
from pipelines.storage.location import Location
from pipelines.storage.output_dir import open_output_dir
from pipelines.storage.output_kinds import SIMULATION

_DESCRIPTION = "dataset_description.json"
_FIRST_START = datetime(2000, 1, 1, 9)


@dataclass(frozen=True)
class Simulation:
    """The size and the seed of a simulated archive."""

    people: int
    recordings: int  # for each person
    duration_s: int
    seizures: int  # in each recording that has any: a person's first, third and so on
    seed: int
    ward: bool = False


def simulate_archive(folder: Location, plan: Simulation, progress: Progress = no_progress) -> int:
    """Write the archive, and return the number of seizures in it."""
    description = _format_description(plan)
    total_s = plan.people * plan.recordings * plan.duration_s
    seizures = 0
    with open_output_dir(folder, SIMULATION) as output:
        if (folder / _DESCRIPTION).read() not in (None, description):
            raise IctalError(
                f"{folder} already holds other files, simulated with other settings; "
                "give an empty or new folder"
            )
        with progress("Simulating", total_s) as advance:
            for person, run in product(range(plan.people), range(plan.recordings)):
                files, count = _simulate_files(plan, person, run)
                output.lock.check()
                # Not sooner, so that settings that cannot be simulated leave the folder empty.
                (folder / _DESCRIPTION).write(description)
                for path, data in files.items():
                    (folder / path).write(data)
                seizures += count
                advance(plan.duration_s)
    return seizures


def _format_description(plan: Simulation) -> bytes:
    settings = asdict(plan)
    if not plan.ward:  # a seed's plain archive keeps its bytes, so it can still be written again
        del settings["ward"]
    description = {
        "Name": "Simulated EEG from ictal simulate. No person was recorded.",
        "BIDSVersion": "1.9.0",
        "GeneratedBy": [{"Name": "ictal", "Description": json.dumps(settings)}],
    }
    return json.dumps(description, indent=2).encode()


def _simulate_files(plan: Simulation, person: int, run: int) -> tuple[dict[str, bytes], int]:
    """Return one recording and its label file by path, and the number of its seizures."""
    seizures = 0 if run % 2 else plan.seizures
    recording = simulate_recording(
        plan.seed, person, run, plan.duration_s, seizures, ward=plan.ward
    )
    start = _FIRST_START + timedelta(days=run)
    subject = f"sub-sim{person + 1:02d}"
    suffix = "bdf" if recording.bdf else "edf"
    path = f"{subject}/ses-01/eeg/{subject}_ses-01_task-szMonitoring_run-{run + 1:02d}_eeg.{suffix}"
    with tempfile.TemporaryDirectory() as staging:  # pyedflib writes to local paths only
        file = Path(staging, f"recording.{suffix}")
        write_edf(
            file,
            recording.labels,
            recording.signals_uv,
            recording.rate_hz,
            start=start,
            note="simulated",
            bdf=recording.bdf,
        )
        data = file.read_bytes()
    events = [
        Event(seizure.onset_s, seizure.duration_s, channels=seizure.electrodes)
        for seizure in recording.seizures
    ]
    labels = format_events(events, start, plan.duration_s).encode()
    return {path: data, events_path(path): labels}, len(events)
