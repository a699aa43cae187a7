# eegnet-se at a size that trains on a CPU in minutes.
format: 1
extends: eegnet-se-2
features:
  transform: {rows: 16, pool: 32}
network: {kernel: [3, 8]}
sampling: {min_windows: 400}
optimiser: {learning_rate: 3.0e-3, schedule: cosine}
training: {epochs: 8, batch_size: 16, keep: last}
