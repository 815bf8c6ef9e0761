"""Counter-based random draws: the NumPy twin of those in the kernels.

A draw is a hash of a key and a counter. It needs no state, so every back end can make the same
draws in any order.
"""

import numpy as np
from numpy.typing import ArrayLike

from gpusa._base.arrays import Array, Ints

_LOW_32_BITS = 0xFFFFFFFF
_GOLDEN_RATIO = 0x9E3779B9  # 2**32 divided by the golden ratio


def draw(key: ArrayLike, counter: ArrayLike) -> Ints:
    """Return 32 random bits for each pair of key and counter."""
    count = np.asarray(counter, np.int64)
    spread = mix(count + _GOLDEN_RATIO * (1 + (count >> 32)))
    return mix(np.asarray(key, np.int64) + spread)


def below(bits: Ints, limit: ArrayLike) -> Ints:
    """Turn 32 random bits into a number in range(limit). Their top bits decide it."""
    return np.asarray((bits & _LOW_32_BITS) * np.asarray(limit, np.int64) >> 32)


def seed_keys(seeds: ArrayLike, stream: int) -> Ints:
    """Return a key for each seed. Different streams give independent keys."""
    return draw(draw(stream, seeds), seeds)


def mix(value: Array) -> Ints:
    """Hash the low 32 bits of each value, so that each of them affects every bit of the result."""
    bits = np.asarray(value).astype(np.uint32)
    bits ^= bits >> 16
    bits *= np.uint32(0x7FEB352D)
    bits ^= bits >> 15
    bits *= np.uint32(0x846CA68B)
    bits ^= bits >> 16
    return bits.astype(np.int64)
