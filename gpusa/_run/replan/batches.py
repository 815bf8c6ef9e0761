"""Divides the jobs of a re-plan into batches, which run unbroken, and ranks those under way.

A batch is a family, or the part of it that can still join its run on every machine. The part that
cannot, such as a new order for a family that is done, is a second batch. Where the machines share
an order, the batches or jobs under way keep their places in it, with all that were ahead of them.
The whole plan thus keeps the rules, unless it has a second batch.
"""

from dataclasses import dataclass

import numpy as np

from gpusa._base.arrays import Bools, Ints
from gpusa._base.choices import Mode
from gpusa._base.errors import InputError
from gpusa._base.names import quoted
from gpusa._io.replan.kept_plan import NEVER, KeptPlan
from gpusa._model.sequences import common_order
from gpusa._model.sharing import shares_jobs
from gpusa._run.replan.places import places

NONE = -1


@dataclass(frozen=True)
class Batches:
    """How the jobs may go on.

    Attributes:
        batch: each job's.
        rank: each job's. No machine may run a job after one with a higher rank.
        place: each job's, in an order that fits the ranks and is near to that of the plan before.
        may_use: for each job and machine, whether an operation that is left may run there.
        current: for each machine, a batch that it may only run first; or NONE.
    """

    batch: Ints
    rank: Ints
    place: Ints
    may_use: Bools
    current: Ints


def batches_of(plan: KeptPlan, mode: Mode) -> Batches:
    """Return the batches of a re-plan, or raise InputError if the mode cannot be kept."""
    return _Division(plan, mode).batches()


