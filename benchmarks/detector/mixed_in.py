"""Mixing real seizures into another site's background.

A detector that has learned to tell sites apart, and not seizures, misses these.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import cycle

import numpy as np
from scipy.signal.windows import tukey

from benchmarks.detector.clips import Clip, read_clip
from benchmarks.detector.folds import site_name
from eeg.errors import IctalError
from eeg.events import Event
from pipelines.archive.corpus import LabelledRecording
from pipelines.archive.reader import ExcerptReader

_EXCERPT_S = 120
_LONGEST_SEIZURE_S = 60
_MARGIN_S = 30  # of plain background, at least, before and after the seizure
_FADE_S = 0.5  # at each end of the seizure, so that no step gives it away


@dataclass(frozen=True)
class MixedIn:
    """An excerpt with and without a seizure. Both have its label, and the patient as person."""

    with_seizure: Clip
    without_seizure: Clip


def mix_in_seizures(
    reader: ExcerptReader,
    patients: Sequence[LabelledRecording],
    backgrounds: Sequence[LabelledRecording],
    random: np.random.Generator,
) -> Iterator[MixedIn]:
    """Mix each seizure of `patients` into one excerpt of `backgrounds`, whose sites take turns."""
    long_enough = [item for item in backgrounds if item.recording.duration_s >= _EXCERPT_S]
    if not long_enough:
        return
    sites = cycle(sorted({site_name(item) for item in long_enough}))
    for patient in patients:
        for seizure in patient.seizures:
            site = next(sites)
            of_site = [item for item in long_enough if site_name(item) == site]
            background = _draw_excerpt(reader, of_site, random)

            duration_s = int(np.clip(seizure.duration_s, 1, _LONGEST_SEIZURE_S))
            span_s = (seizure.onset_s, seizure.onset_s + duration_s)
            seizure_clip = read_clip(reader, patient, span_s, background.rate_hz)
            latest_onset_s = _EXCERPT_S - _MARGIN_S - duration_s
            onset_s = int(random.integers(_MARGIN_S, latest_onset_s, endpoint=True))
            yield mix_in(seizure_clip, background, onset_s)


def mix_in(seizure: Clip, background: Clip, onset_s: int) -> MixedIn:
    """Add `seizure` at its own amplitude to the pairs of the same name. Both have one rate.

    The background keeps its rate and all its pairs, so that it still looks like its site.
    """
    shared_pairs = [pair for pair in background.pairs if pair in seizure.pairs]
    if not shared_pairs:
        raise IctalError(f"{seizure.person} and {background.person} have no pair in common")
    duration_s = seizure.samples / seizure.rate_hz
    fade = tukey(seizure.samples, alpha=2 * _FADE_S / duration_s)
    first = onset_s * background.rate_hz
    signal_uv = background.signal_uv.copy()
    for pair in shared_pairs:
        added_uv = fade * seizure.signal_uv[seizure.pairs.index(pair)]
        signal_uv[background.pairs.index(pair), first : first + seizure.samples] += added_uv
    labelled = replace(background, person=seizure.person, seizures=(Event(onset_s, duration_s),))
    return MixedIn(with_seizure=replace(labelled, signal_uv=signal_uv), without_seizure=labelled)


def _draw_excerpt(
    reader: ExcerptReader, items: Sequence[LabelledRecording], random: np.random.Generator
) -> Clip:
    item = items[int(random.integers(len(items)))]
    latest_start_s = int(item.recording.duration_s) - _EXCERPT_S
    start_s = int(random.integers(latest_start_s, endpoint=True))
    return read_clip(reader, item, (start_s, start_s + _EXCERPT_S))
