"""The work that had begun when a line was planned again. It keeps its machines and its times."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from gpusa._base.arrays import Bools, Ints, by_machine


class Setups(NamedTuple):
    """Setups at fixed times, in ticks. One that downtime interrupts lasts more than its length."""

    machine: Ints
    job: Ints  # that it prepares for
    length: Ints
    start: Ints
    end: Ints

    def where(self, wanted: Bools) -> "Setups":
        return Setups(*(column[wanted] for column in self))

    def joined(self, other: "Setups") -> "Setups":
        return Setups(*np.concatenate([self, other], axis=1))

    def with_times(self, convert: Callable[[Ints], Ints]) -> "Setups":
        return Setups(self.machine, self.job, *map(convert, (self.length, self.start, self.end)))


NO_SETUPS = Setups(*np.zeros((len(Setups._fields), 0), np.int64))


@dataclass(frozen=True, eq=False)
class Begun:
    """The kept operations, machine by machine in the order of time. Nothing else starts before now.

    Attributes:
        now: the moment from which the rest is planned.
        setups: the machine, the job and the setup of each kept operation.
        start, end: of each kept operation.
        changeovers: the setups that machines began after their last kept operation; one at most
            on each. A machine ends it, and is then set up for that job's family.
        abandoned: earlier ones, to which another setup followed.
    """

    now: int
    setups: Setups
    start: Ints
    end: Ints
    changeovers: Setups
    abandoned: Setups

    @property
    def machine(self) -> Ints:
        return self.setups.machine

    @property
    def job(self) -> Ints:
        return self.setups.job

    @property
    def all_setups(self) -> Setups:
        """Every setup that has begun, whether or not a kept operation follows it."""
        return self.setups.joined(self.changeovers).joined(self.abandoned)

    def orders(self, machines: int) -> list[Ints]:
        """Return the kept jobs of each machine."""
        return by_machine(self.job, self.machine, machines)

    def free(self, machines: int) -> Ints:
        """Return when each machine can turn to something new."""
        free = np.full(machines, self.now)
        np.maximum.at(free, self.machine, self.end)
        np.maximum.at(free, self.changeovers.machine, self.changeovers.end)
        return free

    def arrivals(self, release: Ints) -> Ints:
        """Return when each job is ready for its first operation that is not kept."""
        arrivals = np.maximum(release, self.now)
        np.maximum.at(arrivals, self.job, self.end)
        return arrivals

    def times(self) -> list[Ints]:
        """Return all the arrays that hold times."""
        setups = self.all_setups
        return [np.array([self.now]), self.start, self.end, setups.length, setups.start, setups.end]

    def with_times(self, convert: Callable[[Ints], Ints]) -> Self:
        """Return the same work in other ticks."""
        return replace(
            self,
            now=int(convert(np.array(self.now))),
            setups=self.setups.with_times(convert),
            start=convert(self.start),
            end=convert(self.end),
            changeovers=self.changeovers.with_times(convert),
            abandoned=self.abandoned.with_times(convert),
        )
