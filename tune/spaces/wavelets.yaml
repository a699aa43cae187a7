# The Morlet wavelet and its scales. It suits any recipe on the CWT: see --recipe.
format: 1
recipe: cnn-vit-small-2
vary:
  features.transform.bandwidth: [0.5, 1, 1.5, 2, 4]
  features.transform.centre: [0.5, 1, 2, 4]
  features.transform.rows: [16, 24, 40]
  features.transform.spacing: [linear, log]
