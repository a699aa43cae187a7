format: 1
name: ictal
features:
  montage: any
  min_pairs: 4
  rate_hz: 96.0
  filters: []
  window_s: 64.0
  step_s: 32.0
  window_filters: []
  transform:
    name: cwt-power
    low_hz: 1.0
    high_hz: 36.0
    rows: 24
    spacing: log
    pool: 24
    phase: false
    bandwidth: 2.0
    centre: 1.0
  context_s: 84
network:
  name: ictal
  pair_width: 32
  pair_dilations:
  - 1
  - 3
  - 9
  width: 48
  dilations:
  - 1
  - 2
  - 4
  - 8
  - 16
  dropout: 0.1
  members: 3
  steady_s: 5
  around_s: 20
  gain_free: 0.34
  mirror_s: 16
classes: 2
sampling:
  seizure_step_s: 12.0
  background_step_s: 56.0
  background_ratio: null
  smote_ratio: null
  hard_share: 0.5
  min_windows: 1
  max_windows: null
  max_validation_windows: 256
augmentation:
- name: splice
  probability: 0.7
  shortest_s: 10
- name: mix
  probability: 0.4
  seizure_share: 0.4
  shortest_s: 10
- name: subset
  probability: 0.55
  fewest: 4
- name: discharges
  probability: 0.1
  bouts: 160
- name: nuisances
  probability: 0.35
  bouts: 480
- name: recolour
  probability: 1.0
  gain: 2.2
  pair_gain: 1.1
  tilt_db: 0.25
  speed: 1.3
- name: amplifier
  probability: 0.2
  lowest_cutoff_hz: 24.0
  most_noise_uv: 3.0
loss:
  name: cross-entropy
  peak_weight: 0.25
  label_smoothing: 0.02
optimiser:
  method: adamw
  learning_rate: 0.003
  weight_decay: 0.05
  schedule:
    name: cosine
  warmup_epochs: 0.5
  clip_norm: null
training:
  epochs: 30
  batch_size: 16
  seed: 0
  precision: auto
  standardise: false
  keep: last
  monitor: auroc
  patience: null
  validation_share: 0.05
  fit_threshold: false
postprocessing:
  sum_s: 1
  smooth_s: 9
  threshold: 0.56
  extend_threshold: 0.4
  min_duration_s: 0.0
  collar_s: 0.0
  merge_s: 10.0
  person_thresholds: {}
  confidence_slope: 1.5514
  confidence_offset: -4.6046
