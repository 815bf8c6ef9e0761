"""The times of a schedule in which every operation starts as early as the rules allow."""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Bools, Ints
from gpusa._model.begun import NO_SETUPS, Begun, Setups
from gpusa._model.data import IntegerInstance
from gpusa._model.openings import opening
from gpusa._model.sequences import AnySequence, Orders, common_order, job_orders

NO_OPERATION = -1


class Activity(NamedTuple):
    """An operation in a timetable, or the setup before it."""

    operation: int
    is_setup: bool


@dataclass(frozen=True, eq=False)
class Timetable:
    """A schedule's times in ticks. Each array has an entry for each operation.

    Operations are numbered machine by machine, in the order of time. Work that downtime interrupts
    lasts longer from its start to its end than its duration.
    """

    data: IntegerInstance
    machine: Ints
    job: Ints
    setup: Ints  # how long the setup before it takes
    setup_start: Ints  # a machine sets up as soon as it may
    setup_end: Ints  # equal to setup_start where no setup is paid
    start: Ints
    end: Ints
    # In a re-plan: the changeovers that machines had begun, to a family that now does not follow.
    spare_setups: Setups = NO_SETUPS

    @property
    def makespan(self) -> int:
        return int(self.end.max())

    @cached_property
    def is_kept(self) -> Bools:
        """Which operations a re-plan has kept from the plan before."""
        if self.data.begun is None:
            return np.zeros(len(self.job), bool)
        return _kept_among(self.machine, self.data.begun)

    @property
    def duration(self) -> Ints:
        return np.asarray(self.data.processing[self.job, self.machine])

    @property
    def has_setup(self) -> Bools:
        """Where a setup that takes time comes before the operation."""
        return self.setup > 0

    @cached_property
    def upstream(self) -> Ints:
        """The same job's operation before each, or NO_OPERATION."""
        by_job = np.argsort(self.job, kind="stable")
        follows = np.diff(self.job[by_job]) == 0
        before = np.full(len(by_job), NO_OPERATION)
        before[by_job[1:][follows]] = by_job[:-1][follows]
        return before

    @property
    def arrival(self) -> Ints:
        """When the job was released, or ended on the machine before."""
        is_first = self.upstream == NO_OPERATION
        return np.where(is_first, self.data.release[self.job], self.end[self.upstream])

    @property
    def leaves(self) -> Ints:
        """When the job leaves the machine: after its end only if the line blocks it there."""
        leaves = self.end.copy()
        if self.data.rules.flow == "blocking":
            has_upstream = self.upstream != NO_OPERATION
            leaves[self.upstream[has_upstream]] = self.start[has_upstream]
        return leaves

    @property
    def job_starts(self) -> Ints:
        """When each job starts on its first machine."""
        starts = np.full(len(self.data.family), self.makespan)
        np.minimum.at(starts, self.job, self.start)
        return starts

    @property
    def completions(self) -> Ints:
        """When each job ends on its last machine."""
        ends = np.zeros(len(self.data.family), np.int64)
        np.maximum.at(ends, self.job, self.end)
        return ends

    def on(self, machine: int) -> slice:
        """Return the operations of a machine."""
        return slice(*np.searchsorted(self.machine, [machine, machine + 1]).tolist())

    def critical_path(self) -> list[Activity]:
        """Return activities that lead to the makespan, each waiting for the one before it.

        A line that blocks or never waits has no such chain, and gets none.
        """
        if self.data.rules.has_one_order:
            return []
        arrival = self.arrival
        # Walk back from the last operation, always to what it had to wait for.
        here = int(np.flatnonzero(self.end == self.makespan)[-1])
        path = []
        while here != NO_OPERATION:
            path.append(Activity(here, is_setup=False))
            if self._begins_a_path(here):
                break
            is_first = here == 0 or self.machine[here - 1] != self.machine[here]
            machine_free = 0 if is_first else self.end[here - 1]
            waited_for_machine = self.setup_end[here] >= arrival[here]
            if waited_for_machine and self.setup[here]:
                path.append(Activity(here, is_setup=True))
            if self.data.rules.setup_needs_job:
                waited_for_machine = machine_free >= arrival[here]
            if waited_for_machine:
                here = NO_OPERATION if is_first else here - 1
            else:
                here = int(self.upstream[here])
        return path[::-1]

    def _begins_a_path(self, operation: int) -> bool:
        """Tell whether an operation of a re-plan waits for nothing that could be changed."""
        begun = self.data.begun
        return begun is not None and bool(self.start[operation] <= begun.now)


