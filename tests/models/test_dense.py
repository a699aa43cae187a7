"""Sampling and augmentation for a dense network."""

import numpy as np
import torch

from eeg.edf import Segment
from eeg.events import Event
from models.augmentation.dense import Recolour, Splice, Subset
from models.augmentation.simulated import Discharges, Nuisances
from models.batch import Batch
from models.recipe_files import load_recipe
from models.sampling import Sampling, Timeline, second_labels

FEATURES = load_recipe("ictal", ["features={window_s: 32, step_s: 16}"]).features


def make_timeline(number, seconds, seizure, **details):
    """Describe a recording of one segment with one seizure, given as (onset_s, duration_s)."""
    return Timeline(number, (Segment(0, seconds, 0, seconds),), (Event(*seizure),), **details)


def test_windows_cross_onsets_and_each_second_has_its_label():
    timelines = [make_timeline(0, 400, seizure=(100, 20)), make_timeline(1, 10, seizure=(0, 6))]
    windows = Sampling(seizure_step_s=5).training_windows(timelines, FEATURES, seed=0)
    labels = second_labels(windows, timelines, seconds=32)
    assert labels.any(axis=1).tolist() == (windows["label"] == 1).tolist()
    for window, row in zip(windows, labels, strict=True):
        if window["recording"] == 0:
            expected = [100 <= window["start_s"] + second < 120 for second in range(32)]
        else:  # shorter than a window, and so mirrored
            expected = [1] * 6 + [0] * 8 + [1] * 12 + [0] * 6
        assert row.tolist() == expected
    first_and_last = {(row[0], row[-1]) for row in labels}
    assert first_and_last >= {(0, 0), (0, 1), (1, 0)}


def test_too_few_windows_are_repeated():
    timelines = [make_timeline(0, 110, seizure=(0, 110))]
    few = Sampling(min_windows=1).training_windows(timelines, FEATURES, seed=0)
    many = Sampling(min_windows=12).training_windows(timelines, FEATURES, seed=0)
    assert len(few) == 5
    assert many.tolist() == few.tolist() * 3


def test_the_most_confident_false_alarms_join_the_background():
    alarms = (Event(5000, 10, 0.4), Event(9000, 10, 0.9), Event(131, 2, 0.95))
    without_alarms = make_timeline(0, 36_000, seizure=(100, 30))
    with_alarms = make_timeline(0, 36_000, seizure=(100, 30), false_alarms=alarms)
    sampling = Sampling(background_ratio=1, hard_share=0.5)
    plain = sampling.training_windows([without_alarms], FEATURES, seed=0)
    mined = sampling.training_windows([with_alarms], FEATURES, seed=0)
    added = set(mined.tolist()) - set(plain.tolist())
    assert added == {(0, 0, 130, 0), (0, 0, 8989, 0)}


def make_batch():
    """Make a batch in which each value is ten times its person plus its label.

    The odd windows are seizures, and the last four pairs are padding.
    """
    torch.manual_seed(0)
    people = torch.arange(24) % 3
    window_labels = torch.arange(24) % 2
    values = 10.0 * people + window_labels
    is_real_pair = torch.arange(22) < 18
    return Batch(
        features=values.view(-1, 1, 1, 1, 1).repeat(1, 1, 22, 24, 128),
        channel_mask=is_real_pair[None, :, None].repeat(24, 1, 32),
        labels=window_labels[:, None].repeat(1, 32),
        people=tuple(people.tolist()),
    )


def augment(augmentation, batch):
    transform = augmentation.make_transform(FEATURES)
    return transform(batch)


def test_splicing_keeps_to_one_person_and_moves_labels_with_their_seconds():
    spliced = augment(Splice(probability=1), make_batch())
    expected = 10.0 * torch.tensor(spliced.people)[:, None] + spliced.labels
    assert torch.equal(spliced.features[:, 0, 3, 5, ::4], expected)
    has_both_classes = spliced.labels.diff().any(dim=1)
    assert 4 < has_both_classes.sum() < 20


def test_a_subset_has_four_real_pairs_or_more():
    batch = make_batch()
    masks = [augment(Subset(probability=1), batch).channel_mask for _ in range(30)]
    assert all(channel_mask[1].all() for channel_mask in masks)
    pair_counts = {channel_mask.shape[1] for channel_mask in masks}
    assert 4 <= min(pair_counts) < 8
    assert 14 < max(pair_counts) <= 18


def test_recolouring_moves_a_rhythm_no_further_than_asked():
    batch = make_batch()
    batch.features.zero_()
    batch.features[:, :, :, 12] = 50
    changed = augment(Recolour(probability=1, speed=1.35), batch)
    peak_rows = changed.features[:, 0, 0, :, 0].argmax(dim=1)
    assert set(peak_rows.tolist()) == {10, 11, 12, 13, 14}


def test_nuisances_only_add_power_and_do_so_in_both_classes():
    before = make_batch()
    after = augment(Nuisances(probability=1, bouts=4), make_batch())
    is_first_person = np.array(before.people) == 0
    added = (after.features - before.features).flatten(1)[is_first_person]
    assert added.min() > -1e-4
    assert (added.amax(dim=1) > 0.05).all()
    assert torch.equal(after.labels, before.labels)


def test_a_discharge_goes_into_background_and_is_labelled_where_it_adds_power():
    before = make_batch()
    after = augment(Discharges(probability=1, bouts=3), make_batch())
    added_by_frame = (after.features - before.features).amax(dim=(1, 2, 3))
    added = added_by_frame.view(24, 32, 4).amax(dim=-1)
    assert torch.equal(added[1::2], torch.zeros(12, 32))

    added_to_background = added[::2]
    new_labels = after.labels[::2]
    assert (added_to_background[new_labels == 0] == 0).all()
    assert 1 < added_to_background[new_labels == 1].median() < 5
