"""Building blocks for code that Numba compiles: the wavelets, the EDF reader and some networks.

`simd` has the vectors and the decorators, `tiles` and `fft` work on its buffers, and `cache` keeps
compiled code on disk. The cache notices edits only here and in a kernel's own folder, so a kernel
must call no compiled code from anywhere else.

Nothing is imported here, so that `sizes` can be used without Numba.
"""
