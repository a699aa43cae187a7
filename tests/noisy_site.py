"""A simulated recording with one seizure, in which a rhythmic artefact keeps raising alarms."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import safetensors.torch

from eeg.edf.writer import write_edf
from eeg.events import Event
from eeg.simulation.background import aperiodic
from eeg.simulation.people import draw_person
from eeg.simulation.seizures import focal
from eeg.simulation.sites import BIPOLAR, derive
from models.folder import Manifest
from models.recipe_files import load_recipe
from pipelines.registry.model_store import load_model, save_model
from pipelines.results.store import ResultsStore
from pipelines.storage.location import Location

RATE_HZ = 128
ARTEFACTS = [Event(30 + 45 * number, 12) for number in range(26)]
REVIEWED = 20
SEIZURE = Event(1250, 40)


def samples_of(event):
    return slice(event.onset_s * RATE_HZ, event.end_s * RATE_HZ)


def write_recording(path, seed):
    random = np.random.default_rng(seed)
    person = replace(draw_person(random), seizure_kind="focal", seizure_uv=150)
    potentials = aperiodic(random, person, 1350 * RATE_HZ, RATE_HZ)
    potentials[:, samples_of(SEIZURE)] += focal(random, person, 40 * RATE_HZ, RATE_HZ)
    time_s = np.arange(12 * RATE_HZ) / RATE_HZ
    sawtooth = (time_s * (3 - time_s / 24)) % 1 - 0.5
    for artefact in ARTEFACTS:
        gains = random.normal(0, 150, (len(potentials), 1))
        potentials[:, samples_of(artefact)] += gains * sawtooth
    signal = derive(BIPOLAR, potentials)
    labels = [channel.label for channel in BIPOLAR]
    write_edf(path, labels, signal, RATE_HZ, start=datetime(2000, 1, 1), note="")


def write_one_member(folder):
    """The first member of a shipped model, which adapts three times as fast as all of it."""
    model = load_model("ictal-2")
    tensors = safetensors.torch.load(model.weights)
    others = ("network.members.1", "network.members.2")
    own = {name: tensor for name, tensor in tensors.items() if not name.startswith(others)}
    recipe = load_recipe(model.recipe, ["name=small", "network.members=1"])
    manifest = Manifest(metrics={"validation_auroc_per_second": 0.99})
    small = replace(model, recipe=recipe, weights=safetensors.torch.save(own), manifest=manifest)
    save_model(small, Location.parse(str(folder)))


def only_row(results):
    (row,) = ResultsStore(Location.parse(str(results))).rows.values()
    return row


def count_raised(results, events):
    alarms = only_row(results).events
    return sum(any(map(event.overlaps, alarms)) for event in events)


def false_alarm_s(results):
    """Sum the length of all events but the seizure. A count would hinge on the weakest ones."""
    return sum(
        event.duration_s for event in only_row(results).events if not event.overlaps(SEIZURE)
    )
