"""The flow line's recurrence. The twin is kernels/line/recurrence.hpp."""

import numpy as np

from gpusa._base.arrays import Ints


def operation_ends(ready: Ints, setups: Ints | int, durations: Ints) -> Ints:
    """Return the ends of operations that run one after another, along the last axis.

        end[i] = max(end[i - 1] + setups[i], ready[i]) + durations[i],  with end[-1] = 0

    The operations may be one machine's, each ready when its job arrives, or one job's, each ready
    when its machine is free. An end is the work up to it plus the longest wait that any operation
    so far has forced, which needs no loop.
    """
    busy = np.cumsum(setups + durations, axis=-1)
    forced_wait = np.maximum(ready + durations - busy, 0)
    return np.asarray(busy + np.maximum.accumulate(forced_wait, axis=-1))
