"""Recipes small enough to train in a test: a CNN-ViT, and a user's own network."""

from models.recipe_files import load_recipe

TINY = [
    "features.transform={name: cwt, rows: 16, low_hz: 2, high_hz: 32, pool: 64}",
    "network={cnn_widths: [4, 4, 4], shortcut_width: 4, vit_width: 8, vit_heads: 2}",
    "sampling={seizure_step_s: 2, background_ratio: 2}",
    "optimiser.learning_rate=0.003",
    "training={epochs: 3, batch_size: 16}",
]
TINY_FLAGS = ["--recipe", "cnn-vit", *(f"--set={change}" for change in TINY)]


def tiny_recipe(*changes):
    """Load the tiny CNN-ViT, with further `key=value` changes."""
    return load_recipe("cnn-vit", [*TINY, *changes])


# The arguments of `forward` are named unlike ours on purpose: users choose their own names.
OWN_NETWORK = """
import torch

class Net(torch.nn.Module):
    def __init__(self, shape, classes, width):
        super().__init__()
        self.rows = torch.nn.Linear(shape.rows, width)
        self.head = torch.nn.Linear(width, classes)

    def forward(self, x, live):
        spectrum = x[:, 0].mean(dim=(1, 3))
        return self.head(self.rows(spectrum).tanh())
"""


def write_own_recipe(folder, file="my_nets.py"):
    """Write a user's recipe file and the module that it names. Return the recipe's path."""
    (folder / file).parent.mkdir(exist_ok=True)
    (folder / file).write_text(OWN_NETWORK)
    module = file.removesuffix(".py").replace("/", ".")
    (folder / "mine.yaml").write_text(
        "extends: cnn-vit\n"
        "features: {transform: {rows: 16, pool: 64, phase: false}}\n"
        f"network: {{name: custom, module: '{module}:Net', options: {{width: 8}}}}\n"
        "optimiser: {learning_rate: 0.03}\n"
        "training: {epochs: 3, batch_size: 16}\n"
    )
    return str(folder / "mine.yaml")
