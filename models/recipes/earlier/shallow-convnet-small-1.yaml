# `shallow-convnet-small` as it was first released. Runs that were begun with it resume with this.
format: 1
extends: shallow-convnet-1
name: shallow-convnet-small
features:
  transform: {rows: 16, pool: 32}
network: {width: 24, kernel_frames: 7, pool_frames: 20, stride_frames: 6}
optimiser: {learning_rate: 2.0e-3}
