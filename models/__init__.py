"""Networks, recipes, the training loop, and the model folder. Nothing here imports Ray.

Imports point down this list, so scoring imports nothing from `training`:

    training, folder, saliency
    detector, recipe_files
    recipe
    networks, augmentation, sampling, losses, optimiser (the sections of a recipe)
    batch
"""
