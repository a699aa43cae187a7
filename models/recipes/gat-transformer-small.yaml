# gat-transformer at a size that trains on a CPU in minutes.
format: 1
extends: gat-transformer
features:
  filters:
    - {name: butterworth, low_hz: 3, high_hz: 30}  # the graph layers resample to 64 Hz
network:
  correlation_threshold: 0.9
  gat_width: 64
  gat_heads: 2
  encoder_width: 32
  encoder_heads: 4
  encoder_layers: 2
  slice_columns: 4
  dropout: 0
sampling: {min_windows: 800}
augmentation:
  - {name: shift, most: 0.5}
optimiser: {learning_rate: 3.0e-3, schedule: cosine}
training: {epochs: 8, batch_size: 32, keep: last}
