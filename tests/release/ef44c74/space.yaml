format: 1
method: grid
recipe: cnn-vit
set: {training.seed: 1}
branches:
  decay:
    vary: {optimiser.weight_decay: [0.001, 0.01]}
