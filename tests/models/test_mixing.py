"""The augmentations that hide which site a window came from."""

import math

import numpy as np
import pytest
import torch

from models.augmentation.dense import Amplifier
from models.augmentation.mixing import Mix
from models.batch import Batch
from models.recipe_files import load_recipe

FEATURES = load_recipe("ictal", ["features={window_s: 32, step_s: 16}"]).features
SEIZURE_ROW = 9
WINDOWS = 60
FRAMES_PER_SECOND = 4


def make_batch(background_level):
    """Every third window is a seizure of person 0: a ridge in one row, on 14 pairs.

    The others are flat background of person 1, on 8 pairs.
    """
    torch.manual_seed(0)
    is_seizure = torch.arange(WINDOWS) % 3 == 0
    features = torch.full((WINDOWS, 1, 22, 24, 128), float(background_level))
    features[is_seizure] = 0
    features[is_seizure, :, :, SEIZURE_ROW] = 8
    pair_count = torch.where(is_seizure, 14, 8)
    is_real_pair = torch.arange(22) < pair_count[:, None]
    return Batch(
        features=features,
        channel_mask=is_real_pair[..., None].repeat(1, 1, 32),
        labels=is_seizure.long()[:, None].repeat(1, 32),
        people=tuple((~is_seizure).long().tolist()),
    )


def mix(background_level, **settings):
    """Return the log power of the background windows' own pairs, and their frames' labels."""
    transform = Mix(probability=1, **settings).make_transform(FEATURES)
    batch = transform(make_batch(background_level))
    is_background = torch.tensor(batch.people) == 1
    labels = batch.labels[is_background].repeat_interleave(FRAMES_PER_SECOND, dim=1)
    return batch.features[is_background, 0, :8], labels.bool()


def test_a_seizures_power_is_added_to_the_background_exactly_where_it_is_labelled():
    log_power, is_seizure = mix(background_level=1, seizure_share=1)
    assert is_seizure.any(dim=1).all()
    assert not is_seizure.all()
    expected = torch.where(is_seizure, math.log(math.exp(8) + math.exp(1)), 1.0)
    torch.testing.assert_close(log_power[:, :, SEIZURE_ROW], expected[:, None].expand(-1, 8, -1))


def test_a_loud_background_is_lowered_until_the_seizure_shows():
    log_power, is_seizure = mix(background_level=15, seizure_share=1)
    ridge = log_power[:, 0, SEIZURE_ROW] - log_power[:, 0, 0]
    assert ridge[is_seizure].min() > 1
    assert ridge[~is_seizure].abs().max() < 1e-4


def test_background_is_added_too_and_stays_background():
    log_power, is_seizure = mix(background_level=1, seizure_share=0)
    assert not is_seizure.any()
    assert (log_power.std(dim=-1) > 0.1).any()


def test_windows_with_a_seizure_are_left_alone():
    batch = Mix(probability=1).make_transform(FEATURES)(make_batch(background_level=1))
    assert torch.equal(batch.features[::3], make_batch(background_level=1).features[::3])


def test_an_amplifier_lowers_fast_rhythms_and_leaves_slow_ones():
    batch = make_batch(background_level=12)
    Amplifier(probability=1).make_transform(FEATURES)(batch)
    log_power = batch.features[1::3, 0, 0, :, 0]
    assert log_power[:, :12].flatten().tolist() == pytest.approx([12] * 240, abs=0.01)
    assert log_power[:, -1].min() < 10


def test_an_amplifiers_floor_is_the_power_of_white_noise():
    batch = make_batch(background_level=-30)
    Amplifier(probability=1, most_noise_uv=3).make_transform(FEATURES)(batch)
    floors = batch.features[1::3, 0, 0, 12:, 0].mean(dim=1)
    noise = np.random.default_rng(1).normal(0, 3, (1, 1, 96 * 120)).astype(np.float32)
    highest = np.median(FEATURES.transform.apply(noise, 96)[0, 0, 0, 12:], axis=-1).mean()
    assert highest - 1.5 < floors.max() < highest + 0.3
    assert floors.min() > highest - math.log(100) - 0.3
