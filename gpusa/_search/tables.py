"""An instance as the kernels read it, in the narrowest integers that cannot wrap."""

import numpy as np
from numpy.typing import DTypeLike

from gpusa._base.arrays import Array
from gpusa._base.errors import InputError
from gpusa._base.host import host_free_bytes
from gpusa._device.arguments import Shop
from gpusa._device.protocol import Device
from gpusa._model.data import IntegerInstance

MOST_JOBS = 65_000  # jobs and positions are 16-bit numbers in a kernel
_PADDING = 8  # a vector load may reach 16 bytes past a row


def ceiling(data: IntegerInstance, mode: str) -> int:
    """A time that no schedule of this mode passes.

    A critical path starts at a release date or at zero. In a permutation schedule it then meets
    each job, and each family's setup, once, plus one more operation for each machine. In the
    other modes it may meet every operation and every setup.
    """
    p = data.processing
    entering = np.maximum(data.setup.max(axis=1), data.initial_setup)
    if mode == "permutation":
        work = p.max(axis=1).sum() + p.max(axis=0).sum() + entering.max(axis=0).sum()
    else:
        work = p.sum() + entering.sum() * (p.shape[1] // len(entering))
    return int(work + data.release.max())


def time_type(longest: int) -> DTypeLike:
    """The largest value of each type is kept free, to mean "never"."""
    return np.uint16 if longest < 2**16 - 1 else np.uint32 if longest < 2**32 - 1 else np.uint64


def setup_table(data: IntegerInstance, dtype: DTypeLike, device: Device) -> Array:
    """From, to, machine; the last family stands for none, and shared setups are stored once."""
    count = data.setup.shape[1]
    if not (data.setup.any() or data.initial_setup.any()):
        return np.zeros((count + 1, count + 1, 0), dtype)
    shape = (count + 1, count + 1, max(len(data.setup), len(data.initial_setup)))
    cells = shape[0] * shape[1] * shape[2]
    room = min(device.free_bytes(), host_free_bytes()) // 2 // np.dtype(dtype).itemsize
    if cells > min(room, 2**32 - 1):
        raise InputError(
            f"the setups of {count:,} families on {shape[2]} machines do not fit in memory"
        )
    table = np.zeros(shape, dtype)
    table[:count, :count] = data.setup.transpose(1, 2, 0)
    table[count, :count] = data.initial_setup.T
    return table


def make_shop(
    device: Device, processing: Array, release: Array, sizes: Array, setups: Array
) -> Shop:
    """Jobs must be listed family by family. The times take the type of `setups`."""
    n, m = processing.shape
    if n > MOST_JOBS:
        raise InputError(f"the search takes at most {MOST_JOBS:,} jobs; this instance has {n:,}")
    times = np.zeros((n + 1, m + 1), setups.dtype)
    times[:n, :m], times[:n, m] = processing, release
    starts = np.cumsum([0, *sizes.tolist(), 0], dtype=np.int32)
    tables = (device.put(_padded(times)), device.put(_padded(setups)), device.put(starts))
    return Shop(*tables, n, m, len(sizes), setups.shape[2])


def _padded(table: Array) -> Array:
    flat = np.zeros(table.size + _PADDING, table.dtype)
    flat[: table.size].reshape(table.shape)[...] = table
    return flat
