# A plain baseline for the papers: the power in 12 bands of each pair, and a small classifier.
format: 1
name: band-power
features:
  montage: banana-18
  min_pairs: 1  # a Bonn segment has one channel
  rate_hz: 256
  window_s: 4
  step_s: 4
  transform: {name: cwt, low_hz: 1.5, high_hz: 64, rows: 12, spacing: log, pool: 256, phase: false}
network: {name: band-power}
sampling: {background_ratio: 3, min_windows: 1000}
loss: {name: cross-entropy}
optimiser: {method: adamw, learning_rate: 3.0e-3, weight_decay: 1.0e-2, schedule: cosine}
training: {epochs: 20, batch_size: 64, keep: last}
