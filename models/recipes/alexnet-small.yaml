# alexnet at a size that trains on a CPU in minutes.
format: 1
extends: alexnet-2
features:
  transform: {rows: 16, pool: 32}
network: {widths: [12, 24, 32, 32, 24], dense_width: 128, dropout: 0.2}
sampling: {min_windows: 400}
optimiser: {learning_rate: 1.0e-3, schedule: cosine}
training: {epochs: 8, batch_size: 16, keep: last}
