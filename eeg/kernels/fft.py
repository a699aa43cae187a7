"""An inverse FFT of several signals at once, of any size that is a multiple of four.

Sizes whose only factors are two and three are the fastest.
"""

from functools import lru_cache

import numpy as np

from eeg.arrays import Complex64, Float32, Int32
from eeg.kernels.simd import Complex, inlined, load, load_number, store

_MAX_BLOCK = 384  # points, which fill three quarters of the L1 cache
_SINE_OF_THIRD = 0.75**0.5


def roots_of_unity(size: int) -> Complex64:
    """Return exp(2 pi i n / size) for each n under `size`."""
    return np.exp(2j * np.pi * np.arange(size) / size).astype(np.complex64)


@lru_cache(maxsize=64)
def input_order(size: int) -> Int32:
    """Return the bins in the order that `inverse` takes them, which is digit-reversed."""
    block = block_size(size)
    radices = []
    span = 1
    while span < size:
        goal = block if span < block else size
        radices.append(_next_radix(goal // span))
        span *= radices[-1]
    return np.arange(size, dtype=np.int32).reshape(radices).transpose().flatten()


def block_size(size: int) -> int:
    """Return how many points `inverse` should finish at a time, while they are in the cache."""
    return max(block for block in range(4, _MAX_BLOCK + 1, 4) if size % block == 0)


def spare_points(size: int) -> int:
    """Return how many points more than `size` the output of `inverse` must have."""
    while (radix := _next_radix(size)) < size:
        size //= radix
    return max(radix, 4)


@inlined
def inverse(
    source: Float32, bins: Int32, gains: Complex64, roots: Complex64, block: int, out: Float32
) -> None:
    """Fill the start of `out` with the unscaled inverse DFT of gains * conj(source[bins]).

    `source` and `out` are SIMD buffers. `bins` and `gains` are in `input_order`.
    """
    size = len(roots)
    # An unsigned index spares Numba's check for a negative one.
    for start in range(0, size, block):
        stop = start + block
        for at in range(start, stop, 4):
            a = _filter(load(source, bins[np.uintp(at)]), load_number(gains, at))
            b = _filter(load(source, bins[np.uintp(at + 1)]), load_number(gains, at + 1))
            c = _filter(load(source, bins[np.uintp(at + 2)]), load_number(gains, at + 2))
            d = _filter(load(source, bins[np.uintp(at + 3)]), load_number(gains, at + 3))
            _store_dft_of_four(a, b, c, d, out, at, 1)
        _merge(out, roots, start, stop, 4)
    _merge(out, roots, 0, size, block)


@inlined
def untangle(tangled: Float32, half: int, roots: Complex64, spectrum: Float32) -> None:
    """Fill the first bins of `spectrum` with the conjugate DFT of 2 * `half` real samples.

    `tangled` is `inverse` of the points (even sample + i odd sample), with gains of one half.
    `roots` has a root of unity of the whole size for each bin that is wanted.
    """
    for index in range(len(roots)):
        at = index if index < half else index - half
        u = load(tangled, at)
        v = load(tangled, half - at if at else 0)
        even = (u[0] + v[0], u[1] - v[1])
        odd = _multiply((0.0 - u[1] - v[1], u[0] - v[0]), load_number(roots, index))
        store(spectrum, index, (even[0] + odd[0], even[1] + odd[1]))


@inlined
def _merge(points: Float32, roots: Complex64, start: int, stop: int, span: int) -> None:
    """Merge the transforms of `span` points from `start` to `stop` into one, in place."""
    while span < stop - start:
        radix = _next_radix((stop - start) // span)
        step = len(roots) // (radix * span)
        first = start
        while first < stop:
            if radix == 4:
                _merge_four(points, roots, first, span, step)
            elif radix == 3:
                _merge_three(points, roots, first, span, step)
            elif radix == 2:
                _merge_two(points, roots, first, span, step)
            else:
                _merge_any(points, roots, first, span, step, radix)
            first += radix * span
        span *= radix


@inlined
def _next_radix(count: int) -> int:
    """Return how many of `count` transforms to merge at a time."""
    if count % 4 == 0:
        return 4
    radix = 2
    while count % radix:
        radix += 1
    return radix


@inlined
def _merge_two(points: Float32, roots: Complex64, first: int, span: int, step: int) -> None:
    for offset in range(span):
        at = first + offset
        a = load(points, at)
        b = _multiply(load(points, at + span), load_number(roots, offset * step))
        store(points, at, (a[0] + b[0], a[1] + b[1]))
        store(points, at + span, (a[0] - b[0], a[1] - b[1]))


@inlined
def _merge_three(points: Float32, roots: Complex64, first: int, span: int, step: int) -> None:
    for offset in range(span):
        at = first + offset
        a = load(points, at)
        b = _multiply(load(points, at + span), load_number(roots, offset * step))
        c = _multiply(load(points, at + 2 * span), load_number(roots, 2 * offset * step))
        total = (b[0] + c[0], b[1] + c[1])
        middle = (a[0] - 0.5 * total[0], a[1] - 0.5 * total[1])
        turned = (_SINE_OF_THIRD * (c[1] - b[1]), _SINE_OF_THIRD * (b[0] - c[0]))
        store(points, at, (a[0] + total[0], a[1] + total[1]))
        store(points, at + span, (middle[0] + turned[0], middle[1] + turned[1]))
        store(points, at + 2 * span, (middle[0] - turned[0], middle[1] - turned[1]))


@inlined
def _merge_four(points: Float32, roots: Complex64, first: int, span: int, step: int) -> None:
    for offset in range(span):
        at = first + offset
        a = load(points, at)
        b = _multiply(load(points, at + span), load_number(roots, offset * step))
        c = _multiply(load(points, at + 2 * span), load_number(roots, 2 * offset * step))
        d = _multiply(load(points, at + 3 * span), load_number(roots, 3 * offset * step))
        _store_dft_of_four(a, b, c, d, points, at, span)


@inlined
def _merge_any(
    points: Float32, roots: Complex64, first: int, span: int, step: int, radix: int
) -> None:
    """Merge by Horner's rule. The `radix` points after the transform's own hold the terms."""
    spare = len(roots)
    for offset in range(span):
        for term in range(radix):
            store(points, spare + term, load(points, first + offset + term * span))
        for output in range(radix):
            at = offset + output * span
            root = load_number(roots, at * step)
            total = load(points, spare + radix - 1)
            for term in range(radix - 2, -1, -1):
                turned = _multiply(total, root)
                re, im = load(points, spare + term)
                total = (turned[0] + re, turned[1] + im)
            store(points, first + at, total)


@inlined
def _store_dft_of_four(
    a: Complex, b: Complex, c: Complex, d: Complex, points: Float32, at: int, span: int
) -> None:
    even_sum = (a[0] + c[0], a[1] + c[1])
    even_diff = (a[0] - c[0], a[1] - c[1])
    odd_sum = (b[0] + d[0], b[1] + d[1])
    odd_diff = (b[0] - d[0], b[1] - d[1])
    store(points, at, (even_sum[0] + odd_sum[0], even_sum[1] + odd_sum[1]))
    store(points, at + span, (even_diff[0] - odd_diff[1], even_diff[1] + odd_diff[0]))
    store(points, at + 2 * span, (even_sum[0] - odd_sum[0], even_sum[1] - odd_sum[1]))
    store(points, at + 3 * span, (even_diff[0] + odd_diff[1], even_diff[1] - odd_diff[0]))


@inlined
def _multiply(z: Complex, w: Complex) -> Complex:
    return z[0] * w[0] - z[1] * w[1], z[0] * w[1] + z[1] * w[0]


@inlined
def _filter(z: Complex, gain: Complex) -> Complex:
    """Return gain * conj(z)."""
    return z[0] * gain[0] + z[1] * gain[1], z[0] * gain[1] - z[1] * gain[0]
