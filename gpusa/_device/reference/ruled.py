"""The score of a schedule under any rules and objective, for many schedules at once.

The twins are in kernels/rules/, and kernels/swap/ruled_evaluator.hpp.
"""

import numpy as np

from gpusa._base.arrays import Array, Bools, Ints
from gpusa._device.arguments import BLOCKING, BUFFERED, Chains, Fact, Rules, Scoring, Shop
from gpusa._device.codes import job_orders
from gpusa._device.reference.recurrence import cross, ends_around_downtime, operation_ends


class RuledLine:
    """A shop's tables under rules, unpacked into 64-bit arrays."""

    def __init__(self, shop: Shop, rules: Rules, scoring: Scoring) -> None:
        self.shop = shop
        self.rules = rules
        self.scoring = scoring
        self.n, self.m = n, m = shop.jobs, shop.machines
        self._no_time = np.iinfo(shop.times.dtype).max
        rows = shop.times[: n * rules.row_length].reshape(n, -1)
        self.runs: Bools = np.ascontiguousarray(self._no_time != rows[:, :m].T)  # machine, job
        self.processing: Ints = np.where(self.runs, rows[:, :m].T, 0).astype(np.int64, order="C")
        facts = rows[:, m:].T.astype(np.int64)
        self.release, self.due = facts[Fact.RELEASE], facts[Fact.DUE]
        self.family, self.weight = facts[Fact.FAMILY], facts[Fact.WEIGHT]

    def code_scores(self, chains: Chains, codes: Array) -> Ints:
        """Return the score of each code."""
        return self.scores(job_orders(codes, chains.family_orders, self.shop.starts[:-1]))

    def scores(self, orders: Ints) -> Ints:
        """Return the scores of count x orders x jobs: one order for all machines, or one each."""
        count = len(orders)
        rows = np.arange(count)[:, None]
        ends = np.tile(self.release, (count, 1))  # of each job, as far as it has come
        setup_time, violations = np.zeros((2, count), np.int64)
        all_setups = []
        for machine in range(self.m):
            order = orders[:, min(machine, orders.shape[1] - 1)]
            runs = self.runs[machine][order]
            setups, is_forbidden = self._setups(machine, order, runs)
            setup_time += setups.sum(axis=1)
            violations += is_forbidden.sum(axis=1)
            if self.rules.flow == BUFFERED:
                ends[rows, order] = self._ends(machine, order, runs, ends[rows, order], setups)
            else:
                all_setups.append(setups)
        if all_setups:
            order = orders[:, 0]
            ends[rows, order] = self._ends_without_buffers(order, np.stack(all_setups, axis=-1))
        return self._packed(ends, setup_time, violations)

    def _setups(self, machine: int, order: Ints, runs: Bools) -> tuple[Ints, Bools]:
        """Return the setup at each position of a machine's order, and whether it is forbidden."""
        layers, none = self.shop.setup_layers, self.rules.families
        if not layers:
            return np.zeros_like(order), np.zeros_like(runs)
        family = self.family[order]
        last_family = np.insert(family, 0, none, axis=1)[:, :-1]
        if self.rules.has_skips:
            last_run = np.maximum.accumulate(np.where(runs, np.arange(self.n) + 1, 0), axis=1)
            known = np.insert(family, 0, none, axis=1)
            last_family[:, 1:] = np.take_along_axis(known, last_run[:, :-1], axis=1)
        entries = (last_family * (none + 1) + family) * layers + (machine if layers > 1 else 0)
        setups = self.shop.setups[entries]
        is_forbidden = runs & (setups == self._no_time)
        return np.where(runs & ~is_forbidden, setups, 0).astype(np.int64), is_forbidden

    def _ends(self, machine: int, order: Ints, runs: Bools, arrivals: Ints, setups: Ints) -> Ints:
        """Return each position's end on a machine with buffers; a job that skips it has arrived."""
        durations = self.processing[machine][order] * runs
        ready = arrivals * runs
        if self.rules.setup_needs_job:
            setups, durations = np.zeros_like(setups), durations + setups
        spells = self._spells(machine)
        if len(spells):
            ends = ends_around_downtime(ready, setups, durations, spells)
        else:
            ends = operation_ends(ready, setups, durations)
        return np.where(runs, ends, arrivals)

    def _spells(self, machine: int) -> Ints:
        """Return a row of from and to for each spell in which a machine is down."""
        first, end = self.rules.first_spells[machine : machine + 2]
        return np.asarray(self.rules.spells.reshape(-1, 2)[first : end - 1], np.int64)

    def _ends_without_buffers(self, order: Ints, setups: Ints) -> Ints:
        """Return the last end at each position. `setups` is count x positions x machines."""
        fronts = np.zeros((len(order), self.m), np.int64)
        ends = np.empty_like(order)
        blocks = self.rules.flow == BLOCKING
        for position, jobs in enumerate(order.T):
            runs = self.runs.T[jobs] if self.rules.has_skips else None
            fronts, ends[:, position] = cross(
                fronts + setups[:, position],
                self.processing.T[jobs],
                self.release[jobs],
                blocks=blocks,
                runs=runs,
            )
        return ends

    def _packed(self, completions: Ints, setup_time: Ints, violations: Ints) -> Ints:
        """Fold the jobs' completions into scores."""
        scoring = self.scoring
        makespan = completions.max(axis=1)
        late_by = np.maximum(completions - self.due, 0)
        cost = scoring.makespan * makespan + scoring.setup_time * setup_time
        cost += scoring.max_tardiness * late_by.max(axis=1)
        for factor, values in (
            (scoring.flowtime, completions - self.release),
            (scoring.tardiness, late_by),
            (scoring.late_jobs, np.minimum(late_by, 1)),
        ):
            if factor:
                cost += factor * (values @ self.weight)
        counted = np.minimum(violations, scoring.most_violations)
        above_ties = (counted << scoring.cost_bits) + cost
        return np.asarray((above_ties << scoring.tie_bits) + (makespan >> scoring.dropped_bits))
