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


def line(number, seconds, *seizures, **details):
    events = tuple(Event(*seizure) for seizure in seizures)
    return Timeline(number, (Segment(0, seconds, 0, seconds),), events, **details)


def test_windows_cross_onsets_and_each_second_has_its_label():
    lines = [line(0, 400, (100, 20)), line(1, 10, (0, 6))]
    windows = Sampling(seizure_step_s=5).training_windows(lines, FEATURES, 0)
    labels = second_labels(windows, lines, 32)
    assert labels.any(axis=1).tolist() == (windows["label"] == 1).tolist()
    for (recording, _, start_s, _), row in zip(windows.tolist(), labels, strict=True):
        expected = [100 <= start_s + at < 120 for at in range(32)]
        mirrored = [1] * 6 + [0] * 8 + [1] * 12 + [0] * 6
        assert row.tolist() == (mirrored if recording else expected)
    assert {tuple(row[[0, -1]]) for row in labels} >= {(0, 0), (0, 1), (1, 0)}


def test_too_few_windows_are_repeated():
    lines = [line(0, 110, (0, 110))]
    few, many = (Sampling(min_windows=n).training_windows(lines, FEATURES, 0) for n in (1, 12))
    assert (len(few), many.tolist()) == (5, few.tolist() * 3)


def test_the_most_confident_false_alarms_join_the_background():
    alarms = (Event(5000, 10, 0.4), Event(9000, 10, 0.9), Event(131, 2, 0.95))
    lines = [line(0, 36_000, (100, 30), alarms=alarms)]
    sampling = Sampling(background_ratio=1, hard_share=0.5)
    plain = sampling.training_windows([line(0, 36_000, (100, 30))], FEATURES, 0)
    mined = sampling.training_windows(lines, FEATURES, 0)
    assert sorted({*mined.tolist()} - {*plain.tolist()}) == [(0, 0, 130, 0), (0, 0, 8989, 0)]


def batch():
    """Each value is ten times its person plus its label. The last four places are empty."""
    torch.manual_seed(0)
    people, labels = torch.arange(24) % 3, (torch.arange(24) % 2)[:, None].repeat(1, 32)
    values = (10.0 * people + labels[:, 0]).view(-1, 1, 1, 1, 1).repeat(1, 1, 22, 24, 128)
    channel_mask = (torch.arange(22) < 18)[None, :, None].repeat(24, 1, 32)
    return Batch(values, channel_mask, labels, tuple(people.tolist()))


def test_splicing_keeps_to_one_person_and_moves_labels_with_their_seconds():
    spliced = Splice(probability=1).make_transform(FEATURES)(batch())
    expected = 10.0 * torch.tensor(spliced.people)[:, None] + spliced.labels
    assert torch.equal(spliced.features[:, 0, 3, 5, ::4], expected)
    assert 4 < (spliced.labels.diff().abs().sum(dim=1) > 0).sum() < 20


def test_a_subset_has_four_real_pairs_or_more():
    change = Subset(probability=1).make_transform(FEATURES)
    start = batch()
    subsets = [change(start).channel_mask for _ in range(30)]
    assert all(channel_mask[1].all() for channel_mask in subsets)
    counts = {channel_mask.shape[1] for channel_mask in subsets}
    assert 4 <= min(counts) < 8 < 14 < max(counts) <= 18


def test_recolouring_moves_a_rhythm_no_further_than_asked():
    start = batch()
    start.features.zero_()[:, :, :, 12] = 50
    changed = Recolour(probability=1, speed=1.35).make_transform(FEATURES)(start)
    assert set(changed.features[:, 0, 0, :, 0].argmax(dim=1).tolist()) == {10, 11, 12, 13, 14}


def test_nuisances_only_add_power_and_spare_neither_class():
    before, after = batch(), Nuisances(probability=1, bouts=4).make_transform(FEATURES)(batch())
    added = (after.features - before.features).flatten(1)[np.array(before.people) == 0]
    assert added.min() > -1e-4
    assert (added.amax(dim=1) > 0.05).all()
    assert torch.equal(after.labels, before.labels)


def test_a_discharge_goes_into_background_and_is_labelled_where_it_adds_power():
    before, after = batch(), Discharges(probability=1, bouts=3).make_transform(FEATURES)(batch())
    added = (after.features - before.features).amax(dim=(1, 2, 3)).view(24, 32, 4).amax(dim=-1)
    assert torch.equal(added[1::2], torch.zeros(12, 32))
    assert (added[::2][after.labels[::2] == 0] == 0).all()
    assert 1 < added[::2][after.labels[::2] == 1].median() < 5
