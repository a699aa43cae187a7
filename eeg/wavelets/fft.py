"""An inverse FFT of 16 signals at once, for sizes of up to 8 blocks of 4^k points.

The short inner loops use `while`, because a `range` with a variable step starts with a division.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from eeg.arrays import Complex64, Float32, Int64
from eeg.wavelets.simd import Complex, compiled, load, store


class Tables(NamedTuple):
    """For one size: its block, the bins in digit-reversed order, and exp(2 pi i n / size)."""

    block: int
    order: Int64
    roots: Complex64


@lru_cache(maxsize=64)
def tables(size: int, block: int) -> Tables:
    """Build the tables for one FFT size. `block` is a power of four that divides `size`."""
    digits = [4] * (block.bit_length() // 2) + [size // block]
    order = np.arange(size, dtype=np.int64).reshape(digits).transpose().flatten()
    roots = np.exp(2j * np.pi * np.arange(size) / size).astype(np.complex64)
    return Tables(block, order, roots)


@compiled
def inverse(source: Float32, gains: Float32, tables: Tables, work: Float32, out: Float32) -> None:
    """Fill `out` with the first points of ifft(gains * conj(source)).

    `gains` is (size,). The others are SIMD buffers: `source` and `work` have at least `size`
    points, and `out` at most.
    """
    block, order, roots = tables
    # Each block is finished before the next begins, while it is still in the nearest cache.
    for start in range(0, len(order), block):
        _first_pass(source, gains, order, work, start, start + block)
        span = 4
        while span < block:
            _next_pass(work, roots, start, start + block, span)
            span *= 4
    _join_blocks(work, roots, block, out)


@compiled
def _first_pass(
    source: Float32, gains: Float32, order: Int64, work: Float32, start: int, stop: int
) -> None:
    """Filter the bins and transform them in fours."""
    norm = np.float32(1 / len(order))
    for at in range(start, stop, 4):
        i, j, k, m = order[at], order[at + 1], order[at + 2], order[at + 3]
        a, b, c, d = _butterfly(
            _scaled_conjugate(load(source, i), gains[i] * norm),
            _scaled_conjugate(load(source, j), gains[j] * norm),
            _scaled_conjugate(load(source, k), gains[k] * norm),
            _scaled_conjugate(load(source, m), gains[m] * norm),
        )
        store(work, at, a)
        store(work, at + 1, b)
        store(work, at + 2, c)
        store(work, at + 3, d)


@compiled
def _next_pass(work: Float32, roots: Complex64, start: int, stop: int, span: int) -> None:
    """Merge transforms of `span` points in fours, in place."""
    step = len(roots) // (4 * span)
    for offset in range(span):
        turn = offset * step
        once = roots[turn]
        twice = roots[2 * turn]
        thrice = roots[3 * turn]
        at = start + offset
        while at < stop:
            a, b, c, d = _butterfly(
                load(work, at),
                _multiply(load(work, at + span), once),
                _multiply(load(work, at + 2 * span), twice),
                _multiply(load(work, at + 3 * span), thrice),
            )
            store(work, at, a)
            store(work, at + span, b)
            store(work, at + 2 * span, c)
            store(work, at + 3 * span, d)
            at += 4 * span


@compiled
def _join_blocks(work: Float32, roots: Complex64, block: int, out: Float32) -> None:
    """Do the last pass by Horner's rule, which suits any number of blocks and skips padding."""
    last = len(roots) - block
    for offset in range(block):
        at = offset
        while at < len(out):
            root = roots[at]
            term = last + offset
            re, im = load(work, term)
            while term >= block:
                term -= block
                x, y = load(work, term)
                re, im = x + re * root.real - im * root.imag, y + re * root.imag + im * root.real
            store(out, at, (re, im))
            at += block


@compiled
def _butterfly(
    a: Complex, b: Complex, c: Complex, d: Complex
) -> tuple[Complex, Complex, Complex, Complex]:
    """Return the inverse DFT of four points, unscaled."""
    even_sum = (a[0] + c[0], a[1] + c[1])
    even_diff = (a[0] - c[0], a[1] - c[1])
    odd_sum = (b[0] + d[0], b[1] + d[1])
    odd_diff = (b[0] - d[0], b[1] - d[1])
    return (
        (even_sum[0] + odd_sum[0], even_sum[1] + odd_sum[1]),
        (even_diff[0] - odd_diff[1], even_diff[1] + odd_diff[0]),
        (even_sum[0] - odd_sum[0], even_sum[1] - odd_sum[1]),
        (even_diff[0] + odd_diff[1], even_diff[1] - odd_diff[0]),
    )


@compiled
def _multiply(z: Complex, root: complex) -> Complex:
    return z[0] * root.real - z[1] * root.imag, z[0] * root.imag + z[1] * root.real


@compiled
def _scaled_conjugate(z: Complex, gain: float) -> Complex:
    return z[0] * gain, z[1] * -gain
