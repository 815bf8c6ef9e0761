"""The paper's equations 1-16 as linear constraints, each marked with its printed number.

The letters are the paper's: i is a job, j a machine, k a family and t a position, and g[j][i][t] is
1 if job i has position t on machine j. Positions count from 0. The paper has one setup matrix and
no initial setups; here both may differ between machines, and its equations are the special case.
"""

from itertools import combinations, permutations, product

import numpy as np
from ortools.sat.python.cp_model import CpSolver, IntVar, LinearExpr

from gpusa._base.arrays import Ints
from gpusa._exact.solver import Model
from gpusa._model.data import IntegerInstance
from gpusa._model.sequences import Orders

# [item][position]: binaries that give each item one position, and each position one item.
Assignment = list[list[IntVar]]


def constraint_count(data: IntegerInstance) -> int:
    """Estimate how many constraints `PaperModel` would have, without building it."""
    jobs, machines = data.processing.shape
    # Each position has a constraint for each pair of jobs, and one for each job and position.
    return int(2 * jobs**3 * machines)


class PaperModel(Model):
    """The paper's model, which assigns jobs to positions. No time in it may pass `horizon`."""

    def __init__(self, data: IntegerInstance, horizon: int, deadline: float) -> None:
        super().__init__(deadline)
        self._data = data
        self._horizon = horizon
        jobs, machines = data.processing.shape
        self._jobs = range(jobs)
        families = range(data.initial_setup.shape[1])
        members = [np.flatnonzero(data.family == k).tolist() for k in families]
        offsets = self._add_family_order([len(own) for own in members])

        self._g = [self._add_assignment(jobs) for _ in range(machines)]
        for g, k in product(self._g, families):
            within = self._add_assignment(len(members[k]))  # 5, 6
            for i, positions in zip(members[k], within, strict=True):
                self.cp.add(_position(g[i]) == offsets[k] + _position(positions))  # 7

        self._completion = [[self._add_time() for _ in range(jobs)] for _ in range(machines)]
        for j, t in product(range(machines), range(jobs)):
            self.check_deadline()
            self._wait_for_job(j, t)
            self._wait_for_machine(j, t)
        self.cp.minimize(self._completion[-1][-1])  # 1, 15

    def sequence(self, solver: CpSolver) -> Orders:
        positions = [[solver.value(_position(row)) for row in g] for g in self._g]
        return list(np.argsort(positions, axis=1))

    def _add_time(self) -> IntVar:
        return self.cp.new_int_var(0, self._horizon, "")

    def _add_assignment(self, size: int) -> Assignment:
        self.check_deadline()
        rows = [[self.cp.new_bool_var("") for _ in range(size)] for _ in range(size)]  # 16
        for row in rows:
            self.cp.add(LinearExpr.sum(row) == 1)
        for column in zip(*rows, strict=True):
            self.cp.add(LinearExpr.sum(column) == 1)
        return rows

    def _add_family_order(self, sizes: list[int]) -> list[LinearExpr]:
        """Add the families' positions, and return the number of jobs ahead of each family.

        A binary for each pair of families stands in for equation 7's sum up to FP(k).
        """
        families = len(sizes)
        position = [_position(row) for row in self._add_assignment(families)]  # 2, 3, 4
        offsets = [LinearExpr.constant(0) for _ in sizes]
        for a, b in combinations(range(families), 2):
            a_first = self.cp.new_bool_var("")
            self.cp.add(position[b] - position[a] <= families * a_first)
            self.cp.add(position[a] - position[b] <= families * (1 - a_first))
            offsets[b] += sizes[a] * a_first
            offsets[a] += sizes[b] * (1 - a_first)
        return offsets

    def _value_at(self, j: int, t: int, values: Ints) -> LinearExpr:
        """Return the entry of `values` for whichever job has position t on machine j."""
        return LinearExpr.weighted_sum([row[t] for row in self._g[j]], values.tolist())

    def _processing(self, j: int, t: int) -> LinearExpr:
        # Equation 12 misprints P_ij as P_i1.
        return self._value_at(j, t, self._data.processing[:, j])

    def _wait_for_job(self, j: int, t: int) -> None:
        """Make position t on machine j wait until its job is released, or leaves machine j - 1."""
        g = self._g
        completion = self._completion[j][t]
        processing = self._processing(j, t)
        if j == 0:
            start = self._add_time()
            self.cp.add(start >= self._value_at(j, t, self._data.release))  # 8
            if t == 0:
                self.cp.add(completion == start + processing)  # 9
            else:
                self.cp.add(completion >= start + processing)  # 11
            return
        for i, upstream_t in product(self._jobs, self._jobs):
            # The product C g g, as a bound that lapses unless job i holds both positions.
            slack = self._horizon * (2 - g[j][i][t] - g[j - 1][i][upstream_t])
            arrival = self._completion[j - 1][upstream_t] - slack
            self.cp.add(completion >= arrival + processing)  # 12, 13

    def _wait_for_machine(self, j: int, t: int) -> None:
        """Make position t on machine j wait for the position before it, and for any setup."""
        data = self._data
        g = self._g
        completion = self._completion[j][t]
        processing = self._processing(j, t)
        if t == 0:
            initial = data.initial_setup[j % len(data.initial_setup), data.family]
            self.cp.add(completion >= self._value_at(j, t, initial) + processing)
            return
        setup = data.setup[j % len(data.setup)]
        paid = []
        for before, i in permutations(self._jobs, 2):
            time = int(setup[data.family[before], data.family[i]])
            if time > 0:
                # W = g g. Only this side is needed, since a needless 1 cannot shorten a schedule.
                w = self.cp.new_bool_var("")
                self.cp.add(w >= g[j][before][t - 1] + g[j][i][t] - 1)  # 16
                paid.append(time * w)
        self.cp.add(completion >= self._completion[j][t - 1] + sum(paid) + processing)  # 10, 14


def _position(row: list[IntVar]) -> LinearExpr:
    """Return the position that one row of an assignment gives its item."""
    return LinearExpr.weighted_sum(row, range(len(row)))
