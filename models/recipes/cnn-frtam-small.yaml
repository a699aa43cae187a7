# cnn-frtam at a size that trains on a CPU in minutes.
format: 1
extends: cnn-frtam-2
features:
  transform: {rows: 32, pool: 32}
network: {image_size: null, widths: [8, 16, 32], depths: [1, 1, 1], hidden_width: 64}
sampling: {min_windows: 400}
optimiser: {learning_rate: 3.0e-3}
training: {epochs: 8, batch_size: 16}
