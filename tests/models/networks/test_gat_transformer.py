import math

import numpy as np
import pytest
import torch
from scipy.special import softmax

from eeg.errors import IctalError
from models.detector import Detector
from models.recipe_files import load_recipe
from tests.networks import assert_overfits, assert_sound, parameter_count, random_input

TINY = [
    "network={gat_width: 16, gat_heads: 2, encoder_width: 8, encoder_heads: 2, encoder_layers: 1,"
    " slice_columns: 8, dropout: 0}"
]
PARTS = ["network.gat_layers=2", "network.gat_layers=0", "network.encoder_layers=0"]
ALL_VALID = torch.ones(1, 16, dtype=torch.bool)


def tiny(*changes):
    return load_recipe(load_recipe("gat-transformer", TINY), changes)


def network_of(*changes):
    torch.manual_seed(0)
    return Detector(tiny(*changes)).network.eval().requires_grad_(False)


def correlated_pairs():
    """Return one window of 16 pairs, each an offset and a mixture of three sources."""
    random = np.random.default_rng(0)
    signal = random.normal(size=(16, 3)) @ random.normal(size=(3, 256)) + random.random((16, 1))
    return torch.from_numpy(signal).float()[None]


@pytest.mark.parametrize(
    "change",
    [
        *PARTS,
        "network.correlation_threshold=-1",
        "network.correlation_threshold=1",
        "network={slice_columns: 5, encoder_width: 9, encoder_heads: 3}",
        "features.montage=tcp-20",
        "features={montage: [C3-P3], min_pairs: 1}",
        "classes=3",
    ],
)
def test_every_ablation_is_sound(change):
    assert_sound(tiny(change))


@pytest.mark.parametrize("part", PARTS)
def test_it_overfits_a_small_batch(part):
    assert_overfits(tiny(part), learning_rate=1e-2)


def test_either_part_alone_has_none_of_the_others_parameters():
    gat = 8 * 128 * (256 + 2) + 8 * 128 * (128 + 2)
    layer = 12 * 128**2 + 13 * 128
    encoder = (16 * 16 + 1) * 128 + 128 + 4 * layer + 2 * (128 + 1)

    def count(change):
        return parameter_count(load_recipe("gat-transformer", [change]))

    assert count("network.gat_layers=2") == gat + encoder
    assert count("network.gat_layers=0") == encoder
    assert count("network.encoder_layers=0") == gat + 2 * (16 * 128 + 1)


def test_it_runs_in_half_precision_and_on_the_meta_device():
    recipe = tiny()
    with torch.autocast("cpu", torch.bfloat16):
        assert Detector(recipe)(*random_input(recipe, 2)).isfinite().all()
    with torch.device("meta"):
        assert Detector(recipe)(*random_input(recipe, 2)).shape == (2, 2)


@pytest.mark.parametrize("threshold", [-0.5, 0.2, 0.6, 0.9])
def test_the_graph_is_numpys_correlation_matrix_cut_at_the_threshold(threshold):
    signal = correlated_pairs()
    graph = network_of(f"network.correlation_threshold={threshold}").gat.graph
    np.testing.assert_array_equal(graph(signal, ALL_VALID)[0], np.corrcoef(signal[0]) >= threshold)


@pytest.mark.parametrize(("margin", "joined"), [(-1e-5, True), (1e-5, False)])
def test_half_precision_moves_no_edge(margin, joined):
    signal = correlated_pairs()
    threshold = np.corrcoef(signal[0])[0, 1] + margin
    graph = network_of(f"network.correlation_threshold={threshold}").gat.graph
    with torch.autocast("cpu", torch.bfloat16):
        assert graph(signal, ALL_VALID)[0, 0, 1] == joined


