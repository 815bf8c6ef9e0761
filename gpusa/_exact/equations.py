"""The paper's equations 1-16, linearised. Every constraint is linear, and numbered as printed.

Positions count from 0. The paper has one setup matrix and no initial setups; here both may differ
between machines, and its equations are the special case.
"""

from itertools import combinations, permutations, product

import numpy as np
from ortools.sat.python.cp_model import CpSolver, IntVar, LinearExpr

from gpusa._base.arrays import Ints
from gpusa._exact.solver import Model
from gpusa._model.data import IntegerInstance

Assignment = list[list[IntVar]]  # [item][position]


class PaperModel(Model):
    def __init__(self, data: IntegerInstance, horizon: int, deadline: float) -> None:
        super().__init__(deadline)
        self._data, self._horizon = data, horizon
        jobs, machines = data.processing.shape
        families = range(data.initial_setup.shape[1])
        members = [np.flatnonzero(data.family == k).tolist() for k in families]
        offsets = self._family_offsets([len(group) for group in members])

        self._g = [self._assignment(jobs) for _ in range(machines)]
        for g, k in product(self._g, families):
            within = self._assignment(len(members[k]))  # 5, 6
            for i, positions in zip(members[k], within, strict=True):
                self.cp.add(_position(g[i]) == offsets[k] + _position(positions))  # 7

        self._completion = [[self._time() for _ in range(jobs)] for _ in range(machines)]
        for j, t in product(range(machines), range(jobs)):
            self._time_position(j, t)
        self.cp.minimize(self._completion[-1][-1])  # 1, 15

    def sequence(self, solver: CpSolver) -> Ints:
        return np.argsort([[solver.value(_position(row)) for row in g] for g in self._g], axis=1)

    def _time(self) -> IntVar:
        return self.cp.new_int_var(0, self._horizon, "")

    def _assignment(self, size: int) -> Assignment:
        self.keep_time()
        table = [[self.cp.new_bool_var("") for _ in range(size)] for _ in range(size)]  # 16
        for line in (*table, *zip(*table, strict=True)):
            self.cp.add(LinearExpr.sum(line) == 1)
        return table

    def _family_offsets(self, sizes: list[int]) -> list[LinearExpr]:
        """The jobs ahead of each family. A binary for each pair stands in for 7's sum to FP(k)."""
        position = [_position(row) for row in self._assignment(len(sizes))]  # 2, 3, 4
        offsets = [LinearExpr.constant(0) for _ in sizes]
        for a, b in combinations(range(len(sizes)), 2):
            a_first = self.cp.new_bool_var("")
            self.cp.add(position[b] - position[a] <= len(sizes) * a_first)
            self.cp.add(position[a] - position[b] <= len(sizes) * (1 - a_first))
            offsets[b] += sizes[a] * a_first
            offsets[a] += sizes[b] * (1 - a_first)
        return offsets

    def _time_position(self, j: int, t: int) -> None:
        """The completion time of position t on machine j."""
        self.keep_time()
        data, cp, g = self._data, self.cp, self._g
        jobs = range(len(data.family))
        completion = self._completion[j][t]

        def of_the_job_here(values: Ints) -> LinearExpr:
            return LinearExpr.weighted_sum([g[j][i][t] for i in jobs], values.tolist())

        processing = of_the_job_here(data.processing[:, j])  # equation 12 misprints P_ij as P_i1
        if j == 0:
            start = self._time()
            cp.add(start >= of_the_job_here(data.release))  # 8
            end = start + processing
            cp.add(completion >= end if t else completion == end)  # 11, 9
        else:
            for i, earlier in product(jobs, jobs):
                # The product C g g, as a bound that lapses unless job i holds both positions.
                slack = self._horizon * (2 - g[j][i][t] - g[j - 1][i][earlier])
                arrival = self._completion[j - 1][earlier] - slack
                cp.add(completion >= arrival + processing)  # 12, 13

        if t == 0:
            initial = data.initial_setup[j % len(data.initial_setup), data.family]
            cp.add(completion >= of_the_job_here(initial) + processing)
            return
        setup, paid = data.setup[j % len(data.setup)], []
        for before, i in permutations(jobs, 2):
            if time := int(setup[data.family[before], data.family[i]]):
                # W = g g. Only this side is needed, since a needless 1 cannot shorten a schedule.
                w = cp.new_bool_var("")
                cp.add(w >= g[j][before][t - 1] + g[j][i][t] - 1)  # 16
                paid.append(time * w)
        cp.add(completion >= self._completion[j][t - 1] + sum(paid) + processing)  # 10, 14


def _position(row: list[IntVar]) -> LinearExpr:
    return LinearExpr.weighted_sum(row, range(len(row)))
