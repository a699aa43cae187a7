"""The sizes at which an FFT is fast."""

from itertools import count


def next_fast_size(least: int) -> int:
    """Return the first multiple of eight from `least` on whose only factors are two and three."""
    return 8 * next_product((least + 7) // 8, (2, 3))


def next_product(least: int, primes: tuple[int, ...]) -> int:
    """Return the first positive number from `least` on that has no factors but `primes`."""
    for number in count(max(1, least)):
        rest = number
        for prime in primes:
            while rest % prime == 0:
                rest //= prime
        if rest == 1:
            break
    return number
