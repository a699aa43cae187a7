# `alexnet-small` as it was first released. Runs that were begun with it resume with this.
format: 1
extends: alexnet-1
name: alexnet-small
features:
  transform: {rows: 16, pool: 32}
network: {widths: [12, 24, 32, 32, 24], dense_width: 128, dropout: 0.2}
optimiser: {learning_rate: 1.0e-3}
