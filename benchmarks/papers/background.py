"""False alarms of a cross-validation's models, on sites without seizures that none has seen."""

from collections import defaultdict
from collections.abc import Collection

from benchmarks.detector.clips import score_recordings
from benchmarks.detector.folds import read_archive, read_folds, site_name
from eeg.events import find_events
from eeg.metrics.pooled import pooled_metrics
from eeg.metrics.recording import EvaluatedRecording, evaluated_recording
from eeg.metrics.summary import Metrics
from pipelines.datasets.splits import of_people, people_in
from pipelines.evaluation.metrics_file import flatten_metrics
from pipelines.storage.location import Location


def background_figures(
    crossval: Location, background: Location, seen_sites: Collection[str]
) -> Metrics:
    """Deal the people among the folds' models, each of which keeps its own fitted threshold.

    Recordings with too few of the recipe's pairs are left out.
    """
    models = [fold.model for fold in read_folds(crossval)]
    corpus = read_archive(background, models[0])
    unseen = [item for item in corpus.recordings if site_name(item) not in seen_sites]
    people = people_in(unseen)
    by_site = defaultdict(list)
    for number, model in enumerate(models):
        items = of_people(unseen, people[number :: len(models)])
        scores = score_recordings(corpus.archive, [item.recording for item in items], model)
        for item, probabilities in zip(items, scores, strict=True):
            events = find_events(probabilities, model.recipe.postprocessing)
            recording = evaluated_recording(item.person, item.seizures, events, probabilities)
            by_site[site_name(item)].append(recording)
    sites = {site: _site_figures(recordings) for site, recordings in by_site.items()}
    return flatten_metrics({"background": sites})


def _site_figures(recordings: list[EvaluatedRecording]) -> Metrics:
    """Add the share of time in alarm, since an alarm that never ends is counted only rarely."""
    alarm_s = sum(event.duration_s for recording in recordings for event in recording.detected)
    recorded_s = sum(recording.recorded_s for recording in recordings)
    return pooled_metrics(recordings) | {"share_in_alarm": alarm_s / recorded_s}
