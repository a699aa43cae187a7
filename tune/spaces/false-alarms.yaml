# What keeps the default detector quiet, one change at a time. Use it with
# --max-false-alarms 5 --false-alarms-in seizure-free.
format: 1
method: grid
recipe: ictal-3
set: {network.members: 1, training.epochs: 12}
branches:
  shipped: {}
  unmixed:
    vary: {augmentation.1.probability: [0]}
  peaks:
    vary: {loss.peak_weight: [0, 0.5]}
  amplifier:
    vary: {augmentation.6.probability: [0]}
