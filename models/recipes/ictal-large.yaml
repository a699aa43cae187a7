# `ictal-2` for TUSZ and GPUs: wider, with four minutes of context. It is untried at that size.
format: 1
extends: ictal-2
features:
  context_s: 116
  window_s: 128
  step_s: 64
  transform: {rows: 32}
network:
  members: 2
  pair_width: 128
  width: 192
  dilations: [1, 2, 4, 8, 16, 32]
sampling: {seizure_step_s: 16, background_step_s: 64, background_ratio: 3}
augmentation:
  - {name: splice, probability: 0.1, shortest_s: 10}
  - {name: subset, probability: 0.3}
  - {name: discharges, probability: 0.05}
  - {name: nuisances, probability: 0.1}
  - {name: recolour, probability: 1, gain: 2.5, pair_gain: 1.1, tilt_db: 0.5, speed: 1.15}
optimiser: {learning_rate: 1.0e-3, clip_norm: 1}
training: {epochs: 40, batch_size: 64, keep: best, patience: 10, validation_share: 0.15}
