# gat-transformer at a size that trains on a CPU in minutes.
format: 1
extends: gat-transformer
features:
  filters:
    # The graph layers resample to 64 Hz. The gentle lower edge keeps slow waves from dominating.
    - {name: butterworth, low_hz: 5, high_hz: 30, order: 2}
network:
  correlation_threshold: 0.9
  gat_width: 64
  gat_heads: 2
  encoder_width: 64
  encoder_heads: 4
  encoder_layers: 2
  slice_columns: 4
  dropout: 0
sampling: {seizure_step_s: 1, background_step_s: 1, min_windows: 800}
augmentation:
  - {name: shift, most: 0.5}
  - {name: shuffle-pairs, probability: 1}  # a new patient's seizures lie in other pairs
optimiser: {learning_rate: 3.0e-3, schedule: cosine}
training: {epochs: 8, batch_size: 32, keep: last}
