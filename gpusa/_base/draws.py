"""The kernels' counter-based random draws, in NumPy. See kernels/common.hpp."""

import numpy as np
from numpy.typing import ArrayLike

from gpusa._base.arrays import Array, Ints

_LOW = 0xFFFFFFFF


def draw(key: ArrayLike, counter: ArrayLike) -> Ints:
    """32 random bits for each pair of key and counter."""
    count = np.asarray(counter, np.int64)
    spread = _mix(count + 0x9E3779B9 * (1 + (count >> 32)))
    return _mix(np.asarray(key, np.int64) + spread)


def below(bits: Ints, limit: ArrayLike) -> Ints:
    """A number in range(limit), from the top of 32 bits."""
    return np.asarray((bits & _LOW) * np.asarray(limit, np.int64) >> 32)


def seed_keys(seeds: ArrayLike, stream: int) -> Ints:
    """A key for each seed; streams are independent."""
    return draw(draw(stream, seeds), seeds)


def _mix(value: Array) -> Ints:
    x = np.asarray(value).astype(np.uint32)
    x ^= x >> 16
    x *= np.uint32(0x7FEB352D)
    x ^= x >> 15
    x *= np.uint32(0x846CA68B)
    x ^= x >> 16
    return x.astype(np.int64)