def timetable(data: IntegerInstance, sequence: AnySequence) -> Timetable:
    """Return the times of a sequence. Of its rules, only those that times need are checked."""
    return timetable_of(data, job_orders(data, sequence))


def timetable_of(data: IntegerInstance, orders: Orders) -> Timetable:
    """Return the times of orders that have been checked."""
    lengths = [len(order) for order in orders]
    machine, job = np.repeat(np.arange(len(orders)), lengths), np.concatenate(orders)
    setup = _setups(data, machine, job)
    if data.begun is not None:
        return _after_begun_work(data, data.begun, orders, machine, job, setup)
    work = _Work(orders, _cut(setup, lengths), np.zeros(len(orders), np.int64), data.release)
    return Timetable(data, machine, job, setup, *_earliest(data, work, orders))


class _Work(NamedTuple):
    """Operations that are to be timed."""

    orders: Orders
    setups: Orders  # before each job of each order
    free: Ints  # when each machine can begin
    arrivals: Ints  # when each job can


def _earliest(data: IntegerInstance, work: _Work, whole_orders: Orders) -> Ints:
    """Return rows of setup start, setup end, start and end. `work` is the end of each order."""
    if data.rules.has_one_order:
        return _job_by_job(data, work, whole_orders)
    return _machine_by_machine(data, work)


def _cut(values: Ints, lengths: list[int]) -> Orders:
    return [values[first:end] for first, end in pairwise([0, *accumulate(lengths)])]


def _kept_among(machine: Ints, begun: Begun) -> Bools:
    """Tell which operations are kept, given the machine of each. Those come first there."""
    place = np.arange(len(machine)) - np.searchsorted(machine, machine)
    kept = np.bincount(begun.machine, minlength=machine.max() + 1)
    return np.asarray(place < kept[machine])


def _after_begun_work(
    data: IntegerInstance, begun: Begun, orders: Orders, machine: Ints, job: Ints, setup: Ints
) -> Timetable:
    """Time a re-plan, whose orders start with the kept operations."""
    machines = len(orders)
    is_kept = _kept_among(machine, begun)
    rest = np.flatnonzero(~is_kept)
    firsts = rest[np.diff(machine[rest], prepend=-1) > 0]
    for first in firsts.tolist():
        setup[first] = opening(data, machine[first]).length[data.family[job[first]]]
    lengths = np.bincount(machine[rest], minlength=machines).tolist()
    work = _Work(
        _cut(job[rest], lengths),
        _cut(setup[rest], lengths),
        begun.free(machines),
        begun.arrivals(data.release),
    )
    table = np.empty((5, len(job)), np.int64)  # the setup's length, start and end; start; end
    table[:, rest] = setup[rest], *_earliest(data, work, orders)
    kept = begun.setups
    table[:, is_kept] = kept.length, kept.start, kept.end, begun.start, begun.end

    next_operation = np.full(machines, NO_OPERATION)
    next_operation[machine[firsts]] = firsts
    follower = next_operation[begun.changeovers.machine]
    is_same_family = data.family[job[follower]] == data.family[begun.changeovers.job]
    is_used = (follower != NO_OPERATION) & is_same_family
    used = begun.changeovers.where(is_used)
    table[:3, follower[is_used]] = used.length, used.start, used.end
    setup, setup_start, setup_end, start, end = table
    spare = begun.abandoned.joined(begun.changeovers.where(~is_used))
    return Timetable(data, machine, job, setup, setup_start, setup_end, start, end, spare)


class Downtime:
    """The spells in which one machine is down, and how they delay work."""

    def __init__(self, spells: Ints) -> None:
        self._begins, self._ends = spells.T.tolist()

    def work(self, ready: int, length: int) -> tuple[int, int]:
        """Return when work of this length starts and ends, if it could begin at `ready`."""
        if not length:
            return ready, ready
        spell = bisect_right(self._ends, ready)
        start = ready
        if spell < len(self._ends) and self._begins[spell] <= ready:
            start = self._ends[spell]
            spell += 1
        end = start + length
        while spell < len(self._ends) and self._begins[spell] < end:
            end += self._ends[spell] - self._begins[spell]
            spell += 1
        return start, end


def _setups(data: IntegerInstance, machine: Ints, job: Ints) -> Ints:
    """Return the setup before each operation. They are listed machine by machine."""
    family = data.family[job]
    # The remainder is 0 where all machines share one table.
    setups: Ints = data.setup[machine % len(data.setup), np.roll(family, 1), family]
    firsts = np.flatnonzero(np.diff(machine, prepend=-1))
    setups[firsts] = data.initial_setup[machine[firsts] % len(data.initial_setup), family[firsts]]
    return setups


