"""How the default detector bears other sites, montages, faults, sleep and artefacts.

    python -m benchmarks.detector CROSSVAL CLIPS

CROSSVAL is a folder from `ictal crossval CLIPS --recipe ictal`, so that each clip is scored by a
model that never saw its person. Events follow the shipped post-processing.
"""

import json
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np
import soxr
import torch
from scipy import signal as filters

from eeg.arrays import Float32
from eeg.channels.montage import MONTAGES
from eeg.edf.writer import write_edf
from eeg.events import Event, find_events
from eeg.metrics.nedc import ovlp_counts
from eeg.metrics.recording import EvaluatedRecording, evaluated_recording
from eeg.metrics.seconds import Seconds
from eeg.simulation.nuisances import NUISANCES
from eeg.simulation.sites import BIPOLAR, derive
from models.augmentation.simulated import TRAINING_STREAM
from models.folder import Model
from pipelines.archive.corpus import read_corpus
from pipelines.archive.headers import Recording, read_headers
from pipelines.archive.labelling import Labelling
from pipelines.archive.listing import list_archive
from pipelines.archive.reader import ExcerptReader
from pipelines.inference.assemble import ScoredRecording
from pipelines.inference.predict import predict_recordings
from pipelines.registry.model_store import load_model
from pipelines.storage.location import Location
from tune.calibration.confidence import EventSample, fit_confidence

_RATE_HZ, _START = 256, datetime(2000, 1, 1)
_TEMPORAL = ("F7-T7", "T7-P7", "F8-T8", "T8-P8")


@dataclass(frozen=True)
class Clip:
    site: str
    person: str
    model: Model
    pairs: tuple[str, ...]
    signal_uv: Float32
    seizures: tuple[Event, ...]
    rate_hz: int = _RATE_HZ

    def times(self, gain: float) -> "Clip":
        return replace(self, signal_uv=self.signal_uv * gain)

    def humming(self, hz: int) -> "Clip":
        wave = np.sin(2 * np.pi * hz * np.arange(self.signal_uv.shape[1]) / self.rate_hz)
        return replace(self, signal_uv=self.signal_uv + 100 * wave.astype(np.float32))

    def sampled_at(self, rate_hz: int) -> "Clip":
        values = soxr.resample(self.signal_uv.T, self.rate_hz, rate_hz).T
        return replace(self, signal_uv=values, rate_hz=rate_hz)

    def filtered(self, low_hz: float, high_hz: float) -> "Clip":
        sections = filters.butter(2, (low_hz, high_hz), "bandpass", fs=self.rate_hz, output="sos")
        return replace(self, signal_uv=filters.sosfilt(sections, self.signal_uv).astype(np.float32))

    def only(self, pairs: Sequence[str]) -> "Clip":
        kept = [at for at, pair in enumerate(self.pairs) if pair in pairs]
        return replace(
            self, pairs=tuple(self.pairs[at] for at in kept), signal_uv=self.signal_uv[kept]
        )

    def broken(self) -> "Clip":
        """From a third of the way in: one pair flat, one saturated and one humming."""
        values, first = self.signal_uv.copy(), self.signal_uv.shape[1] // 3
        values[0, first:], values[5, first:] = 0, (2000 * values[5, first:]).clip(-900, 900)
        values[9, first:] = 9 * self.times(0).humming(50).signal_uv[9, first:]
        return replace(self, signal_uv=values)

    def shouting(self) -> "Clip":
        """One pair is far too large, though seldom enough so to be masked."""
        values = self.signal_uv.copy()
        values[5] = (100 * values[5]).clip(-900, 900)
        return replace(self, signal_uv=values)

    def under(self, kind: str, seed: int) -> "Clip":
        random = np.random.default_rng([TRAINING_STREAM + 1, seed])
        bout = derive(BIPOLAR, NUISANCES[kind](random, self.signal_uv.shape[1], self.rate_hz))
        rows = [MONTAGES["banana-18"].index(pair) for pair in self.pairs]
        return replace(self, signal_uv=self.signal_uv + bout[rows])


CHANGES: dict[str, Callable[[Clip], Clip]] = {
    "Half the gain": lambda clip: clip.times(0.5),
    "Double the gain": lambda clip: clip.times(2),
    "Reversed polarity": lambda clip: clip.times(-1),
    "100 uV of mains at 50 Hz": lambda clip: clip.humming(50),
    "100 uV of mains at 60 Hz": lambda clip: clip.humming(60),
    "Sampled at 128 Hz": lambda clip: clip.sampled_at(128),
    "Sampled at 500 Hz": lambda clip: clip.sampled_at(500),
    "Filters of 0.5 and 70 Hz": lambda clip: clip.filtered(0.5, 70),
    "Filters of 1.6 and 30 Hz": lambda clip: clip.filtered(1.6, 30),
    "Three faulty pairs": Clip.broken,
    "One pair 100 times too large": Clip.shouting,
    "The temporal chains alone": lambda c: c.only([p for p in c.pairs if "7" in p or "8" in p]),
    "Four temporal pairs alone": lambda clip: clip.only(_TEMPORAL),
}


