"""The model of `gpusa.exact`: circuits order blocks of jobs, and disjunctions order each block."""

from collections import defaultdict
from itertools import pairwise

import numpy as np
from ortools.sat.python.cp_model import CpSolver, IntVar, LinearExpr

from gpusa._base.arrays import Ints
from gpusa._base.choices import Mode
from gpusa._exact import circuits
from gpusa._exact.blocks import Blocks
from gpusa._exact.circuits import IDLE, Arcs, Visit
from gpusa._exact.costs import Costs
from gpusa._exact.job_orders import JobOrders, add_no_overlap
from gpusa._exact.solver import Model
from gpusa._exact.times import Operation, Times, spells_until, work_of
from gpusa._model.bounds import Delays
from gpusa._model.changeovers import as_listed
from gpusa._model.data import IntegerInstance
from gpusa._model.deals import lone_machines, shortest_times
from gpusa._model.evaluator import measures_of
from gpusa._model.horizon import horizon
from gpusa._model.objective import Objective
from gpusa._model.sequences import Orders, common_order, family_runs
from gpusa._model.timetable import timetable

_CONSTRAINTS_PER_OPERATION = 3
_CONSTRAINTS_PER_SPELL = 4  # for each operation on its machine


def constraint_count(data: IntegerInstance, mode: Mode) -> int:
    """Estimate how many constraints `StrongModel` would have, without building it."""
    blocks = Blocks.of(data, mode)
    end = horizon(data)
    count = 0
    for machine, uses in enumerate(data.uses.T):
        sizes = np.unique(blocks.of_job[uses], return_counts=True)[1].tolist()
        spells = len(spells_until(data.rules.spells(machine), end))
        count += sum(sizes) * (_CONSTRAINTS_PER_OPERATION + _CONSTRAINTS_PER_SPELL * spells)
        count += len(sizes) ** 2
        count += sum(size * (size - 1) for size in sizes if blocks.is_paired(size))
    return count


