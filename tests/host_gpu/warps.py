"""The inputs of the kernels in warps.cu, and what the right ones must give."""

from functools import reduce
from operator import or_
from pathlib import Path

import numpy as np

SOURCE = Path(__file__).with_suffix(".cu").read_text()
THREADS = 96
ROWS = 40
VALUES = np.random.default_rng(1).integers(0, 2**64, THREADS, dtype=np.uint64)

_LOW = 2**32 - 1
_WIDE = VALUES.tolist()
_NARROW = [value & _LOW for value in _WIDE]


def expected(kernel):
    """Return the rows that a kernel writes, worked out from CUDA's programming guide."""
    return np.array([RIGHT_KERNELS[kernel](thread) for thread in range(THREADS)], np.uint64).T


def _group(thread, width):
    start = thread - thread % width
    return range(start, start + width)


def _shuffles(thread):
    return [
        _WIDE[_group(thread, 32)[5]],
        _NARROW[_group(thread, 8)[(thread + 3) % 8]],
        _WIDE[thread - 3 if thread % 16 >= 3 else thread],
        _NARROW[thread + 2 if thread % 4 < 2 else thread],
        _WIDE[thread ^ 9 if thread & 8 else thread],
        _NARROW[_group(thread, 8)[(thread + thread % 32 // 8 + 1) % 8]],
    ]


def _votes(thread):
    half, warp = _group(thread, 16), _group(thread, 32)
    return [
        sum(1 << other % 32 for other in half if _NARROW[other] & 2),
        20 in half,
        20 not in half,
        sum(1 << other % 32 for other in warp if _NARROW[other] % 4 == _NARROW[thread] % 4),
        sum(bool(value & 2) for value in _NARROW),
        1,
        2,
    ]


def _reductions(thread):
    values = [_NARROW[other] for other in _group(thread, 32)]
    return [
        sum(values) & _LOW,
        min(values, key=lambda value: value ^ 2**31),
        max(values),
        reduce(or_, (1 << value % 32 for value in values)),
    ]


def _bits(thread):
    wide = _WIDE[thread] >> thread % 64
    low, high = wide & _LOW, wide >> 32
    octets = wide.to_bytes(8, "little")
    return [
        low.bit_count(),
        wide.bit_count(),
        (high & -high).bit_length(),
        (wide & -wide).bit_length(),
        32 - high.bit_length(),
        64 - wide.bit_length(),
        int(f"{low:032b}"[::-1], 2),
        int.from_bytes([octets[i] for i in (5, 0, 7, 2)], "little"),
        wide << thread % 32 >> 32 & _LOW,
        wide >> thread % 32 & _LOW,
        wide * wide >> 64,
    ]


def _atomics(_thread):
    def cells(values, bits):
        ones = 2**bits - 1
        flags = reduce(or_, (1 << value % 13 * (bits // 13) for value in values))
        return [sum(values) & ones, min(values), max(values), flags, ones - flags, 9, 5, 1, 1]

    return 2 * cells(_NARROW, 32) + 2 * cells(_WIDE, 64)


RIGHT_KERNELS = {
    "shuffles": _shuffles,
    "votes": _votes,
    "reductions": _reductions,
    "bits": _bits,
    "atomics": _atomics,
}
