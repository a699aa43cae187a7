# `gat-transformer-small` as it was first released. Runs that were begun with it resume with this.
format: 1
extends: gat-transformer
name: gat-transformer-small
network:
  gat_width: 64
  gat_heads: 2
  encoder_width: 32
  encoder_heads: 4
  encoder_layers: 2
  slice_columns: 4
  dropout: 0.1
optimiser: {schedule: cosine}
training: {epochs: 10, batch_size: 32}
