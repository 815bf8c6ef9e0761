"""The model of `gpusa.exact`: a circuit orders the families, and disjunctions order their jobs."""

from itertools import combinations, pairwise, permutations
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import CpSolver, IntVar, LinearExpr

from gpusa._base.arrays import Ints
from gpusa._base.choices import Mode
from gpusa._exact.solver import Model
from gpusa._model.bounds import Delays
from gpusa._model.data import IntegerInstance
from gpusa._model.timetable import timetable

_IDLE = -1  # stands before a machine's first family, and after its last
_MOST_PAIRED = 30  # in a larger family, no-overlap alone orders the jobs where the mode allows
_CONSTRAINTS_PER_OPERATION = 3

# For each pair of families, whether the second directly follows the first.
Arcs = dict[tuple[int, int], IntVar]


class _FamilyTimes(NamedTuple):
    """When a family's first job starts and its last job ends, on each machine."""

    starts: list[IntVar]
    ends: list[IntVar]


def constraint_count(data: IntegerInstance, mode: Mode) -> int:
    """Estimate how many constraints `StrongModel` would have, without building it."""
    jobs, machines = data.processing.shape
    sizes = np.bincount(data.family)
    paired_sizes = sizes if mode == "permutation" else sizes[sizes <= _MOST_PAIRED]
    family_pairs = len(sizes) ** 2
    job_pairs = (paired_sizes * (paired_sizes - 1)).sum()
    return int(machines * (_CONSTRAINTS_PER_OPERATION * jobs + family_pairs + job_pairs))


