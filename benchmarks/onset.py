"""How often an event's side is the one that Siena's clinicians give.

    python -m benchmarks.onset CLIPS SUBJECT_INFO [--model M]

CLIPS holds Siena's clips in the SzCORE layout, each seizure after a clip of its background.
SUBJECT_INFO is Siena's subject_info.csv. Each seizure is scored alone and joined to that
background, and both again with left and right swapped. The first event that overlaps it counts.
"""

import argparse
import csv
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from benchmarks.detector.clips import read_clip
from benchmarks.detector.folds import read_archive
from eeg.arrays import Float32
from eeg.channels.electrodes import mirror_electrode
from eeg.events import Event
from models.folder import Model
from pipelines.archive.in_memory import array_as_archive
from pipelines.archive.reader import ExcerptReader
from pipelines.common.text import markdown_heading, markdown_row
from pipelines.registry.model_store import load_model
from pipelines.scoring.single import score_recording
from pipelines.storage.location import Location

_RATE_HZ = 250
_SIDES = {"L": "left", "R": "right", "Bilateral": "both"}
_OPPOSITES = {"left": "right", "right": "left", "both": "both"}
_OUTCOMES = ("correct", "wrong", "both", "unclear", "not detected")


@dataclass(frozen=True)
class Seizure:
    """A signal, (pairs, samples), that ends in a seizure."""

    person: str
    side: str
    pairs: tuple[str, ...]
    signal_uv: Float32
    onset_s: float = 0

    def after(self, background_uv: Float32) -> "Seizure":
        signal_uv = np.hstack([background_uv, self.signal_uv])
        return replace(self, signal_uv=signal_uv, onset_s=background_uv.shape[1] / _RATE_HZ)

    def mirrored(self) -> "Seizure":
        pairs = tuple("-".join(map(mirror_electrode, pair.split("-"))) for pair in self.pairs)
        return replace(self, pairs=pairs, side=_OPPOSITES[self.side])


def read_sides(subject_info: Path) -> dict[str, str]:
    """Return the clinicians' side for each person."""
    records = csv.DictReader(subject_info.read_text().splitlines(), skipinitialspace=True)
    return {record["patient_id"]: _SIDES[record["lateralization"]] for record in records}


def read_seizures(
    clips: Location, sides: dict[str, str], model: Model
) -> Iterator[dict[str, Seizure]]:
    """Yield each seizure in its four forms, by their names."""
    corpus = read_archive(clips, model)
    reader = ExcerptReader(corpus.archive, model.recipe.features)
    backgrounds_uv = {}
    for item in corpus.recordings:
        person = item.person.rpartition("sub-")[2]
        if person not in sides:
            continue
        clip = read_clip(reader, item, (0, int(item.recording.duration_s)), _RATE_HZ)
        if not item.seizures:
            backgrounds_uv[person] = clip.signal_uv
            continue
        alone = Seizure(person, sides[person], clip.pairs, clip.signal_uv)
        joined = alone.after(backgrounds_uv[person])
        yield {
            "Alone": alone,
            "Alone, mirrored": alone.mirrored(),
            "Joined": joined,
            "Joined, mirrored": joined.mirrored(),
        }


def detect(seizure: Seizure, model: Model) -> Event | None:
    """Return the first event that overlaps the seizure."""
    archive, file = array_as_archive(seizure.signal_uv, _RATE_HZ, seizure.pairs)
    _, events = score_recording(archive, file, model)
    return next((event for event in events if event.end_s > seizure.onset_s), None)


def judge(event: Event | None, side: str) -> str:
    """Return one of `_OUTCOMES`."""
    if event is None:
        return "not detected"
    if event.side == side:
        return "correct"
    return event.side if event.side in ("both", "unclear") else "wrong"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", type=Location.parse)
    parser.add_argument("subject_info", type=Path)
    parser.add_argument("--model")
    arguments = parser.parse_args()
    model = load_model(arguments.model)

    counts: dict[str, Counter[str]] = {}
    print("Person, side, outcome and onset channels of each joined seizure:")
    for forms in read_seizures(arguments.clips, read_sides(arguments.subject_info), model):
        for form, seizure in forms.items():
            event = detect(seizure, model)
            outcome = judge(event, seizure.side)
            counts.setdefault(form, Counter())[outcome] += 1
            if form == "Joined":
                print(
                    seizure.person, seizure.side, outcome, *(event.onset_channels if event else ())
                )

    print()
    print(markdown_heading(["Clips", *_OUTCOMES]))
    for form, outcomes in counts.items():
        cells = [outcomes[name] for name in _OUTCOMES]
        print(markdown_row([form, *cells]))


if __name__ == "__main__":
    main()
