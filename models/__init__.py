"""Networks, recipes, the training loop, and the model folder. Nothing here imports Ray.

`networks`, `augmentation`, `sampling`, `losses` and `optimiser` are the sections of a recipe.
pyproject.toml gives the order in which the modules here may import each other.
"""
