import pytest

from eeg.errors import IctalError
from eeg.fingerprint import fingerprint
from models.recipe_files import format_recipe, load_recipe, parse_recipe
from models.recipe_names import shipped_recipes


@pytest.mark.parametrize("name", shipped_recipes())
def test_a_resolved_recipe_reads_back_as_itself(name):
    recipe = load_recipe(name)
    again = parse_recipe(format_recipe(recipe).encode(), name)
    assert again == recipe
    assert fingerprint(again) == fingerprint(recipe)


def test_changes_reach_sections_lists_and_other_kinds():
    recipe = load_recipe(
        "cnn-vit",
        [
            "optimiser.learning_rate=1e-2",
            "optimiser.schedule.name=cosine",
            "features.window_filters.0.details=[4, 5]",
        ],
    )
    assert recipe.optimiser.learning_rate == 0.01
    assert recipe.optimiser.schedule.name == "cosine"
    assert recipe.features.window_filters[0].details == (4, 5)
    assert fingerprint(recipe) != fingerprint(load_recipe("cnn-vit"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_extends_a_shipped_recipe(tmp_path, encoding):
    file = tmp_path / "deeper.yaml"
    file.write_text("extends: cnn-vit\r\nnetwork: {vit_layers: 2}\r\n", encoding)
    recipe = load_recipe(str(file))
    assert recipe.name == "deeper"
    assert recipe.network.vit_layers == 2
    assert recipe.features == load_recipe("cnn-vit").features


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("training.epoch=3", "training: unknown key 'epoch' .did you mean 'epochs'.*batch_size"),
        ("network.name=vit", "network: unknown name 'vit'.*allowed: .*cnn-vit"),
        ("network.cnn_input=both", "network.cnn_input: must be 'phase', 'power' or 'none'"),
        ("features.montage=ten-twenty", "features.montage: unknown montage.*banana-18"),
        ("features.transform.phase=false", "cnn-vit reads phase"),
        ("features.rate_hz=64", "above the Nyquist"),
        ("features.step_s=5", "step_s .5. must be at most window_s"),
        ("training.epochs=0", "training.epochs: must be greater than 0, got 0"),
        ("format=2", "upgrade ictal"),
        ("epochs", "write key=value"),
    ],
)
def test_a_wrong_key_or_value_is_named_with_what_is_allowed(change, message):
    with pytest.raises(IctalError, match=message):
        load_recipe("cnn-vit", [change])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("extends: cnn-vit\nloss: {}\nloss: {}\n", "line 3.*'loss' is given twice"),
        ("extends: mine.yaml\n", "extends itself"),
        ("features:\n\tmontage: x\n", "line 2 is not valid YAML"),
        ("", "must hold `key: value` lines"),
    ],
)
def test_a_faulty_file_is_refused(tmp_path, text, message):
    (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(IctalError, match=message):
        load_recipe(str(tmp_path / "mine.yaml"))


def test_two_changes_to_one_section_both_hold():
    network = load_recipe("cnn-vit", ["network={vit_layers: 2}", "network={dropout: 0}"]).network
    assert network.vit_layers == 2
    assert network.dropout == 0
