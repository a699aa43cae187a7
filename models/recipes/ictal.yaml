# Our own detector: dense, over any set of pairs. docs/reference/detector.md explains it.
format: 1
name: ictal
features:
  montage: any
  min_pairs: 4
  rate_hz: 96  # resampling to this also removes mains at 50 and 60 Hz
  context_s: 84
  window_s: 64
  step_s: 32
  transform: {name: cwt-power, low_hz: 1, high_hz: 36, rows: 24, spacing: log, pool: 24}
network:
  name: ictal
  members: 3
  gain_free: 0.34
  around_s: 20
  pair_dilations: [1, 3, 9]
  mirror_s: 16
# Validation chooses nothing here, so a few windows of it are enough.
sampling: {seizure_step_s: 12, background_step_s: 56, max_validation_windows: 256}
augmentation:
  - {name: splice, probability: 0.7, shortest_s: 10}
  - {name: mix, probability: 0.4, seizure_share: 0.4, shortest_s: 10}
  - {name: subset, probability: 0.55}
  - {name: discharges, probability: 0.1}
  - {name: nuisances, probability: 0.35}
  - {name: recolour, probability: 1, gain: 2.2, pair_gain: 1.1, tilt_db: 0.25, speed: 1.3}
  - {name: amplifier, probability: 0.2}
loss: {name: cross-entropy, label_smoothing: 0.02, peak_weight: 0.25}
optimiser:
  method: adamw
  learning_rate: 3.0e-3
  weight_decay: 0.05
  schedule: cosine
  warmup_epochs: 0.5
# A few validation people choose epochs and thresholds poorly. Cross-validation chose these.
training:
  epochs: 30
  batch_size: 16
  keep: last
  fit_threshold: false
  validation_share: 0.05
  standardise: false  # scaling each row its own way would let gain into every value
postprocessing: {smooth_s: 9, threshold: 0.56, extend_threshold: 0.4, merge_s: 10}
