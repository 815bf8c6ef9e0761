"""An instance as the solver sees it: every time is a whole number of ticks."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, fields
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from gpusa._base.arrays import Array, Bools, Ints
from gpusa._base.limits import MAX_TICKS
from gpusa._model.begun import Begun
from gpusa._model.rules import Rules
from gpusa._model.times import Times

NO_DUE = 2**61  # the due date of a job that has none: no schedule is as long
_NO_RULES = Rules()


@dataclass(frozen=True, eq=False)
class IntegerInstance:
    """An instance in ticks, as read-only arrays. A time in the user's unit is ticks * unit."""

    processing: Ints  # job, machine
    family: Ints  # job; every family has a job
    release: Ints  # job
    setup: Ints  # machine (or 1, if all share it), from, to; the diagonal is zero
    initial_setup: Ints  # machine (or 1), family
    unit: Fraction
    rules: Rules = _NO_RULES
    due: Ints | None = None  # job; None if no job has a due date
    weight: Ints | None = None  # job; None if all are 1. The user's is this times `weight_unit`.
    weight_unit: Fraction = Fraction(1)
    # Only in a re-plan, and only to time and check it: the search is given what is left to do.
    begun: Begun | None = None

    def __post_init__(self) -> None:
        for table in (*self.tables(), *(value for _, value in self._extras())):
            if isinstance(table, np.ndarray):
                table.flags.writeable = False

    def __reduce__(self) -> tuple[Any, ...]:
        """Unpickle through the constructor, so that the arrays are read-only again."""
        return IntegerInstance, tuple(getattr(self, field.name) for field in fields(self))

    def tables(self) -> tuple[Ints, ...]:
        """Return the arrays that every instance has, in the order of the fields."""
        return self.processing, self.family, self.release, self.setup, self.initial_setup

    @property
    def uses(self) -> Bools:
        """For each job and machine, whether the job runs there, or may if it has a choice."""
        skipped = self.rules.skipped
        return np.ones(self.processing.shape, bool) if skipped is None else ~skipped

    @property
    def stage_of(self) -> Ints:
        """Each machine's stage. Without parallel machines, each is a stage of its own."""
        stage = self.rules.stage
        return np.arange(self.processing.shape[1]) if stage is None else stage

    @property
    def stage_starts(self) -> Ints:
        """Each stage's first machine, and then the number of machines."""
        stage = self.stage_of
        return np.searchsorted(stage, np.arange(stage[-1] + 2))

    @property
    def stages(self) -> list[slice]:
        """The machines of each stage."""
        return [slice(*ends) for ends in pairwise(self.stage_starts.tolist())]

    @property
    def visits(self) -> Bools:
        """For each job and stage, whether the job runs on one of its machines."""
        return np.asarray(np.logical_or.reduceat(self.uses, self.stage_starts[:-1], axis=1))

    @property
    def due_dates(self) -> Ints:
        """Each job's due date, or NO_DUE."""
        return np.full(len(self.family), NO_DUE) if self.due is None else self.due

    @property
    def weights(self) -> Ints:
        """Each job's weight, in units of `weight_unit`."""
        return np.ones(len(self.family), np.int64) if self.weight is None else self.weight

    @property
    def has_extras(self) -> bool:
        """Whether there are rules, due dates or weights, which the first formats cannot hold."""
        return next(self._extras(), None) is not None

    def to_user(self, ticks: int | np.integer[Any]) -> int | float:
        """Return a time in the user's unit: an int if the unit is whole, else a float."""
        return in_unit(ticks, self.unit)

    def to_user_array(self, ticks: Ints) -> Times:
        """Return an array of times in the user's unit, each as `to_user` gives it."""
        return array_in_unit(ticks, self.unit)

    def fingerprint(self) -> str:
        """Return a digest of all that the instance holds, which is the same on every machine."""
        digest = hashlib.sha256(str(self.unit).encode())
        parts: list[object] = [*self.tables(), *(part for own in self._extras() for part in own)]
        for part in parts:
            if isinstance(part, np.ndarray):
                digest.update(str(part.shape).encode())
                digest.update(np.ascontiguousarray(part, dtype="<i8").data)
            else:
                digest.update(str(part).encode())
        return digest.hexdigest()

    def _extras(self) -> Iterator[tuple[str, Array | Fraction | str | bool]]:
        """Yield the name and the value of each optional part that is in use."""
        yield from self.rules.in_use()
        if self.due is not None:
            yield "due", self.due
        if self.weight is not None:
            yield "weight", self.weight
            yield "weight_unit", self.weight_unit


def in_unit(count: int | np.integer[Any], unit: Fraction) -> int | float:
    """Return count * unit: an int if the unit is whole, else a float."""
    value = int(count) * unit
    return int(value) if unit.denominator == 1 else float(value)


def array_in_unit(counts: Ints, unit: Fraction) -> Times:
    """Return an array of counts * unit, each as `in_unit` gives it."""
    largest = max(int(np.abs(counts).max(initial=0)), 1) * unit.numerator
    if max(largest, unit.denominator) > MAX_TICKS:
        # NumPy would round the product, where Python's fractions are exact.
        return np.array([in_unit(count, unit) for count in counts.flat]).reshape(counts.shape)
    scaled = counts * unit.numerator
    return scaled if unit.denominator == 1 else scaled / unit.denominator
