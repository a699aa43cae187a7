# Designs for the default detector, one change at a time. Use --folds: few people tell little.
format: 1
method: grid
recipe: ictal-3
set: {network.members: 1, training.epochs: 20}
branches:
  shipped: {}
  short:
    set: {network.pair_dilations: [2], network.around_s: 0}
  gain:
    vary: {augmentation.5.gain: [3.2]}
  nuisances:
    vary: {augmentation.4.probability: [0.6]}
  narrow:
    set: {network.pair_width: 24, network.width: 32}
