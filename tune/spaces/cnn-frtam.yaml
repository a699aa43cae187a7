# Each attention of Yassin R. A. et al. 2025, on or off.
format: 1
method: grid
recipe: cnn-frtam-2
vary:
  network.frequency_attention: [true, false]
  network.region_attention: [true, false]
  network.temporal_attention: [true, false]
