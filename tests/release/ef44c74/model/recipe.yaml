format: 1
name: cnn-vit
features:
  montage: banana-18
  min_pairs: 14
  rate_hz: 256.0
  filters: []
  window_s: 4.0
  step_s: 4.0
  window_filters:
  - name: dwt-bands
    wavelet: db4
    details:
    - 3
    - 4
    - 5
  transform:
    name: cwt
    low_hz: 2.0
    high_hz: 32.0
    rows: 16
    spacing: linear
    pool: 64
    phase: true
    bandwidth: 1.0
    centre: 1.0
  context_s: 0
network:
  name: cnn-vit
  cnn_input: phase
  vit_input: power
  cnn_widths:
  - 4
  - 4
  - 4
  shortcut_width: 4
  dropout: 0.2
  vit_width: 8
  vit_layers: 1
  vit_heads: 2
classes: 2
sampling:
  seizure_step_s: 2.0
  background_step_s: null
  background_ratio: 2.0
  smote_ratio: null
  hard_share: 0.5
  min_windows: 1
  max_windows: null
  max_validation_windows: 20000
augmentation: []
loss:
  name: cross-entropy
  label_smoothing: 0.0
optimiser:
  method: adam
  learning_rate: 0.003
  weight_decay: 0.001
  schedule:
    name: step
    every_epochs: 20
    factor: 0.631
  warmup_epochs: 0.0
  clip_norm: null
training:
  epochs: 20
  batch_size: 16
  seed: 0
  precision: auto
  standardise: true
  keep: best
  monitor: auroc
  patience: null
  validation_share: 0.2
  fit_threshold: true
postprocessing:
  sum_s: 1
  smooth_s: 3
  threshold: 0.335712
  min_duration_s: 0.0
  collar_s: 1.0
  merge_s: 0.0
  person_thresholds: {}
  confidence_slope: 1.0
  confidence_offset: 0.0
