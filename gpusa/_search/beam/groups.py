"""What a beam places: families with their jobs in a fixed order, or a lone family's jobs."""

import numpy as np

from gpusa._base.arrays import Array, Floats, Ints
from gpusa._model.data import IntegerInstance

_SOFTNESS = 0.2  # as a share of the gap from the cheapest setup to the fifth cheapest
_BALANCING_CELLS = 2e7


class Blocks:
    """`order` is a schedule whose job order within each family is kept."""

    def __init__(self, data: IntegerInstance, order: Array | None = None) -> None:
        self.data = data
        self.are_jobs = data.setup.shape[1] == 1
        self.has_setups = not self.are_jobs and bool(data.setup.any() or data.initial_setup.any())
        # Whether release dates reach beyond the first few jobs.
        self.released = bool(data.release.max() > 4 * data.processing.mean())
        self.of_job = np.arange(len(data.family)) if self.are_jobs else data.family
        if order is None:
            order = _johnson(data.processing)
            if self.released:
                order = order[np.argsort(data.release[order], kind="stable")]
        self.jobs: Ints = order[np.argsort(self.of_job[order], kind="stable")].astype(np.int64)
        self.sizes = np.bincount(self.of_job)
        self.count = len(self.sizes)
        self.starts = np.concatenate([[0], np.cumsum(self.sizes)])
        self.leaving = entering = np.zeros(self.count, np.int64)
        if self.has_setups:
            self.leaving, entering = _setup_prices(data.setup.mean(axis=0))
        work = np.add.reduceat(data.processing[self.jobs], self.starts[:-1])
        self.loads: Ints = work + (self.leaving + entering)[:, None]


def _johnson(processing: Ints) -> Ints:
    """Johnson's rule for two machines, on the early and the late part of the line."""
    late_weights = np.arange(processing.shape[1], dtype=np.float64)
    early, late = ((processing * w).sum(axis=1) for w in (late_weights[::-1], late_weights))
    return np.lexsort((np.where(early < late, early, -late), early >= late))


def _setup_prices(setups: Floats) -> tuple[Ints, Ints]:
    """What leaving, and entering, each family is likely to cost in a good order, less the least.

    They are the duals of a softened assignment problem (Sinkhorn's balancing). Counted as work,
    they stop a beam from putting off the families whose setups are all long.
    """
    count, longest = len(setups), setups.max()
    np.fill_diagonal(setups, np.inf)
    leaving = setups.min(axis=1)
    setups -= leaving[:, None]
    entering = setups.min(axis=0)
    setups -= entering
    rival = min(4, count - 2)
    softness = max(_SOFTNESS * np.partition(setups, rival, axis=1)[:, rival].mean(), 0.25)
    likely, columns = np.exp(-np.minimum(setups / softness, 30)), np.ones(count)
    np.fill_diagonal(likely, 0)
    for _ in range(int(np.clip(_BALANCING_CELLS / count**2, 2, 30))):
        # Not matmul: BLAS would start threads, and its sums depend on how many.
        rows = 1 / np.einsum("ij,j->i", likely, columns)
        columns = 1 / np.einsum("ij,i->j", likely, rows)
    prices = np.array([leaving, entering]) + softness * np.log([rows, columns])
    prices = np.minimum(prices - prices.min(axis=1, keepdims=True), longest).round()
    return prices[0].astype(np.int64), prices[1].astype(np.int64)
