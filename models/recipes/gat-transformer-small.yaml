# gat-transformer at a size that trains on a CPU in minutes.
format: 1
extends: gat-transformer
network:
  gat_width: 64
  gat_heads: 2
  encoder_width: 32
  encoder_heads: 4
  encoder_layers: 2
  slice_columns: 4
  dropout: 0.1
sampling: {min_windows: 800}
optimiser: {schedule: cosine}
training: {epochs: 8, batch_size: 32, keep: last}
