# `eegnet-se-small` as it was first released. Runs that were begun with it resume with this.
format: 1
extends: eegnet-se-1
name: eegnet-se-small
features:
  transform: {rows: 16, pool: 32}
network: {kernel: [3, 8]}
optimiser: {learning_rate: 3.0e-3}
training: {batch_size: 16}