class _Division:
    """The batches and the ranks, while they are worked out."""

    def __init__(self, plan: KeptPlan, mode: Mode) -> None:
        self._plan = plan
        self._data = data = plan.line._data
        assert data.begun is not None
        self._begun = begun = data.begun
        jobs, machines = data.processing.shape
        self._kept = begun.orders(machines)
        self._has_begun = np.isin(np.arange(jobs), begun.job)
        self._shares_jobs = shares_jobs(data.rules, mode)
        self._is_unbroken = not data.rules.split_families
        self._shares_families = self._is_unbroken and (mode != "free" or self._shares_jobs)
        is_done = np.zeros(data.visits.shape, bool)
        is_done[begun.job, data.stage_of[begun.machine]] = True
        self._left = data.uses & ~is_done[:, data.stage_of]
        self._first_start = np.full(jobs, NEVER)
        np.minimum.at(self._first_start, plan.job, plan.start)
        self._last_rank = jobs  # of a batch or a job that may go anywhere after the others
        self._batch = self._first_batches()
        self._count = int(self._batch.max()) + 1
        self._rank()
        self._note_runs()

    def batches(self) -> Batches:
        """Let the jobs that cannot go on with their batches leave them, and return the outcome."""
        open_machines = self._open_machines()
        is_held_up = self._held_up(open_machines)
        self._release(is_held_up | self._lack_a_machine(open_machines) | self._come_too_late())
        may_use = self._open_machines()
        if self._shares_jobs:  # the order of the jobs must hold, even if that breaks up a family
            is_stuck = self._lack_a_machine(may_use)
            may_use[is_stuck] = self._machines_not_past()[is_stuck]
            self._current[:] = NONE
        for job in np.flatnonzero(self._lack_a_machine(may_use))[:1].tolist():
            name = quoted(self._plan.line.job_names[job])
            raise self._out_of_order(f"job {name} has been overtaken")
        batch_place = self._batch_place * self._shares_families
        order = np.lexsort((self._job_place, self._job_rank, batch_place, self._batch_rank))
        # What a breakdown holds up may be overtaken, and may catch up again.
        rank = self._ranks() * (not is_held_up.any())
        return Batches(self._batch, rank, np.argsort(order), may_use, self._current)

    def _first_batches(self) -> Ints:
        """Return a batch for each job. Jobs share one if they shared all their runs before."""
        family, plan = self._data.family, self._plan
        if not self._is_unbroken:
            return family.copy()
        runs = np.full(self._left.shape, NONE)  # by job and machine
        runs[plan.job, plan.machine] = (np.diff(family[plan.job], prepend=NONE) != 0).cumsum()
        batch = family.copy()  # all that waits of a family is one batch
        count = int(family.max()) + 1
        under_way: dict[int, dict[int, Ints]] = {}  # the runs of each family's batches
        for job in np.lexsort((self._first_start, ~self._has_begun)).tolist():
            own, batches = runs[job], under_way.setdefault(int(family[job]), {})
            fitting = (
                number
                for number, theirs in reversed(batches.items())
                if ((own == theirs) | (own == NONE) | (theirs == NONE)).all()
            )
            number = next(fitting, count if self._has_begun[job] else NONE)
            if number != NONE:
                batch[job] = number
                count += number == count
                batches[number] = np.maximum(batches.get(number, own), own)
        is_new = self._first_start == NEVER
        joins_the_waiting = is_new & np.isin(family, batch[~is_new])
        batch[joins_the_waiting] = family[joins_the_waiting]
        return np.asarray(np.unique(batch, return_inverse=True)[1])

    def _rank(self) -> None:
        """Give each job its own place and rank, and those of its batch."""
        evidence = self._first_start, self._has_begun, self._plan.orders, self._kept
        jobs, last = np.arange(len(self._batch)), self._last_rank
        batches, single = places(self._batch, *evidence), places(jobs, *evidence)
        self._batch_place, self._job_place = batches.place[self._batch], single.place
        batch_leads = batches.leads[self._batch] & self._shares_families
        self._batch_rank = np.where(batch_leads, self._batch_place, last)
        job_leads = single.leads & self._shares_jobs & (batch_leads | (not self._is_unbroken))
        self._job_rank = np.where(job_leads, single.place, last)
        self._note_reached()
        if not self._shares_jobs:
            return
        if common_order(self._kept) is None:
            raise self._out_of_order("its jobs have overtaken each other")
        ranks = self._ranks()
        is_interleaved = any((np.diff(ranks[own]) < 0).any() for own in self._kept)
        if is_interleaved or self._lack_a_machine(self._machines_not_past())[self._has_begun].any():
            self._batch_rank[:] = last
            self._job_rank = np.where(self._has_begun, single.place, last)
            self._note_reached()

    def _note_reached(self) -> None:
        """Note the highest rank that each machine has begun."""
        ranks = self._ranks()
        self._reached = np.array([ranks[own].max(initial=0) for own in self._kept])

    def _ranks(self) -> Ints:
        return np.asarray(self._batch_rank * (self._last_rank + 1) + self._job_rank)

    def _note_runs(self) -> None:
        """Note each machine's current batch, and the batches whose runs there are over."""
        begun, family = self._begun, self._data.family
        machines = len(self._kept)
        self._current = np.full(machines, NONE)
        self._is_over = np.zeros((self._count + len(family), machines), bool)
        if not self._is_unbroken:
            return
        self._is_over[self._batch[begun.job], begun.machine] = True
        changed_to = dict(zip(*begun.changeovers[:2], strict=True))
        for machine, own in enumerate(self._kept):
            if len(own) and family[changed_to.get(machine, own[-1])] == family[own[-1]]:
                self._current[machine] = self._batch[own[-1]]
                self._is_over[self._batch[own[-1]], machine] = False

    def _machines_not_past(self) -> Bools:
        """Tell where each job has an operation left, and would not follow a higher rank."""
        return np.asarray(self._left & (self._ranks()[:, None] >= self._reached))

    def _open_machines(self) -> Bools:
        return np.asarray(self._machines_not_past() & ~self._is_over[self._batch])

    def _by_stage(self, on_machines: Bools) -> Bools:
        starts = self._data.stage_starts[:-1]
        return np.asarray(np.logical_or.reduceat(on_machines, starts, axis=1))

    def _lack_a_machine(self, may_use: Bools) -> Bools:
        return np.asarray((self._by_stage(self._left) & ~self._by_stage(may_use)).any(axis=1))

    def _come_too_late(self) -> Bools:
        """Tell which jobs are released after the last of their batch was to start."""
        latest = np.full(self._count, self._begun.now)
        np.maximum.at(latest, self._batch[self._plan.job], self._first_start[self._plan.job])
        return np.asarray(self._data.release > latest[self._batch])

    def _held_up(self, open_machines: Bools) -> Bools:
        """Tell which jobs would make others wait for a broken machine that those can do without."""
        data, plan = self._data, self._plan
        is_held_up = np.zeros(len(self._batch), bool)
        if self._shares_jobs or not self._is_unbroken:
            return is_held_up
        has_alternative = np.diff(data.stage_starts)[data.stage_of] > 1
        is_broken = (plan.breaks_at < NEVER) & (has_alternative | ~data.uses.all(axis=0))
        can_go_on = self._by_stage(open_machines & ~is_broken)
        is_waiting = is_broken[plan.machine] & (plan.start >= plan.breaks_at[plan.machine])
        is_waiting &= ~can_go_on[plan.job, data.stage_of[plan.machine]]
        is_held_up[plan.job[is_waiting]] = True
        is_bound = self._is_under_way() | (self._batch_rank < self._last_rank)
        return np.asarray(is_held_up & is_bound & self._left.any(axis=1))

    def _is_under_way(self) -> Bools:
        """Tell for each job whether one of its batch has begun."""
        return np.isin(self._batch, self._batch[self._has_begun])

    def _release(self, leaves: Bools) -> None:
        """Take these jobs out of the order: as a second batch, or with a batch yet to begin."""
        leaves = leaves & ~(self._has_begun & self._shares_jobs)
        if self._is_unbroken:
            is_under_way = self._is_under_way()
            leaves |= ~is_under_way & np.isin(self._batch, self._batch[leaves])
            parts = leaves & is_under_way
            self._batch[parts] = self._count + self._data.family[parts]
            self._batch_place[parts] = self._batch[parts]
        self._batch_rank[leaves] = self._job_rank[leaves] = self._last_rank

    def _out_of_order(self, cause: str) -> InputError:
        rules = self._data.rules
        ruler = f"a {rules.flow} line" if rules.has_one_order else "mode permutation"
        advice = "" if rules.has_one_order else "; give --mode shared-families or --mode free"
        return InputError(f"{self._plan.label}: {cause}, which {ruler} does not allow{advice}")
