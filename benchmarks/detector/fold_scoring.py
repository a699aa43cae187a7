"""Scoring, with each fold's model, the people and the sites that it was not trained on."""

from collections.abc import Sequence

import numpy as np

from benchmarks.detector.clips import Probabilities, score_clips, score_recordings
from benchmarks.detector.folds import TrainedFold, site_name
from benchmarks.detector.mixed_in import mix_in_seizures
from benchmarks.detector.scores import Group, Scores
from eeg.errors import IctalError
from eeg.metrics.recording import evaluated_recording
from pipelines.archive.corpus import Corpus, LabelledRecording
from pipelines.archive.reader import ExcerptReader
from pipelines.datasets.splits import of_people

_Items = Sequence[LabelledRecording]


def score_folds(
    folds: Sequence[TrainedFold], corpus: Corpus, *, use_stored: bool, seed: int
) -> Scores:
    """Score every group. With `use_stored`, the test people's probabilities are the folds' own."""
    scorer = _FoldScorer(corpus, use_stored, np.random.default_rng(seed))
    for fold in folds:
        scorer.score(fold)
    return scorer.scores


class _FoldScorer:
    """Collects the scores of one fold after another."""

    def __init__(self, corpus: Corpus, use_stored: bool, random: np.random.Generator) -> None:
        self._corpus = corpus
        self._use_stored = use_stored
        self._random = random
        self._patient_sites = {site_name(item) for item in corpus.recordings if item.seizures}
        self.scores = Scores()

    def score(self, fold: TrainedFold) -> None:
        recordings = self._corpus.recordings
        trained_sites = {site_name(item) for item in of_people(recordings, fold.training)}
        known_sites = trained_sites - self._patient_sites
        other_sites = trained_sites | self._patient_sites

        test = of_people(recordings, fold.test)
        patients = [item for item in test if site_name(item) in self._patient_sites]
        of_new_sites = [item for item in test if site_name(item) not in other_sites]
        self._add(Group.PATIENTS, patients, self._test_probabilities(fold, patients))
        self._add(Group.NEW_SITE, of_new_sites, self._test_probabilities(fold, of_new_sites))

        # Someone whom several folds validate on counts once, or the intervals would be too narrow.
        counted = {recording.person for recording in self.scores.select(Group.KNOWN_SITE)}
        validation = of_people(recordings, set(fold.validation) - counted)
        of_known_sites = [item for item in validation if site_name(item) in known_sites]
        self._add(Group.KNOWN_SITE, of_known_sites, self._predict(fold, of_known_sites))

        self._add_mixed_in(fold, patients, of_new_sites)

    def _test_probabilities(self, fold: TrainedFold, items: _Items) -> list[Probabilities]:
        if not self._use_stored:
            return self._predict(fold, items)
        stored = fold.stored_probabilities()
        paths = [item.recording.file.path for item in items]
        for path in paths:
            if path not in stored:
                raise IctalError(f"{fold.folder} did not score {path}; give the folds' own archive")
        return [stored[path] for path in paths]

    def _predict(self, fold: TrainedFold, items: _Items) -> list[Probabilities]:
        recordings = [item.recording for item in items]
        return score_recordings(self._corpus.archive, recordings, fold.model)

    def _add(self, group: Group, items: _Items, probabilities: Sequence[Probabilities]) -> None:
        for item, own in zip(items, probabilities, strict=True):
            recording = evaluated_recording(item.person, item.seizures, (), own)
            self.scores.add(group, site_name(item), recording)

    def _add_mixed_in(self, fold: TrainedFold, patients: _Items, backgrounds: _Items) -> None:
        reader = ExcerptReader(self._corpus.archive, fold.model.recipe.features)
        excerpts = list(mix_in_seizures(reader, patients, backgrounds, self._random))
        clips_by_group = {
            Group.MIXED_IN: [excerpt.with_seizure for excerpt in excerpts],
            Group.CONTROL: [excerpt.without_seizure for excerpt in excerpts],
        }
        for group, clips in clips_by_group.items():
            for clip, recording in zip(clips, score_clips(clips, fold.model), strict=True):
                self.scores.add(group, clip.site, recording)
