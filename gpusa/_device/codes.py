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


def job_orders(codes: Array, family_orders: int, starts: Array) -> Ints:
    """Return the jobs of each code in the order in which they run, as count x orders x jobs."""
    count, families, jobs = len(codes), len(starts) - 1, int(starts[-1])
    split = family_orders * families
    places = positions(codes[:, :split].reshape(-1, families), starts).reshape(count, -1, jobs)
    grouped = codes[:, split:].reshape(count, -1, jobs)
    return np.take_along_axis(grouped, places, axis=2).astype(np.int64)


def codes_of(orders: Ints, family: Ints, family_orders: int, job_orders: int) -> Ints:
    """Return the codes of count x orders x jobs, where one order may stand for all.

    `family` gives each job's. A family that is broken up is gathered where it first appears.
    """
    count, families = len(orders), int(family.max()) + 1
    by_family = np.argsort(family[orders], axis=-1, kind="stable")
    sizes = np.bincount(family)
    first_positions = by_family[:, :family_orders, np.cumsum(sizes) - sizes]
    family_part = np.broadcast_to(first_positions.argsort(-1), (count, family_orders, families))
    grouped = np.take_along_axis(orders, by_family, axis=-1)[:, :job_orders]
    job_part = np.broadcast_to(grouped, (count, job_orders, len(family)))
    return np.hstack([family_part.reshape(count, -1), job_part.reshape(count, -1)])
