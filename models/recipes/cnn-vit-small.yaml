# cnn-vit at a size that trains on a CPU in minutes.
format: 1
extends: cnn-vit
features:
  transform: {rows: 16, low_hz: 2, high_hz: 32, pool: 16}
network: {cnn_widths: [8, 16, 32], shortcut_width: 8, vit_width: 32}
sampling: {seizure_step_s: 4, min_windows: 400}
optimiser: {learning_rate: 1.0e-3, schedule: cosine}
training: {epochs: 8, batch_size: 16, keep: last}
