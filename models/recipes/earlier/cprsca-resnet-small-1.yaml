# `cprsca-resnet-small` as it was first released. Runs that were begun with it resume with this.
format: 1
extends: cprsca-resnet
name: cprsca-resnet-small
network: {stem_width: 16, stem_stride: 8, widths: [16, 32, 64], depths: [1, 1, 1], dropout: 0.1}
optimiser: {learning_rate: 3.0e-3}
training: {epochs: 12, batch_size: 16}
