"""Timing the codes of a line of stages, many at once. The twin is kernels/stages/pass.hpp."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Array, Bools, Ints
from gpusa._device.arguments import MIRRORED, REFUSED, Dealing, StagedArgs
from gpusa._device.reference.recurrence import ends_around_downtime
from gpusa._device.reference.ruled import RuledLine

_FORBIDDEN_PRICE = 1 << 62
_NO_PRICE = np.iinfo(np.int64).max


class Plans(NamedTuple):
    """Codes, unpacked. kernels/stages/code.hpp explains their parts."""

    lists: Ints  # code, stage, place
    machines: Ints  # code, stage, job
    states: Ints

    @classmethod
    def of(cls, codes: Array, stages: int) -> "Plans":
        words = codes.astype(np.int64)
        lists, machines = words[:, :-1].reshape(len(codes), 2, stages, -1).swapaxes(0, 1)
        return cls(lists, machines, words[:, -1])

    def packed(self) -> Ints:
        """Return the codes."""
        count = len(self.states)
        parts = self.lists.reshape(count, -1), self.machines.reshape(count, -1), self.states
        return np.column_stack(parts)

    def rows(self, which: Array) -> "Plans":
        """Return a copy of some of the codes."""
        return Plans(*(part[which] for part in self))


class Pass(NamedTuple):
    """What timing some codes has found."""

    scores: Ints
    energies: Ints
    ends: Ints  # code, stage, job: the job's last end when it has passed the stage


class StagedLine(RuledLine):
    """A shop whose machines are in stages."""

    def __init__(self, args: StagedArgs) -> None:
        # Every machine passes over some of its stage's jobs.
        super().__init__(args.shop, args.rules._replace(has_skips=1), args.scoring)
        self.staging = args.staging
        firsts = args.staging.first_machines.tolist()
        self.stages = [range(*ends) for ends in pairwise(firsts)]

    def time(self, plans: Plans) -> Pass:
        """Time some codes that have been dealt."""
        count = len(plans.states)
        scores, energies = np.zeros((2, count), np.int64)
        found = Pass(scores, energies, np.zeros_like(plans.lists))
        for is_mirrored in (False, True):
            own = np.flatnonzero((plans.states == MIRRORED) == is_mirrored)
            if len(own):
                for part, values in zip(
                    found, self._time(plans.rows(own), is_mirrored), strict=True
                ):
                    part[own] = values
        return found

    def _time(self, plans: Plans, is_mirrored: bool) -> Pass:
        count, staging = len(plans.states), self.staging
        rows = np.arange(count)[:, None]
        ends = np.tile(self.release * (not is_mirrored), (count, 1))
        all_ends = np.zeros_like(plans.lists)
        setup_time, violations = np.zeros((2, count), np.int64)
        splits = np.zeros(count, bool)
        for stage in range(len(self.stages))[:: -1 if is_mirrored else 1]:
            order = plans.lists[:, stage]
            if staging.pooled[stage]:
                ends[rows, order], fronts = self._pool(stage, order, ends[rows, order])
            else:
                fronts = np.zeros(count, np.int64)
                for machine in self.stages[stage]:
                    runs = plans.machines[rows, stage, order] == machine
                    setups, is_forbidden = self._setups(machine, order, runs)
                    ends[rows, order] = self._ends(machine, order, runs, ends[rows, order], setups)
                    fronts += (ends[rows, order] * runs).max(axis=1)
                    setup_time += setups.sum(axis=1)
                    violations += is_forbidden.sum(axis=1)
                    if staging.guards_families:
                        splits |= self._splits_a_family(order, runs)
            all_ends[:, stage] = ends
        ends += self.release * is_mirrored
        makespan = ends.max(axis=1)
        scores = energies = self._packed(ends, setup_time, violations)
        if staging.fine_bits:
            machines = len(self.stages[stage])
            relief = staging.front_relief * (makespan * machines - fronts) // machines
            relief += staging.flow_relief * (makespan * self.n - ends.sum(axis=1)) // self.n
            energies = (scores << staging.fine_bits) - relief
        is_refused = splits | (makespan > staging.ceiling)
        scores, energies = np.where(is_refused, REFUSED, [scores, energies])
        return Pass(scores, energies, all_ends)

    def _pool(self, stage: int, order: Ints, arrivals: Ints) -> tuple[Ints, Ints]:
        """Return the end at each place of a pool's list, and the sum of its machines' last ends."""
        machines = self.stages[stage]
        rows = np.arange(len(order))
        free = np.zeros((len(order), len(machines)), np.int64)
        ends = arrivals.T.copy()
        runs = self.runs[machines.start][order.T]
        for place, durations in enumerate(self.processing[machines.start][order.T]):
            first = free.argmin(axis=1)
            was_free = free[rows, first]
            end = np.maximum(was_free, ends[place]) + durations
            free[rows, first] = np.where(runs[place], end, was_free)
            np.copyto(ends[place], end, where=runs[place])
        return ends.T, free.sum(axis=1)

    def _splits_a_family(self, order: Ints, runs: Bools) -> Bools:
        """Tell whether a machine that runs these places of its list returns to a family."""
        own_first = np.argsort(~runs, axis=1, kind="stable")
        families = np.take_along_axis(np.where(runs, self.family[order], -1), own_first, axis=1)
        changes = np.count_nonzero(np.diff(families), axis=1)
        return np.asarray(changes > np.count_nonzero(np.diff(np.sort(families)), axis=1))

    def deal(self, plans: Plans, dealings: Dealing) -> None:
        """Choose the machines of undealt codes. Each field of `dealings` has an entry for each."""
        rows = np.arange(len(plans.states))[:, None]
        ends = np.tile(self.release, (len(rows), 1))
        queues = np.flatnonzero(dealings.by_arrival)
        for stage in range(len(self.stages)):
            if stage and len(queues):
                before = plans.lists[queues, stage - 1]
                plans.lists[queues, stage] = self._by_arrival(before, ends[queues[:, None], before])
            order = plans.lists[:, stage]
            if self.staging.pooled[stage]:
                ends[rows, order], _ = self._pool(stage, order, ends[rows, order])
            else:
                dealt = self._deal_stage(stage, order, ends[rows, order], dealings)
                ends[rows, order], plans.machines[rows, stage, order] = dealt

    def _by_arrival(self, order: Ints, arrivals: Ints) -> Ints:
        """Sort orders by arrival. Runs stay together, unless nothing is lost by mixing them."""
        may_mix = self.rules.splits and not self.shop.setup_layers
        runs = np.cumsum(np.diff(self.family[order], prepend=-1) != 0, axis=1) * (not may_mix)
        return np.take_along_axis(order, np.lexsort((arrivals, runs)), axis=1)

    def _deal_stage(
        self, stage: int, order: Ints, arrivals: Ints, dealings: Dealing
    ) -> tuple[Ints, Ints]:
        """Return the end and the machine at each place, if each job in turn takes the cheapest."""
        own = np.array(self.stages[stage])
        rows = np.arange(len(order))
        none, layers = self.rules.families, self.shop.setup_layers
        free = np.zeros((len(order), len(own)), np.int64)
        last_family = np.full_like(free, none)
        ends, chosen = arrivals.T.copy(), np.full_like(order.T, self.m)
        of_end, of_setup, of_time = (np.reshape(factor, (-1, 1)) for factor in dealings[:-1])
        times, may_run = self.processing[own].T, self.runs[own].T
        for place, jobs in enumerate(order.T):
            family = self.family[jobs]
            pairs = last_family * (none + 1) + family[:, None]
            entries = self.shop.setups[pairs * layers + own * (layers > 1)]
            is_forbidden = entries == self._no_time
            setups = np.where(is_forbidden, 0, entries).astype(np.int64)
            offers = self._offers(own, free, ends[place], setups, times[jobs])
            prices = of_end * offers + of_setup * setups + of_time * times[jobs]
            prices = np.where(may_run[jobs], prices + is_forbidden * _FORBIDDEN_PRICE, _NO_PRICE)
            best = np.lexsort((-free, prices))[:, 0]
            takers = rows[may_run[jobs, best]]
            best = best[takers]
            free[takers, best] = ends[place, takers] = offers[takers, best]
            last_family[takers, best] = family[takers]
            chosen[place, takers] = own[best]
        return ends.T, chosen.T

    def _offers(self, machines: Ints, free: Ints, arrival: Ints, setups: Ints, times: Ints) -> Ints:
        """Return when one more operation would end on each machine, as codes x machines."""
        if self.rules.setup_needs_job:
            setups, times = np.zeros_like(setups), times + setups
        ends = np.maximum(free + setups, arrival[:, None]) + times
        for column, machine in enumerate(machines if self.rules.has_downtime else ()):
            # An operation of no length goes first, and stands for all the machine's work so far.
            ready = np.column_stack([free[:, column], arrival])
            setup, time = (np.outer(own[:, column], np.arange(2)) for own in (setups, times))
            ends[:, column] = ends_around_downtime(ready, setup, time, self._spells(machine))[:, 1]
        return np.asarray(np.minimum(ends, self.staging.ceiling + 1))
