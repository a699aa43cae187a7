# shallow-convnet at a size that trains on a CPU in minutes.
format: 1
extends: shallow-convnet-2
features:
  transform: {rows: 16, pool: 32}
network: {width: 24, kernel_frames: 7, pool_frames: 20, stride_frames: 6}
sampling: {min_windows: 400}
optimiser: {learning_rate: 2.0e-3, schedule: cosine}
training: {epochs: 8, batch_size: 16, keep: last}
