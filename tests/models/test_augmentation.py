from itertools import permutations

import torch

from eeg.features.settings import FeatureShape
from models.augmentation.windows import DropPairs, Mirror, Noise, Scale, Shift, ShufflePairs
from models.batch import Batch

SHAPE = FeatureShape(("power", "phase"), ("Fp1-F7", "Fp2-F8", "Fz-Cz"), 2, 20)


def augment_noise(augmentation):
    """Return the features of 50 background windows, and their batch once it is augmented."""
    torch.manual_seed(0)
    before = torch.randn(50, *SHAPE.dimensions)
    channel_mask = torch.tensor([[True, False, True]] * 50)
    batch = Batch(before.clone(), channel_mask, labels=torch.zeros(50).long())
    return before, augmentation.apply(batch, SHAPE)


def test_mirroring_swaps_the_sides_and_their_masks():
    before, batch = augment_noise(Mirror(probability=1))
    assert torch.equal(batch.features, before[:, :, [1, 0, 2]])
    assert batch.channel_mask.tolist() == [[False, True, True]] * 50


def test_shuffling_gives_every_order_of_the_pairs_and_moves_their_masks_with_them():
    before, batch = augment_noise(ShufflePairs(probability=1))
    found = set()
    for old, new, mask in zip(before, batch.features, batch.channel_mask, strict=True):
        (order,) = [order for order in permutations(range(3)) if torch.equal(old[:, order], new)]
        assert mask.tolist() == [pair != 1 for pair in order]
        found.add(order)
    assert len(found) == 6


def test_dropping_masks_no_more_than_asked_and_unmasks_nothing():
    _, batch = augment_noise(DropPairs(probability=1, most=1))
    assert set(batch.channel_mask.sum(dim=1).tolist()) == {1, 2}
    assert not batch.channel_mask[:, 1].any()


def test_scaling_moves_log_power_and_leaves_phase():
    before, batch = augment_noise(Scale(probability=1, most=2))
    gain = ((batch.features - before)[:, 0] / 2).exp()
    assert 0.5 <= gain.min() < 0.6
    assert 1.8 < gain.max() <= 2
    assert torch.equal(batch.features[:, 1], before[:, 1])


def test_shifting_rotates_each_window_by_a_few_frames():
    before, batch = augment_noise(Shift(probability=1, most=0.1))
    found = set()
    for old, new in zip(before, batch.features, strict=True):
        matches = [frames for frames in range(-10, 10) if torch.equal(old.roll(frames, -1), new)]
        found.add(matches[0])
    assert found == {-2, -1, 0, 1, 2}


def test_noise_has_its_share_of_the_standard_deviation():
    before, batch = augment_noise(Noise(probability=1, level=0.2))
    assert 0.18 < (batch.features - before).std() < 0.22


def test_an_augmentation_can_be_limited_to_one_class():
    before, batch = augment_noise(Noise(probability=1, only="seizure"))
    assert torch.equal(batch.features, before)
