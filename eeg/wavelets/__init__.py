"""The complex Morlet transform: `morlet` defines it, `cpu` and `tensors` compute it.

`bands` computes only its pooled power, many times faster, for long signals. `dwt` is the filter
that CNN-ViT runs first.

Nothing is imported here, so that the NumPy form loads no torch and the torch form no Numba.
"""
