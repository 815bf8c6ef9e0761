"""Where a code keeps each position's job."""

import numpy as np

from gpusa._base.arrays import Array, Ints


def positions(families: Array, starts: Array) -> Ints:
    """For each row of family orders: where, in a grouped job order, each position's job is."""
    sizes = np.diff(starts)[families]
    shifts = starts[families] - (np.cumsum(sizes, axis=1) - sizes)
    spread = np.repeat(shifts.ravel(), sizes.ravel()).reshape(len(families), -1)
    return np.asarray(spread + np.arange(spread.shape[1]))
