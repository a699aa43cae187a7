# cprsca-resnet at a size that trains on a CPU in minutes.
format: 1
extends: cprsca-resnet
network: {stem_width: 16, stem_stride: 8, widths: [16, 32, 64], depths: [1, 1, 1], dropout: 0.1}
sampling: {min_windows: 400}
optimiser: {learning_rate: 3.0e-3}
training: {epochs: 8, batch_size: 16, keep: last}