class StrongModel(Model):
    """A model with a start time for each operation, far stronger than the paper's equations.

    Every variable is hinted with its value in `incumbent`. The makespan must lie between `bound`
    and that of `incumbent`.
    """

    def __init__(
        self, data: IntegerInstance, mode: Mode, incumbent: Ints, bound: int, deadline: float
    ) -> None:
        super().__init__(deadline)
        self._data = data
        self._mode = mode
        self._delays = Delays(data, mode)
        machines, families = self._delays.work.shape
        self._members = [np.flatnonzero(data.family == f).tolist() for f in range(families)]
        self._times: list[list[int]] = data.processing.T.tolist()  # [machine][job]

        hinted = timetable(data, _without_last_overtaking(data, incumbent))
        self._hinted_position = hinted.job.argsort(axis=1)  # [machine][job]
        self._hinted_start = np.take_along_axis(hinted.start, self._hinted_position, axis=1)
        self._horizon = hinted.makespan
        self._makespan = self._integer(bound, self._horizon, hint=self._horizon)

        routes = [self._add_route(job) for job in range(len(data.family))]
        self._start = [[route[machine] for route in routes] for machine in range(machines)]
        self._families = [self._add_family_times(members) for members in self._members]
        self._arcs: list[Arcs] = []  # [machine]
        for machine in range(machines):
            if machine == 0 or mode == "free":
                family_of_each_job = data.family[hinted.job[machine]].tolist()
                hinted_order = list(dict.fromkeys(family_of_each_job))
                self._arcs.append(self._add_circuit(hinted_order))
            else:
                self._arcs.append(self._arcs[0])
            self._add_setups(machine)
        for members in self._members:
            self._add_job_order(members)
        self.cp.minimize(self._makespan)

    def sequence(self, solver: CpSolver) -> Ints:
        start = np.array([[solver.value(time) for time in row] for row in self._start])
        # An operation of no length may share its start with the next one, but not its middle.
        twice_the_middle = 2 * start + self._data.processing.T
        orders = []
        for machine, arcs in enumerate(self._arcs):
            if self._mode == "permutation":  # ties on one machine are settled by the others
                sort_keys = twice_the_middle.T.tolist()
            else:
                sort_keys = twice_the_middle[machine].tolist()
            order = []
            for family in _family_order(arcs, solver):
                order += sorted(self._members[family], key=sort_keys.__getitem__)
            orders.append(order)
        return np.array(orders)

    def _integer(self, least: int, most: int, *, hint: int) -> IntVar:
        variable = self.cp.new_int_var(int(least), int(most), "")
        self.cp.add_hint(variable, int(hint))
        return variable

    def _end(self, machine: int, job: int) -> LinearExpr:
        return self._start[machine][job] + self._times[machine][job]

    def _add_route(self, job: int) -> list[IntVar]:
        """Add a job's start on each machine, in line order, and return those variables."""
        self.check_deadline()
        times = self._data.processing[job].tolist()
        earliest = int(self._data.release[job])
        latest = self._horizon - sum(times)
        starts: list[IntVar] = []
        for machine, time in enumerate(times):
            start = self._integer(earliest, latest, hint=self._hinted_start[machine, job])
            if machine > 0:
                self.cp.add(start >= starts[-1] + times[machine - 1])
            starts.append(start)
            earliest += time
            latest += time
        return starts

    def _add_family_times(self, members: list[int]) -> _FamilyTimes:
        """Add the start and the end of the family with these jobs, on each machine."""
        self.check_deadline()
        family = _FamilyTimes(starts=[], ends=[])
        for machine, hinted_starts in enumerate(self._hinted_start[:, members]):
            times = self._data.processing[members, machine]
            start = self._integer(0, self._horizon, hint=hinted_starts.min())
            end = self._integer(0, self._horizon, hint=(hinted_starts + times).max())
            self.cp.add_min_equality(start, [self._start[machine][job] for job in members])
            self.cp.add_max_equality(end, [self._end(machine, job) for job in members])
            self.cp.add(end >= start + int(times.sum()))
            if machine > 0:
                quickest_upstream = int(self._data.processing[members, machine - 1].min())
                self.cp.add(start >= family.starts[-1] + quickest_upstream)
                self.cp.add(end >= family.ends[-1] + int(times.min()))
            family.starts.append(start)
            family.ends.append(end)
        self.cp.add(self._makespan >= family.ends[-1])
        return family

    def _add_circuit(self, hinted_order: list[int]) -> Arcs:
        """Add a circuit that leaves the idle machine, visits every family and comes back."""
        hinted_arcs = set(pairwise([_IDLE, *hinted_order, _IDLE]))
        pairs = permutations(range(_IDLE, len(hinted_order)), 2)
        arcs = {pair: self._integer(0, 1, hint=pair in hinted_arcs) for pair in pairs}
        # CP-SAT numbers the nodes from 0.
        self.cp.add_circuit([(a - _IDLE, b - _IDLE, used) for (a, b), used in arcs.items()])
        return arcs

    def _add_setups(self, machine: int) -> None:
        """Make each family on a machine wait for the one before it, and for the setup between."""
        arcs = self._arcs[machine]
        delays = self._delays
        setup = self._data.setup[machine % len(self._data.setup)].tolist()
        initial = self._data.initial_setup[machine % len(self._data.initial_setup)].tolist()
        idle_times = []  # for each arc, the least time without work that it costs the machine
        for (before, after), used in arcs.items():
            self.check_deadline()
            if after == _IDLE:
                # A lone family's wait and drain may be the same time, which must count only once.
                idle_times.append(int(delays.drains[machine, before]) if len(setup) > 1 else 0)
                continue
            start = self._families[after].starts[machine]
            if before == _IDLE:
                self.cp.add(start >= initial[after]).only_enforce_if(used)
                idle_times.append(int(delays.waits_if_first[machine, after]))
            else:
                ready = self._families[before].ends[machine] + setup[before][after]
                self.cp.add(start >= ready).only_enforce_if(used)
                idle_times.append(setup[before][after])
        # Redundant, but it is what lets the linear relaxation see the setups.
        idle = LinearExpr.weighted_sum(list(arcs.values()), idle_times)
        self.cp.add(self._makespan >= int(delays.work[machine].sum()) + idle)

    def _add_job_order(self, members: list[int]) -> None:
        """Keep the jobs of one family from overlapping on any machine."""
        if len(members) > 2:
            interval = self.cp.new_fixed_size_interval_var
            for start, times in zip(self._start, self._times, strict=True):
                self.check_deadline()
                self.cp.add_no_overlap([interval(start[job], times[job], "") for job in members])
        if self._mode == "permutation" or len(members) <= _MOST_PAIRED:
            for a, b in combinations(members, 2):
                self._add_pair_order(a, b)

    def _add_pair_order(self, a: int, b: int) -> None:
        """Add a Boolean for which of two jobs is first; machines that must agree share one."""
        self.check_deadline()
        last_machine = len(self._times) - 1
        for machine, position in enumerate(self._hinted_position):
            may_overtake = self._mode != "permutation" and machine < last_machine
            if machine == 0 or may_overtake:
                a_first = self._integer(0, 1, hint=position[a] < position[b])
            start = self._start[machine]
            self.cp.add(start[b] >= self._end(machine, a)).only_enforce_if(a_first)
            self.cp.add(start[a] >= self._end(machine, b)).only_enforce_if(~a_first)


def _family_order(arcs: Arcs, solver: CpSolver) -> list[int]:
    """Return the families in the order in which the solved circuit visits them."""
    successor = dict(pair for pair, used in arcs.items() if solver.value(used))
    order = []
    family = successor[_IDLE]
    while family != _IDLE:
        order.append(family)
        family = successor[family]
    return order


def _without_last_overtaking(data: IntegerInstance, incumbent: Ints) -> Ints:
    """Return the schedule with the last machine taking each family's jobs as they arrive.

    That never makes a schedule longer, so the model requires it, and the hints must keep to it.
    """
    sequence = incumbent.copy()
    if len(sequence) > 1:
        arrivals = data.family[sequence[-2]].argsort(kind="stable")
        slots = data.family[sequence[-1]].argsort(kind="stable")
        sequence[-1, slots] = sequence[-2, arrivals]
    return sequence