def read_clips(crossval: Location, clips: Location) -> Iterator[Clip]:
    postprocessing, models = load_model("ictal").recipe.postprocessing, dict[str, Model]()
    for name, people in json.loads((crossval / "crossval.json").read() or b"")["folds"].items():
        model = load_model((crossval / "folds" / name).url)
        recipe = model.recipe.model_copy(update={"postprocessing": postprocessing})
        models |= dict.fromkeys(people["test"], replace(model, recipe=recipe))
    corpus = read_corpus(list_archive(clips), recipe.features, Labelling())
    reader = ExcerptReader(corpus.archive, recipe.features)
    for item in corpus.recordings:
        file, span_s = item.recording.file, (0, int(item.recording.duration_s))
        excerpt = reader.read(file, item.recording.segments[0], span_s)
        values, _ = excerpt.cut(*span_s, _RATE_HZ)
        site, pairs = file.path.split("/")[0], excerpt.montage.pairs
        yield Clip(site, item.person, models[item.person], pairs, values, item.seizures)


def score(clip: Clip) -> EvaluatedRecording:
    """Through a file, as a user's recording would go."""
    with tempfile.TemporaryDirectory() as folder:
        write_edf(
            Path(folder, "clip.edf"),
            clip.pairs,
            clip.signal_uv,
            clip.rate_hz,
            start=_START,
            note="",
        )
        listing, recipe = list_archive(Location.parse(folder)), clip.model.recipe
        (recording,) = read_headers(listing.archive, listing.recordings, recipe.features)
        assert isinstance(recording, Recording), recording
        (result,) = predict_recordings(listing.archive, [recording], clip.model, on_ray=False)
    assert isinstance(result, ScoredRecording), result
    events = find_events(result.probabilities, recipe.postprocessing)
    return evaluated_recording(clip.person, clip.seizures, events, result.probabilities)


def joined(clips: Sequence[Clip]) -> Iterator[Clip]:
    """Each person's clips in a random order, as one recording."""
    random = np.random.default_rng(0)
    for person in sorted({clip.person for clip in clips}):
        own = [clips[at] for at in random.permutation(len(clips)) if clips[at].person == person]
        starts_s = np.cumsum([0, *(clip.signal_uv.shape[1] / _RATE_HZ for clip in own)]).tolist()
        seizures = tuple(
            Event(start_s + event.onset_s, event.duration_s)
            for start_s, clip in zip(starts_s, own, strict=False)
            for event in clip.seizures
        )
        yield replace(own[0], signal_uv=np.hstack([c.signal_uv for c in own]), seizures=seizures)


def _row(
    name: str, clips: Sequence[Clip], cases: Sequence[EvaluatedRecording], moved: str = ""
) -> str:
    def of(site: str) -> list[EvaluatedRecording]:
        return [case for clip, case in zip(clips, cases, strict=True) if clip.site == site]

    areas = (f"{Seconds.of(of(site)).areas()['auroc']:.3f}" for site in ("chbmit", "siena"))
    alarms = sum(len(case.detected) for case in of("resting"))
    return f"| {name} | {' | '.join(areas)} | {_found(cases)} | {alarms} | {moved} |"


def _found(cases: Sequence[EvaluatedRecording]) -> str:
    hits = sum(ovlp_counts(case).hits for case in cases)
    return f"{hits / sum(len(case.reference) for case in cases):.0%}"


def main(crossval: Location, archive: Location) -> None:
    torch.set_num_threads(1)
    clips = list(read_clips(crossval, archive))
    plain = list(map(score, clips))
    before = Seconds.of(plain).probability
    print("| Signal | AUROC CHB-MIT | AUROC Siena | Found | Alarms at rest | Mean change |")
    print(_row("As recorded", clips, plain))
    long = list(joined(clips))
    print(_row("Each person's clips joined", long, list(map(score, long))), flush=True)
    for name, change in CHANGES.items():
        cases = [score(change(clip)) for clip in clips]
        moved = np.abs(Seconds.of(cases).probability - before).mean()
        print(_row(name, clips, cases, f"{moved:.3f}"), flush=True)

    own = clips[0].model.recipe.postprocessing
    postprocessing = own.model_copy(update=fit_confidence(own, EventSample(plain)))
    print(
        f"\nConfidence: slope {postprocessing.confidence_slope}, "
        f"offset {postprocessing.confidence_offset}"
    )
    resting = [clip for clip in clips if clip.site == "resting"]
    seizing = [clip for clip in clips if clip.seizures][::3]
    print(f"\n| Simulated | Alarms on {len(resting)} people at rest | Of {len(seizing)} seizures |")
    alarms = sum(len(score(clip).detected) for clip in resting)
    print(f"| None | {alarms} | {_found([*map(score, seizing)])} |")
    for kind in NUISANCES:
        alarms = sum(len(score(clip.under(kind, n)).detected) for n, clip in enumerate(resting))
        found = _found([score(clip.under(kind, n)) for n, clip in enumerate(seizing, len(resting))])
        print(f"| {kind} | {alarms} | {found} |", flush=True)


if __name__ == "__main__":
    main(*map(Location.parse, sys.argv[1:]))
