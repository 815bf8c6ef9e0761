"""The strong model: a circuit through the families, and disjunctions between a family's jobs."""

from itertools import combinations, pairwise, permutations
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import CpSolver, IntVar, LinearExpr

from gpusa._base.arrays import Ints
from gpusa._exact.solver import Model
from gpusa._model.bounds import Delays
from gpusa._model.data import IntegerInstance
from gpusa._model.evaluator import timetable

_IDLE = -1  # stands before a machine's first family, and after its last
_MOST_PAIRED = 30  # in a larger family, no-overlap alone orders the jobs where the mode allows

Arcs = dict[tuple[int, int], IntVar]


class _Block(NamedTuple):
    """When a family opens and closes on each machine."""

    opens: list[IntVar]
    closes: list[IntVar]


def constraint_count(data: IntegerInstance, mode: str) -> int:
    """Roughly how large the model would be."""
    jobs, machines = data.processing.shape
    sizes = np.bincount(data.family)
    paired = sizes if mode == "permutation" else sizes[sizes <= _MOST_PAIRED]
    return int(machines * (3 * jobs + len(sizes) ** 2 + (paired * (paired - 1)).sum()))


class StrongModel(Model):
    """Every variable is hinted with its value in `incumbent`, and nothing longer is allowed."""

    def __init__(
        self, data: IntegerInstance, mode: str, incumbent: Ints, bound: int, deadline: float
    ) -> None:
        super().__init__(deadline)
        self._data, self._mode, self._delays = data, mode, Delays(data, mode)
        machines, families = self._delays.work.shape
        self._members = [np.flatnonzero(data.family == f).tolist() for f in range(families)]
        self._times: list[list[int]] = data.processing.T.tolist()

        known = timetable(data, _without_last_overtaking(data, incumbent))
        self._known_place = known.job.argsort(axis=1)
        self._known_start = np.take_along_axis(known.start, self._known_place, axis=1)
        self._horizon = known.makespan
        self._span = self._integer(bound, self._horizon, self._horizon)

        routes = [self._route(job) for job in range(len(data.family))]
        self._start = [[route[machine] for route in routes] for machine in range(machines)]
        self._blocks = [self._block(members) for members in self._members]
        self._arcs: list[Arcs] = []
        for machine in range(machines):
            if machine == 0 or mode == "free":
                tour = list(dict.fromkeys(data.family[known.job[machine]].tolist()))
                arcs = self._circuit(tour)
            self._arcs.append(arcs)
            self._pay_setups(machine)
        for members in self._members:
            self._order_jobs(members)
        self.cp.minimize(self._span)

    def sequence(self, solver: CpSolver) -> Ints:
        start = np.array([[solver.value(time) for time in row] for row in self._start])
        # An operation of no length may share its start with the next one, but not its middle.
        middle = 2 * start + self._data.processing.T
        orders = []
        for machine, arcs in enumerate(self._arcs):
            keys = (middle.T if self._mode == "permutation" else middle[machine]).tolist()
            successor = dict(pair for pair, used in arcs.items() if solver.value(used))
            order, family = [], _IDLE
            while (family := successor[family]) != _IDLE:
                order += sorted(self._members[family], key=keys.__getitem__)
            orders.append(order)
        return np.array(orders)

    def _integer(self, least: int, most: int, hint: int) -> IntVar:
        variable = self.cp.new_int_var(int(least), int(most), "")
        self.cp.add_hint(variable, int(hint))
        return variable

    def _end(self, machine: int, job: int) -> LinearExpr:
        return self._start[machine][job] + self._times[machine][job]

    def _route(self, job: int) -> list[IntVar]:
        """A job's start on each machine."""
        self.keep_time()
        times = self._data.processing[job].tolist()
        earliest, latest = int(self._data.release[job]), self._horizon - sum(times)
        starts: list[IntVar] = []
        for machine, time in enumerate(times):
            starts.append(self._integer(earliest, latest, self._known_start[machine, job]))
            if machine:
                self.cp.add(starts[-1] >= starts[-2] + times[machine - 1])
            earliest, latest = earliest + time, latest + time
        return starts

    def _block(self, members: list[int]) -> _Block:
        self.keep_time()
        block = _Block([], [])
        for machine, known in enumerate(self._known_start[:, members]):
            times = self._data.processing[members, machine]
            opens = self._integer(0, self._horizon, known.min())
            closes = self._integer(0, self._horizon, (known + times).max())
            self.cp.add_min_equality(opens, [self._start[machine][job] for job in members])
            self.cp.add_max_equality(closes, [self._end(machine, job) for job in members])
            self.cp.add(closes >= opens + int(times.sum()))
            if machine:
                quickest = int(self._data.processing[members, machine - 1].min())
                self.cp.add(opens >= block.opens[-1] + quickest)
                self.cp.add(closes >= block.closes[-1] + int(times.min()))
            block.opens.append(opens)
            block.closes.append(closes)
        self.cp.add(self._span >= block.closes[-1])
        return block

    def _circuit(self, known_tour: list[int]) -> Arcs:
        known = set(pairwise([_IDLE, *known_tour, _IDLE]))
        pairs = permutations(range(_IDLE, len(known_tour)), 2)
        arcs = {pair: self._integer(0, 1, pair in known) for pair in pairs}
        self.cp.add_circuit([(a + 1, b + 1, used) for (a, b), used in arcs.items()])
        return arcs

    def _pay_setups(self, machine: int) -> None:
        arcs, delays = self._arcs[machine], self._delays
        setup = self._data.setup[machine % len(self._data.setup)].tolist()
        initial = self._data.initial_setup[machine % len(self._data.initial_setup)].tolist()
        idle_times = []
        for (a, b), used in arcs.items():
            self.keep_time()
            if b == _IDLE:
                idle_times.append(int(delays.drains[machine, a]) if len(setup) > 1 else 0)
            elif a == _IDLE:
                self.cp.add(self._blocks[b].opens[machine] >= initial[b]).only_enforce_if(used)
                idle_times.append(int(delays.waits_if_first[machine, b]))
            else:
                ready = self._blocks[a].closes[machine] + setup[a][b]
                self.cp.add(self._blocks[b].opens[machine] >= ready).only_enforce_if(used)
                idle_times.append(setup[a][b])
        # Redundant, but it is what lets the linear relaxation see the setups.
        idle = LinearExpr.weighted_sum(list(arcs.values()), idle_times)
        self.cp.add(self._span >= int(delays.work[machine].sum()) + idle)

    def _order_jobs(self, members: list[int]) -> None:
        if len(members) > 2:
            interval = self.cp.new_fixed_size_interval_var
            for start, times in zip(self._start, self._times, strict=True):
                self.keep_time()
                self.cp.add_no_overlap([interval(start[job], times[job], "") for job in members])
        if self._mode != "permutation" and len(members) > _MOST_PAIRED:
            return
        for a, b in combinations(members, 2):
            self.keep_time()
            for machine, place in enumerate(self._known_place):
                may_overtake = self._mode != "permutation" and machine < len(self._times) - 1
                if machine == 0 or may_overtake:
                    a_first = self._integer(0, 1, place[a] < place[b])
                start = self._start[machine]
                self.cp.add(start[b] >= self._end(machine, a)).only_enforce_if(a_first)
                self.cp.add(start[a] >= self._end(machine, b)).only_enforce_if(~a_first)


def _without_last_overtaking(data: IntegerInstance, incumbent: Ints) -> Ints:
    """The model has the last machine take a family's jobs as they arrive, which loses nothing."""
    orders = incumbent.copy()
    if len(orders) > 1:
        arrivals, slots = data.family[orders[-2:]].argsort(axis=1, kind="stable")
        orders[-1, slots] = orders[-2, arrivals]
    return orders
