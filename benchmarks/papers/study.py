"""One cross-validation of a recipe, and a table that compares several."""

from dataclasses import dataclass, field
from typing import Literal

from models.recipe import Recipe
from models.recipe_files import load_recipe

FOLDS = 4

Columns = Literal["patients", "post-processed", "windows", "segments", "sites", "background"]

# Rough core minutes of training for `windows` on the CHB-MIT clips, and the other protocols as
# multiples of that. They only put the studies in order.
_MINUTES_BY_RECIPE = {
    "band-power": 0.2,
    "shallow-convnet-small": 0.4,
    "alexnet-small": 0.6,
    "eegnet-se-small": 1.1,
    "cnn-vit-small": 1.7,
    "cnn-frtam-small": 5,
    "ictal": 5,
    "gat-transformer-small": 8,
    "cprsca-resnet-small": 8,
    "eegnet-se": 37,
}
_FACTOR_BY_PROTOCOL = {
    "fixed": 0.25,
    "segments": 1,
    "first-seizures": 0.8,
    "windows": 1,
    "people": 1.5,
    "overlapping-windows": 2,
    "within-person": 2.5,
    "within-person-windows": 2.5,
    "within-person-overlapping-windows": 2.5,
    "smote-then-shuffle": 2,
    "shuffle-then-smote": 2,
    "repeat-then-shuffle": 0.5,
    "shuffle-then-repeat": 0.5,
    "leave-one-out": 6,
}


@dataclass(frozen=True)
class Study:
    """A recipe under a protocol. `variant` names what `overrides` change."""

    recipe: str
    protocol: str
    variant: str = "default"
    overrides: tuple[str, ...] = ()
    data: Literal["chbmit", "clips", "bonn"] = "chbmit"
    people: tuple[str, ...] = ()  # all, if empty
    share_of_work: float = 1  # roughly what is left, where a study takes less data
    needs_smote: bool = False  # the study fails unless SMOTE adds windows in every fold
    scores_background: bool = False  # the folds' models also score the sites without seizures
    reference: "Study | None" = field(default=None, compare=False)  # of which this is an ablation

    @property
    def name(self) -> str:
        """The name of the study's folder, which `--only` searches."""
        return f"{self.recipe}.{self.data}.{self.protocol}.{self.variant}"

    @property
    def estimated_minutes(self) -> float:
        whole = _MINUTES_BY_RECIPE[self.recipe] * _FACTOR_BY_PROTOCOL[self.protocol]
        return whole * self.share_of_work

    def load_recipe(self) -> Recipe:
        return load_recipe(self.recipe, self.overrides)


@dataclass(frozen=True)
class Table:
    """Studies that are printed together. `columns` names a set of columns in `markdown`."""

    title: str
    studies: list[Study]
    columns: Columns = "patients"
