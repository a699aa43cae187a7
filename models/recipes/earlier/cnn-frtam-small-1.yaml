# `cnn-frtam-small` as it was first released. Runs that were begun with it resume with this.
format: 1
extends: cnn-frtam-1
name: cnn-frtam-small
features:
  transform: {rows: 32, pool: 32}
network: {image_size: null, widths: [8, 16, 32], depths: [1, 1, 1], hidden_width: 64}
optimiser: {learning_rate: 3.0e-3}
training: {epochs: 15, batch_size: 16}
