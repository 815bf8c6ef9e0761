"""The codes of a line with parallel machines. kernels/stages/code.hpp has their layout."""

from functools import cached_property

import numpy as np

from gpusa._base.arrays import Array, Bools
from gpusa._base.choices import Mode
from gpusa._device.arguments import FORWARD, MIRRORED, UNDEALT, Dealing
from gpusa._device.protocol import Annealing
from gpusa._model.data import IntegerInstance
from gpusa._model.horizon import horizon
from gpusa._model.sharing import shares_families, shares_jobs
from gpusa._search import fitted_stages
from gpusa._search.chains.encoding import Encoding
from gpusa._search.stages.lists import lists_by_start, lists_of_sequence, sequence_of_lists
from gpusa._search.tables import Tables, TimeType

# A schedule may be this many times as long as the worst with one order, but no longer.
_CEILING_OVER_ONE_ORDER = 2


class StagedEncoding(Encoding):
    """Turns the schedules of one mode into codes, and back. `stages/lists.py` gives their form.

    In a pooled stage a code names no machines, and each job takes the one that falls free first.
    Where a stage may list its jobs in any order, that loses nothing. Elsewhere it is still a good
    way to begin, so a code that need not be `complete` pools there too. Its chains may also
    take on forbidden changeovers for a while.
    """

    def __init__(self, tables: Tables, mode: Mode, *, complete: bool) -> None:
        super().__init__(tables, mode)
        rules = self.data.rules
        self.complete = complete
        self.stages = len(self.data.stages)
        self.operations = self.stages * len(self.jobs)
        self.length = 2 * self.operations + 1
        self._numbers = np.argsort(self.jobs)  # of each job in a code
        self._no_machine: int = self.data.processing.shape[1]
        has_sections = len(self.sizes) > 1
        self.shares_jobs = shares_jobs(rules, mode)
        self.shares_families = has_sections and shares_families(rules, mode)
        self.guards_families = has_sections and not self.shares_families
        self.has_free_lists = not (has_sections or self.shares_jobs)
        self.widths = np.diff(self.data.stage_starts)
        may_pool = self.has_free_lists or not complete
        self.pooled: Bools = _are_interchangeable(self.data) & (may_pool | (self.widths == 1))
        self.pooled &= not self.guards_families

    @cached_property
    def dealings(self) -> list[Dealing]:
        """The ways to choose machines that differ on this line. The first keeps one order."""
        ways = [Dealing(*way) for way in fitted_stages.DEALINGS]
        if self.shares_jobs or self.stages == 1:
            ways = [way._replace(by_arrival=False) for way in ways]
        return list(dict.fromkeys(ways))

    @cached_property
    def ceiling(self) -> int:
        """A makespan above which the kernel refuses a code. It lets most lines use narrow times."""
        stretched = horizon(self.data, one_order=True, stretch=_CEILING_OVER_ONE_ORDER)
        return min(stretched, horizon(self.data))

    @cached_property
    def time_type(self) -> TimeType:
        """The narrowest type with room for one more operation after the ceiling."""
        data = self.data
        setup = max(data.setup.max(), data.initial_setup.max())
        step = max(setup + data.processing.max(), data.release.max())
        return self.tables.time_type(self.ceiling + 1 + int(step))

    @property
    def mirrors(self) -> bool:
        """Whether chains gain by turning to the mirror image of the line, and lose nothing."""
        tables = self.tables
        is_symmetric = not tables.setup_layers and self.data.rules.down is None
        has_pool = bool((self.widths[self.pooled] > 1).any())
        return tables.objective.is_makespan and is_symmetric and self.has_free_lists and has_pool

    def kernel(self, kind: Annealing) -> Annealing:
        return "staged"

    def encode(self, schedules: Array) -> Array:
        """Return the codes of some schedules. Of a lone order, the device chooses the machines."""
        if schedules.shape[1] == 1:
            return self.undealt(schedules[:, 0], 0)
        lists, machines = np.split(np.array([self._fitted(own) for own in schedules]), 2, axis=1)
        machines[:, self.pooled] = self._no_machine
        return self._codes(lists, machines[:, :, self.jobs], FORWARD)

    def undealt(self, orders: Array, way: int) -> Array:
        """Return codes for count x jobs orders, which one of `dealings` gives their machines."""
        return self._codes(orders[:, None], self._no_machine, UNDEALT + way)

    def decode(self, code: Array) -> Array:
        """Return a code's lists and machines."""
        lists, machines = code[:-1].reshape(2, self.stages, -1)
        lists = lists[:, ::-1] if code[-1] == MIRRORED else lists
        return np.concatenate([self.jobs[lists], machines[:, self._numbers]])

    def _codes(self, lists: Array, machines: Array | int, state: int) -> Array:
        """Return codes. Their lists and machines are broadcast to count x stages x jobs."""
        words = np.empty((len(lists), 2, self.stages, len(self.jobs)), self.code_type)
        words[:, 0] = self._numbers[lists]
        words[:, 1] = machines
        states = np.full((len(lists), 1), state, self.code_type)
        return np.hstack([words.reshape(len(lists), -1), states])

    def _fitted(self, orders: Array) -> Array:
        """Return a schedule in a form that names the machines that this encoding needs."""
        data = self.data
        is_named = (orders[self.stages :] < self._no_machine) | ~data.visits.T
        if self.has_free_lists and (is_named & data.visits.T)[self.pooled].any():
            return lists_by_start(data, sequence_of_lists(data, orders))
        if not is_named[~self.pooled].all():
            return lists_of_sequence(data, sequence_of_lists(data, orders))
        return orders.astype(np.int64)


def _are_interchangeable(data: IntegerInstance) -> Bools:
    """Tell for each stage whether its machines have the same times, and no setups or downtime."""
    rules, machines = data.rules, data.processing.shape[1]
    is_simple = np.ones(machines, bool)
    for table in (data.setup, data.initial_setup, rules.forbidden, rules.forbidden_first):
        if table is not None:
            is_simple &= ~table.reshape(len(table), -1).any(axis=1)
    if rules.down is not None:
        is_simple[rules.down[:, 0]] = False
    firsts = data.stage_starts[data.stage_of]
    for table in (data.processing, data.uses):
        is_simple &= (table == table[:, firsts]).all(axis=0)
    return np.asarray(np.logical_and.reduceat(is_simple, data.stage_starts[:-1]))
