import pytest

from models.detector import Detector
from models.folder import Manifest, Model
from models.training.checkpoint import encode_tensors
from models.training.history import Epoch
from pipelines.datasets.splits import Split
from pipelines.training.card import format_card
from tests.corpora import labelled
from tests.tiny import tiny_recipe

LAST = "training.keep=last"
UNFITTED = "training.fit_threshold=false"
PLATEAU = "optimiser.schedule={name: plateau, patience: 0}"


def card_of(changes, threshold_source, command="train"):
    """Return the card of a run of three epochs, over which the validation loss rose."""
    recipe = tiny_recipe(*changes)
    model = Model(recipe, encode_tensors(Detector(recipe).state_dict()), Manifest(), card="")
    zeros = dict.fromkeys(Epoch.model_fields, 0)
    history = [Epoch(**zeros | {"epoch": n, "validation_loss": n}) for n in (1, 2, 3)]
    return format_card(
        model,
        split=Split((labelled("a"),), (labelled("b"),)),
        history=history,
        threshold_source=threshold_source,
        command=command,
        warnings=[],
    )


@pytest.mark.parametrize(
    ("changes", "threshold_source", "chosen"),
    [
        ([], "validation", "the epoch and the threshold"),
        ([LAST], "validation", "the threshold"),
        ([UNFITTED], "recipe", "the epoch"),
        ([LAST, UNFITTED, "training={epochs: 9, patience: 2}"], "recipe", "when to stop"),
        ([LAST, UNFITTED, PLATEAU], "recipe", "when to lower the learning rate"),
    ],
)
def test_a_card_names_what_validation_chose(changes, threshold_source, chosen):
    assert f"Validation chose {chosen}, so" in card_of(changes, threshold_source)


@pytest.mark.parametrize("unused", [[], ["training.patience=5"], ["optimiser.schedule=plateau"]])
def test_a_card_credits_validation_with_nothing_if_it_chose_nothing(unused):
    card = card_of([LAST, UNFITTED, *unused], "recipe")
    assert "Validation chose" not in card
    assert "those of the last epoch" in card
    assert "The threshold is the recipe's own.\n" in card


def test_a_card_says_that_no_threshold_could_be_fitted():
    card = card_of([], "recipe")
    assert "Validation chose the epoch, so" in card
    assert "None could be fitted" in card


def test_a_card_says_that_a_sweep_set_the_threshold():
    card = card_of([LAST, UNFITTED], "sweep", command="sweep")
    assert "A sweep set the threshold" in card
    assert "recipe's own" not in card
