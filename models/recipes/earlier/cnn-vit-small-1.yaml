# `cnn-vit-small` as it was first released. Runs that were begun with it resume with this.
format: 1
extends: cnn-vit
name: cnn-vit-small
features:
  transform: {rows: 16, low_hz: 2, high_hz: 32, pool: 16}
network: {cnn_widths: [8, 16, 32], shortcut_width: 8, vit_width: 32}
sampling: {seizure_step_s: 4}
optimiser: {learning_rate: 1.0e-3, schedule: cosine}
training: {epochs: 10, batch_size: 16}
