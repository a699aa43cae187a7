# `cnn-frtam` as it was first released. Runs that were begun with it resume with this.
format: 1
name: cnn-frtam
features:
  montage: banana-18
  min_pairs: 1  # a Bonn segment has one channel
  rate_hz: 128
  filters:
    - {name: butterworth, low_hz: 1, high_hz: 40}
  window_s: 10
  step_s: 5
  window_filters: [ica, detrend, z-score]
  transform: {name: cwt, low_hz: 1, high_hz: 40, rows: 64, spacing: log, pool: 8, phase: false}
network: {name: cnn-frtam}
classes: 2  # 3 for Bonn's healthy, between seizures and seizure
sampling: {seizure_step_s: 2.5, background_ratio: 2}
augmentation:
  - {name: shift, most: 0.5}
  - noise
loss: {name: cross-entropy}
optimiser: {method: adam, learning_rate: 1.0e-4, schedule: cosine, warmup_epochs: 1}
training: {epochs: 30, batch_size: 32, monitor: loss}
