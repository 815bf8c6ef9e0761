"""What a beam places: whole families with their jobs in a fixed order, or else single jobs."""

from functools import cached_property

import numpy as np

from gpusa._base.arrays import Array, Ints
from gpusa._device.nodes import NodeLayout
from gpusa._search import fitted
from gpusa._search.beam.setup_prices import SetupPrices, setup_prices
from gpusa._search.tables import Tables

_SAMPLED_FAMILIES = 64  # whose setups show how much the machines differ


class Grouping:
    """How an instance falls into groups. It depends on the instance alone, so beams share it."""

    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        self.data = data = tables.data
        self.groups_are_jobs = data.setup.shape[1] == 1 or data.rules.split_families
        self.group_of_job = data.family
        if self.groups_are_jobs:  # Those of one family are neighbours, to share a changeover.
            self.group_of_job = np.argsort(np.argsort(data.family, kind="stable"))
        self.sizes: Ints = np.bincount(self.group_of_job)
        self.count = len(self.sizes)
        self.starts: Ints = np.concatenate([[0], np.cumsum(self.sizes)])
        self.layout = NodeLayout(data.processing.shape[1], self.count, not tables.is_plain)

    @property
    def has_setups(self) -> bool:
        """Whether there are setups between groups."""
        return not self.groups_are_jobs and self.tables.setup_layers > 0

    @property
    def has_late_releases(self) -> bool:
        return bool(self.data.release.max() > fitted.LATE_RELEASE * self.tables.mean_processing)

    @property
    def has_dated_costs(self) -> bool:
        """Whether due dates or release dates decide where the groups belong."""
        factors = self.tables.objective.factors
        waits = factors.flowtime and self.has_late_releases
        return bool(factors.tardiness or factors.late_jobs or waits)

    @cached_property
    def two_sided(self) -> bool:
        """Whether schedules grow from both ends.

        A tail front cannot see release dates or rules, and two ends would meet at a costly setup.
        """
        return self.tables.is_plain and not (self.has_late_releases or self.has_setups)

    @property
    def is_reversible(self) -> bool:
        """Whether the jobs, in reverse order on the line's mirror image, would cost the same."""
        has_direction = self.tables.setup_layers or self.data.release.any()
        return self.groups_are_jobs and self.tables.objective.is_makespan and not has_direction

    @cached_property
    def prices(self) -> SetupPrices:
        if not self.has_setups:
            return SetupPrices(np.zeros(self.count, np.int64), np.zeros(self.count, np.int64))
        return setup_prices(self.data.setup.mean(axis=0))

    @cached_property
    def setup_variance(self) -> float:
        """How much a setup differs between machines."""
        return float(self.data.setup[:, :_SAMPLED_FAMILIES].var(axis=0).mean())

    @cached_property
    def loads(self) -> Ints:
        """Each group's work on each machine, with the prices of its setups counted as work."""
        jobs = np.argsort(self.group_of_job, kind="stable")
        work = np.add.reduceat(self.data.processing[jobs], self.starts[:-1])
        return np.asarray(work + (self.prices.leaving + self.prices.entering)[:, None])

    def jobs_by_group(self, order: Array | None) -> Ints:
        """List the jobs group by group; within a group as in `order`, or by a rule of thumb."""
        order = self._default_order if order is None else order
        return order[np.argsort(self.group_of_job[order], kind="stable")].astype(np.int64)

    @cached_property
    def _default_order(self) -> Ints:
        order = _johnson_order(self.data.processing)
        if self.has_late_releases:
            order = order[np.argsort(self.data.release[order], kind="stable")]
        return order


def _johnson_order(processing: Ints) -> Ints:
    """Order jobs by Johnson's rule for two machines: the early and the late part of the line."""
    rising = np.arange(processing.shape[1], dtype=np.float64)
    early = (processing * rising[::-1]).sum(axis=1)
    late = (processing * rising).sum(axis=1)
    return np.lexsort((np.where(early < late, early, -late), early >= late))
