import numpy as np

from eeg.classes import BACKGROUND, SEIZURE
from eeg.edf import Segment
from eeg.events import Event
from models.recipe_files import load_recipe
from models.sampling import Sampling, Timeline

FEATURES = load_recipe("cnn-vit").features
HOUR = Timeline(7, (Segment(0, 3600, 0, 3600),), (Event(100, 40),))


def starts(windows, label):
    return windows["start_s"][windows["label"] == label].tolist()


def test_windows_lie_within_one_class():
    windows = Sampling().training_windows([HOUR], FEATURES, seed=0)
    assert starts(windows, SEIZURE) == list(range(100, 140, 4))
    assert starts(windows, BACKGROUND) == [*range(0, 100, 4), *range(140, 3600, 4)]
    assert set(windows["recording"]) == {7}


def test_seizures_overlap_and_background_is_drawn_by_seed():
    sampling = Sampling(seizure_step_s=1, background_ratio=5)
    first = sampling.training_windows([HOUR], FEATURES, seed=0)
    again = sampling.training_windows([HOUR], FEATURES, seed=0)
    other = sampling.training_windows([HOUR], FEATURES, seed=1)
    assert len(starts(first, SEIZURE)) == 37
    assert len(set(starts(first, BACKGROUND))) == 185
    assert np.array_equal(first, again)
    assert starts(first, BACKGROUND) != starts(other, BACKGROUND)


def test_labels_count_on_the_recordings_clock_across_a_gap():
    segments = (Segment(0, 8, 0, 8), Segment(8, 12, 100, 12))
    timeline = Timeline(0, segments, (Event(104, 60),))
    windows = Sampling().training_windows([timeline], FEATURES, seed=0)
    assert windows.tolist() == [
        (0, 0, 0, 0),
        (0, 0, 4, 0),
        (0, 1, 0, 0),
        (0, 1, 4, 1),
        (0, 1, 8, 1),
    ]


def test_a_seizure_shorter_than_a_window_gets_one_around_it():
    timeline = Timeline(0, HOUR.segments, (Event(50, 3), Event(70, 1)))
    windows = Sampling().training_windows([timeline], FEATURES, seed=0)
    assert starts(windows, SEIZURE) == [49.5]


def test_limits_hold_for_a_corpus_of_any_size():
    timelines = [Timeline(n, HOUR.segments, HOUR.seizures) for n in range(1500)]
    sampling = Sampling(max_windows=9000, max_validation_windows=100)
    training = sampling.training_windows(timelines, FEATURES, seed=0)
    assert len(starts(training, BACKGROUND)) == 8900
    assert len(starts(training, SEIZURE)) == 100
    assert len(sampling.validation_windows(timelines, FEATURES, seed=0)) == 100