class StrongModel(Model):
    """A model with a start time for each operation, far stronger than the paper's equations.

    Args:
        objective: gives the cost, and the instance.
        mode: what may differ between machines.
        incumbent: a schedule whose cost the model may not pass. Every variable is hinted with its
            value there. None if no schedule is known to avoid the forbidden changeovers.
        bound: a lower bound on what is minimised.
        deadline: when building and solving must end.
        breaks_tie: whether to minimise the makespan, instead of the cost.
    """

    def __init__(
        self,
        objective: Objective,
        mode: Mode,
        incumbent: Orders | None,
        bound: int,
        deadline: float,
        *,
        breaks_tie: bool = False,
    ) -> None:
        super().__init__(deadline)
        self._data = data = objective.data
        self.has_twins = data.rules.stage is not None
        self._blocks = Blocks.of(data, mode)
        self._hinted = _hinted_sequence(objective, incumbent)
        hinted = timetable(data, self._hinted)
        hinted_cost = objective.cost(measures_of(hinted))
        most = objective.ceiling if incumbent is None else hinted_cost
        self._horizon = hinted.makespan if breaks_tie else horizon(data)
        if objective.factors.makespan:
            self._horizon = min(self._horizon, most // objective.factors.makespan)

        self._shortest = shortest_times(data)
        order = common_order(self._hinted) if self._blocks.shares_jobs else None
        times = Times(self, hinted, self._horizon, None if order is None else order.argsort())
        self._makespan = self.at_least(times.completions, self._horizon, hint=hinted.makespan)
        self._visits = [self._add_visits(own) for own in times.operations]  # [machine][block]
        self._arcs = self._add_circuits()  # [machine]
        self._job_orders = self._add_job_orders(objective)
        has_whole_routes = self._blocks.are_families and data.rules.lists_all_jobs
        self._delays = Delays(data, mode) if has_whole_routes else None
        setup_time = LinearExpr.sum([self._add_machine(own) for own in range(len(self._visits))])
        if has_whole_routes and data.rules.down is None:
            self._link_families()
        if not objective.is_plain:  # redundant, but it tightens the completions
            for operations in times.operations:
                add_no_overlap(self, list(operations.values()))

        cost = self._makespan
        if not objective.is_makespan:
            costs = Costs(self, hinted, times.completions, self._horizon)
            total = costs.add_cost(objective, self._makespan, setup_time, most)
            cost = self.at_least([total], most, hint=hinted_cost)
        goal = self._makespan if breaks_tie else cost
        self.cp.add(goal >= bound)
        self.cp.minimize(goal)
        if incumbent is None:
            self.clear_hints()

    def sequence(self, solver: CpSolver) -> Orders:
        orders = []
        for machine, (visits, arcs) in enumerate(zip(self._visits, self._arcs, strict=True)):
            order = []
            for block in circuits.block_order(arcs, solver):
                order += self._job_orders.order(machine, visits[block].operations, solver)
            orders.append(np.array(order, np.int64))
        return orders

    def _add_visits(self, operations: dict[int, Operation]) -> dict[int, Visit]:
        """Add the times of each block that comes to a machine."""
        by_block = defaultdict(list)
        for job, operation in operations.items():
            by_block[int(self._blocks.of_job[job])].append(operation)
        has_instants = any(own.is_instant for own in operations.values())
        visits = {}
        for block, own in sorted(by_block.items()):
            family = int(self._data.family[own[0].job])
            visits[block] = circuits.add_visit(
                self, family, own, self._horizon, has_instants=has_instants
            )
        return visits

    def _add_circuits(self) -> list[Arcs]:
        """Give each machine a circuit. Those that must agree, and see the same blocks, share it."""
        blocks, is_lone = self._blocks, lone_machines(self._data)
        keys = [
            tuple(visits) if blocks.are_shared and is_lone[machine] else machine
            for machine, visits in enumerate(self._visits)
        ]
        different = dict(zip(keys, self._visits, strict=True))
        ranks = None
        if blocks.are_shared and len(different) > 1 and blocks.of_job.any():
            runs = family_runs(self._data, self._hinted) if blocks.are_families else self._hinted
            ranks = self._add_ranks(runs)
        arcs = {}
        for key, visits in different.items():
            arcs[key] = circuits.add_circuit(self, visits, ranks) if visits else {}
            if not blocks.are_families and not self._data.rules.split_families:
                circuits.keep_families_whole(self, visits, arcs[key])
        return [arcs[key] for key in keys]

    def _add_job_orders(self, objective: Objective) -> JobOrders:
        """Decide which machines share the order of the jobs within a block."""
        deciders = list(range(len(self._visits)))
        ranks = None
        if self._blocks.shares_jobs:
            deciders = [0] * len(deciders)
            if not self._data.rules.lists_all_jobs:
                ranks = self._add_ranks(self._hinted)
        elif objective.is_plain and len(deciders) > 1:
            deciders[-1] = deciders[-2]  # see _hinted_sequence
        return JobOrders(self, self._blocks, deciders, ranks)

    def _add_ranks(self, hinted: Orders) -> list[IntVar]:
        """Add each item's place in one order, which the hinted lists of the machines all fit."""
        order = common_order(hinted)
        assert order is not None
        return [self.integer(0, len(order) - 1, hint=rank) for rank in order.argsort()]

    def _add_machine(self, machine: int) -> LinearExpr:
        """Add all that orders one machine's operations, and return its total setup time."""
        visits, arcs = self._visits[machine], self._arcs[machine]
        setups = circuits.add_setups(self, self._data, machine, visits, arcs)
        for block, visit in visits.items():
            self._job_orders.add_block(machine, visit.operations)
            if self._data.rules.setup_needs_job:
                entries = [(before, block) for before in (IDLE, *visits) if before != block]
                setup = _sum_over(arcs, {pair: setups[pair] for pair in entries})
                self._job_orders.add_setup_after_arrival(
                    machine, visit.operations, setup, visit.happens
                )

        # Redundant, but it is what lets the linear relaxation see the setups.
        idle_times = dict(setups)  # for each arc, the least time without work that it costs
        for block, visit in visits.items():
            wait, idle_times[block, IDLE] = self._wait_and_drain(machine, visit)
            idle_times[IDLE, block] = max(wait, setups[IDLE, block])
        work = work_of([own for visit in visits.values() for own in visit.operations])
        self.cp.add(self._makespan >= work + _sum_over(arcs, idle_times))
        return _sum_over(arcs, setups)

    def _wait_and_drain(self, machine: int, visit: Visit) -> tuple[int, int]:
        """Return the least idle time before a machine's first block, and that after its last."""
        if self._delays is not None:
            wait = self._delays.waits_if_first[machine, visit.family]
            drain = self._delays.drains[machine, visit.family]
            # A lone family's wait and drain may be the same time, which must count only once.
            return int(wait), int(drain) if len(self._visits[machine]) > 1 else 0
        jobs = [own.job for own in visit.operations]
        times, stage = self._shortest[jobs], self._data.stage_of[machine]
        heads = self._data.release[jobs] + times[:, :stage].sum(axis=1)
        return int(heads.min()), int(times[:, stage + 1 :].sum(axis=1).min())

    def _link_families(self) -> None:
        """Add what follows for a family's times, if its jobs go straight down the line."""
        for upstream, downstream in pairwise(self._visits):
            self.check_deadline()
            for before, after in zip(upstream.values(), downstream.values(), strict=True):
                self.cp.add(after.start >= before.start + _shortest(before))
                self.cp.add(after.leaves >= before.leaves + _shortest(after))


def _shortest(visit: Visit) -> int:
    return min(own.time for own in visit.operations)


def _sum_over(arcs: Arcs, times: dict[tuple[int, int], int]) -> LinearExpr:
    """Return the sum of the times of those arcs that are used."""
    return LinearExpr.weighted_sum([arcs[pair] for pair in times], list(times.values()))


def _hinted_sequence(objective: Objective, incumbent: Orders | None) -> Orders:
    """Return the schedule that the hints come from.

    For the plain makespan, the last machine takes each family's jobs as they arrive. That never
    makes a schedule longer, so the model requires it, and the hints must keep to it.
    """
    family = objective.data.family
    if incumbent is None:
        listed = as_listed(objective.data).sequence(objective.data)
        assert listed is not None
        return listed
    if not objective.is_plain or len(incumbent) == 1:
        return incumbent
    *upstream, last = incumbent
    arrivals = family[upstream[-1]].argsort(kind="stable")
    reordered: Ints = np.empty_like(last)
    reordered[family[last].argsort(kind="stable")] = upstream[-1][arrivals]
    return [*upstream, reordered]