def _machine_by_machine(data: IntegerInstance, work: _Work) -> Ints:
    """Time a line with buffers. Returns rows of setup start, setup end, start and end."""
    arrivals = work.arrivals.copy()
    parts = []
    for machine, (order, setup) in enumerate(zip(work.orders, work.setups, strict=True)):
        times = _one_machine(data, machine, order, arrivals[order], setup, int(work.free[machine]))
        arrivals[order] = times[-1]
        parts.append(times)
    return np.concatenate(parts, axis=1)


def machine_ends(data: IntegerInstance, machine: int, order: Ints, arrivals: Ints) -> Ints:
    """Return when a machine with buffers ends the jobs of its order, given their arrivals."""
    setups = _setups(data, np.full_like(order, machine), order)
    return np.asarray(_one_machine(data, machine, order, arrivals, setups)[-1])


def _one_machine(
    data: IntegerInstance, machine: int, order: Ints, arrivals: Ints, setups: Ints, free: int = 0
) -> Ints:
    """Time a machine with buffers. Returns rows of setup start, setup end, start and end."""
    spells = data.rules.spells(machine)
    work = arrivals, setups, data.processing[order, machine], free
    if len(spells):
        return _around_downtime(*work, Downtime(spells), data.rules.setup_needs_job)
    return _without_downtime(*work, data.rules.setup_needs_job)


def _without_downtime(
    arrival: Ints, setup: Ints, duration: Ints, free: int, setup_needs_job: bool
) -> Ints:
    """Time one machine, which is never down."""
    earliest = arrival + setup if setup_needs_job else arrival
    # A job starts when it would on a machine that never waits, plus the longest wait so far.
    unhindered = free + (setup + duration).cumsum() - duration
    start = unhindered + np.maximum.accumulate(np.maximum(earliest - unhindered, 0))
    end = start + duration
    setup_start = start - setup if setup_needs_job else np.concatenate(([free], end))[:-1]
    return np.array([setup_start, setup_start + setup, start, end])


def _around_downtime(
    arrivals: Ints,
    setups: Ints,
    durations: Ints,
    free: int,
    downtime: Downtime,
    setup_needs_job: bool,
) -> Ints:
    """Time one machine, an operation at a time."""
    rows = []
    end = free
    for arrival, setup, duration in zip(
        arrivals.tolist(), setups.tolist(), durations.tolist(), strict=True
    ):
        setup_start, setup_end = downtime.work(max(end, arrival) if setup_needs_job else end, setup)
        start, end = downtime.work(max(setup_end, arrival), duration)
        rows.append((setup_start, setup_end, start, end))
    return np.array(rows, np.int64).reshape(-1, 4).T


def _job_by_job(data: IntegerInstance, work: _Work, whole_orders: Orders) -> Ints:
    """Time a line without buffers. Returns rows of setup start, setup end, start and end."""
    jobs = common_order(whole_orders)
    assert jobs is not None, "a line without buffers has one job order"
    setup = np.zeros_like(data.processing)
    runs = np.zeros(setup.shape, bool)
    for machine, (order, own) in enumerate(zip(work.orders, work.setups, strict=True)):
        setup[order, machine] = own
        runs[order, machine] = True
    runs_everywhere = runs.all()
    blocks = data.rules.flow == "blocking"
    # The work that a job has done before each machine.
    durations = data.processing * runs
    done = np.cumsum(durations, axis=1) - durations
    held = {}  # by job: the machine of its last kept operation
    if blocks and data.begun is not None:
        held = dict(zip(data.begun.job.tolist(), data.begun.machine.tolist(), strict=True))
    setup_start, start = np.zeros_like(setup), np.zeros_like(setup)
    free = work.free.copy()
    for job in jobs[runs[jobs].any(axis=1)].tolist():
        route = slice(None) if runs_everywhere else np.flatnonzero(runs[job])
        before, was_free = done[job, route], free[route]
        # When the job would have had to enter the line, to find each machine ready on arrival.
        entry = np.maximum(was_free + setup[job, route] - before, work.arrivals[job])
        starts = before + (np.maximum.accumulate(entry) if blocks else entry.max())
        setup_start[job, route] = was_free
        start[job, route] = starts
        leaves = starts + data.processing[job, route]
        leaves[:-1] = starts[1:]
        free[route] = leaves
        if job in held:
            free[held[job]] = starts[0]
    times = np.stack([setup_start, setup_start + setup, start, start + data.processing])
    parts = [times[:, order, machine] for machine, order in enumerate(work.orders)]
    return np.concatenate(parts, axis=1)
