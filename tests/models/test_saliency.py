import pytest
import torch

from models.detector import Detector
from models.recipe_files import load_recipe
from models.saliency import gradient_map, learned_features, preferred_inputs, seizure_odds
from tests.tiny import tiny_recipe


def build_case(name):
    """Return a recipe, its untrained detector, and the features and mask of one window of noise."""
    torch.manual_seed(0)
    recipe = tiny_recipe() if name == "cnn-vit" else load_recipe(name)
    shape = recipe.features.shape
    mask_shape = [1, len(shape.pairs)]
    if recipe.features.dense:
        mask_shape.append(shape.seconds)
    detector = Detector(recipe).eval()
    features = torch.randn(1, *shape.dimensions)
    return recipe, detector, features, torch.ones(mask_shape, dtype=bool)


def attention_of(name, pair=0, change=lambda features: features):
    """Return a network's attention weights by their titles."""
    recipe, detector, features, channel_mask = build_case(name)
    with torch.no_grad():
        maps = recipe.network.attention(detector.network, change(features), channel_mask, pair)
    return {attention.title: attention.weights for attention in maps}


@pytest.mark.parametrize("name", ["ictal", "cnn-vit", "eegnet-se-small"])
def test_the_gradient_map_is_what_a_small_step_does(name):
    _, detector, features, channel_mask = build_case(name)
    if name != "ictal":  # which sums in float32
        detector = detector.double()
        features = features.double()
    found = gradient_map(detector, features, channel_mask)
    step = torch.zeros_like(features)
    step.view(-1)[found.argmax()] = 0.01
    with torch.no_grad():
        up = seizure_odds(detector, features + step, channel_mask).item()
        down = seizure_odds(detector, features - step, channel_mask).item()
    assert abs(up - down) / 0.02 == pytest.approx(found.max().item(), rel=0.1)


def test_learned_features_are_what_the_classifier_reads():
    _, detector, features, channel_mask = build_case("cnn-vit")
    odds, classifier_input = learned_features(detector, features, channel_mask)
    torch.testing.assert_close(detector.network.classifier(classifier_input).diff()[0], odds)


def test_preferred_inputs_move_the_answer_both_ways_and_leave_out_masked_pairs():
    _, detector, features, channel_mask = build_case("cnn-vit")
    channel_mask[0, 3] = False
    mean = torch.zeros_like(features[0])
    offsets = preferred_inputs(detector, mean, torch.tensor(1.0), channel_mask[0])
    inputs = torch.cat([offsets, mean[None]])
    most, least, usual = seizure_odds(detector, inputs, channel_mask.expand(3, -1))
    assert most > usual > least
    assert not offsets[:, :, 3].any()


def test_a_vit_attends_over_its_grid_of_patches():
    weights = attention_of("cnn-vit")["Layer 1, from the class token"]
    assert weights.shape == (2, 2)
    assert 0.5 < weights.sum() < 1  # the rest goes to the class token


def test_frtams_three_branches_each_share_out_one_pairs_image():
    found = attention_of("cnn-frtam-small")
    other = attention_of("cnn-frtam-small", pair=1)
    rows, frames = found["Region attention"].shape
    shapes = [tuple(weights.shape) for weights in found.values()]
    assert shapes == [(rows, 1), (1, frames), (rows, frames)]
    for title, weights in found.items():
        assert weights.sum().item() == pytest.approx(1)
        assert not torch.equal(weights, other[title])


def test_the_gats_graph_joins_only_the_pairs_that_correlate():
    def copy_one_pair(features):
        features[:, :, 5] = features[:, :, 2]
        return features

    weights = attention_of("gat-transformer-small", change=copy_one_pair)["Layer 1"]
    assert weights.triu(1).nonzero().tolist() == [[2, 5]]