def test_a_masked_pair_is_as_if_it_were_not_in_the_graph():
    gat = network_of("network.correlation_threshold=-1").gat
    signal = correlated_pairs()
    signal[:, 0] = 0
    channel_mask = ALL_VALID.clone()
    channel_mask[:, 0] = False
    nodes = gat(signal, channel_mask)
    assert not nodes[:, 0].any()
    torch.testing.assert_close(nodes[:, 1:], gat(signal[:, 1:], channel_mask[:, 1:]))


def test_graph_attention_equals_the_papers_equations_node_by_node():
    layer = network_of().gat.layers[0]
    signal = correlated_pairs()
    torch.nn.init.normal_(layer.project.weight, std=0.1)
    edges = np.corrcoef(signal[0]) >= 0.3
    total = np.zeros((16, 16))
    for head, matrix in enumerate(layer.project.weight.numpy().reshape(2, 16, 256)):
        projected = signal[0].numpy() @ matrix.T
        a = layer.score[head].numpy().T.flatten()  # as the paper names it
        for node in range(16):
            neighbours = projected[edges[node]]
            scores = np.array([a @ np.concatenate([projected[node], n]) for n in neighbours])
            total[node] += softmax(np.maximum(scores, 0.2 * scores)) @ neighbours / 2
    expected = np.where(total > 0, total, np.expm1(total))
    np.testing.assert_allclose(layer(signal, torch.from_numpy(edges)[None])[0], expected, atol=1e-4)


def test_an_untrained_layer_keeps_the_order_of_time():
    ramp = torch.arange(256.0)
    nodes = network_of().gat.layers[0](ramp.view(1, 1, -1), ALL_VALID[:, :1, None])
    torch.testing.assert_close(nodes[0, 0], ramp.view(16, 16).mean(dim=1))


def test_an_encoder_layer_equals_torchs_own_with_the_norms_first():
    ours = network_of().readout.layers[0]
    theirs = torch.nn.TransformerEncoderLayer(
        d_model=8,
        nhead=2,
        dim_feedforward=32,
        dropout=0,
        activation="gelu",
        batch_first=True,
        norm_first=True,
    )
    theirs.self_attn = ours.attention
    theirs.linear1 = ours.mlp[1]
    theirs.linear2 = ours.mlp[3]
    tokens = torch.randn(2, 5, 8)
    torch.testing.assert_close(ours(tokens), theirs(tokens))


def test_positions_are_sines_and_cosines():
    expected = [wave(2 / 10_000 ** (i / 4)) for i in range(4) for wave in (math.sin, math.cos)]
    np.testing.assert_allclose(network_of().readout.position[2], expected, atol=1e-6)


def test_the_montages_are_the_papers():
    chbmit = (
        "FP1-F7 F7-T7 T7-P7 P7-O1 FP1-F3 F3-C3 C3-P3 P3-O1 FP2-F4 F4-C4 C4-P4 P4-O2 "
        "F8-T8 FZ-CZ CZ-PZ FP2-F8"
    )
    tusz = (
        "FP1-F7 F7-T3 T3-T5 T5-O1 FP2-F8 F8-T4 T4-T6 T6-O2 T3-C3 C3-CZ CZ-C4 C4-T4 "
        "FP1-F3 F3-C3 C3-P3 P3-O1 FP2-F4 F4-C4 C4-P4 P4-O2"
    )
    assert " ".join(tiny().features.pairs).upper() == chbmit
    listed = tiny(f"features.montage={tusz.split()}")
    assert tiny("features.montage=tcp-20").features.pairs == listed.features.pairs


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("network={gat_layers: 0, encoder_layers: 0}", "cannot both be 0"),
        ("network.encoder_heads=3", "multiple of encoder_heads"),
        ("network.correlation_threshold=1.5", "correlation_threshold: must be less than or equal"),
        ("features.transform=cwt", "set features.transform to raw"),
    ],
)
def test_a_recipe_that_cannot_work_is_refused(change, message):
    with pytest.raises(IctalError, match=message):
        tiny(change)
