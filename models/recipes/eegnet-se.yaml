# Wang C. et al. 2026, PLoS One 21(3):e0336764, doi:10.1371/journal.pone.0336764.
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
  # The paper's z-score is `training.standardise`. One for each window would remove amplitude.
  # The paper's 22 scales, 3 to 24, would span 11 to 85 Hz. These span the band that it names.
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
  # Undersampling to 3:1, then SMOTE to the paper's 2:1.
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
# The paper stops early, and does not say which epoch's weights it keeps.
training: {epochs: 20, batch_size: 32, keep: last, monitor: loss, patience: 8}
