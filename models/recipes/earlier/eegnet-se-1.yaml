# `eegnet-se` as it was first released. Runs that were begun with it resume with this.
format: 1
name: eegnet-se
features:
  montage: banana-18
  min_pairs: 14
  rate_hz: 256
  filters:
    - {name: butterworth, low_hz: 1, high_hz: 50, order: 4}
  window_s: 10
  step_s: 10
  window_filters:
    - {name: z-score, over: window}
  transform:
    name: cwt
    bandwidth: 1.5
    centre: 1
    low_hz: 1
    high_hz: 50
    rows: 22
    spacing: log
    pool: 8
    phase: false
network: {name: eegnet-se}
sampling:
  background_ratio: 3
  smote_ratio: 2
augmentation:
  - {name: noise, only: seizure}
  - {name: scale, only: seizure}
  - {name: shift, only: background}
loss: {name: focal, alpha: 0.6, gamma: 2}
optimiser:
  method: adamw
  learning_rate: 5.0e-4
  weight_decay: 1.0e-3
  schedule: {name: plateau, patience: 3, factor: 0.3}
  clip_norm: 1
training: {epochs: 20, batch_size: 32, monitor: loss, patience: 8}
