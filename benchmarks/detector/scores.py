"""The probabilities that `benchmarks.false_alarms` counts in, and the file that caches them."""

import json
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, Self

import numpy as np

from eeg.events import Event, ProbabilitySeries
from eeg.metrics.recording import EvaluatedRecording, evaluated_recording


class Group(StrEnum):
    """How a recording relates to a model that never trained on its person. Values are cached."""

    NEW_SITE = "new-site"  # seizure-free, from a site that gave no training data
    KNOWN_SITE = "known-site"  # seizure-free, from a site whose other people did
    PATIENTS = "patients"  # from a site with seizures
    MIXED_IN = "laid-in"  # a patient's seizure in the background of a new site
    CONTROL = "control"  # the same background and label, without the seizure


@dataclass
class Scores:
    """Recordings with labels and probabilities but no events, each with its group and site."""

    entries: list[tuple[Group, str, EvaluatedRecording]] = field(default_factory=list)

    def add(self, group: Group, site: str, recording: EvaluatedRecording) -> None:
        self.entries.append((group, site, recording))

    def sites(self, group: Group) -> list[str]:
        return sorted({site for own_group, site, _ in self.entries if own_group == group})

    def select(self, group: Group, site: str | None = None) -> list[EvaluatedRecording]:
        """Return a group's recordings from one site, or from all."""
        return [
            recording
            for own_group, own_site, recording in self.entries
            if own_group == group and site in (None, own_site)
        ]

    def encode(self) -> bytes:
        records = [
            {"group": group, "site": site, **_encode_recording(recording)}
            for group, site, recording in self.entries
        ]
        return json.dumps(records).encode()

    @classmethod
    def decode(cls, data: bytes) -> Self:
        scores = cls()
        for record in json.loads(data):
            scores.add(Group(record["group"]), record["site"], _decode_recording(record))
        return scores


def _encode_recording(recording: EvaluatedRecording) -> dict[str, Any]:
    return {
        "person": recording.person,
        "seizures": [(event.onset_s, event.duration_s) for event in recording.reference],
        "series": [
            (series.start_s, series.duration_s, series.probability.tolist())
            for series in recording.probabilities
        ],
    }


def _decode_recording(record: dict[str, Any]) -> EvaluatedRecording:
    seizures = [Event(onset_s, duration_s) for onset_s, duration_s in record["seizures"]]
    probabilities = [
        ProbabilitySeries(start_s, duration_s, np.array(values, np.float32))
        for start_s, duration_s, values in record["series"]
    ]
    return evaluated_recording(record["person"], seizures, (), probabilities)
