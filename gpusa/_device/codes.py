"""Reading a code, whose job order is grouped by family, in the order in which the jobs run."""

import numpy as np

from gpusa._base.arrays import Array, Ints


def positions(families: Array, starts: Array) -> Ints:
    """Return, for each position of a schedule, the place of its job in the code's job order.

    `families` has a family order in each row, and so has the result. `starts` says where each
    family's jobs start in a job order, and then where the last family's end.
    """
    sizes = np.diff(starts)[families]
    first_positions = np.cumsum(sizes, axis=1) - sizes
    family_shifts = starts[families] - first_positions
    shifts = np.repeat(family_shifts.ravel(), sizes.ravel()).reshape(len(families), -1)
    return np.asarray(shifts + np.arange(shifts.shape[1]))
