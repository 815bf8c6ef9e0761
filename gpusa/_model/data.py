"""An instance as the solver sees it: every time is a whole number of ticks."""

import hashlib
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from gpusa._base.arrays import Ints
from gpusa._base.limits import MAX_TICKS
from gpusa._model.times import Times


@dataclass(frozen=True, eq=False)
class IntegerInstance:
    """An instance in ticks, as read-only arrays. A time in the user's unit is ticks * unit."""

    processing: Ints  # job, machine
    family: Ints  # job; every family has a job
    release: Ints  # job
    setup: Ints  # machine (or 1, if all share it), from, to; the diagonal is zero
    initial_setup: Ints  # machine (or 1), family
    unit: Fraction

    def __post_init__(self) -> None:
        for table in self.tables():
            table.flags.writeable = False

    def __reduce__(self) -> tuple[Any, ...]:
        """Unpickle through the constructor, so that the arrays are read-only again."""
        return IntegerInstance, (*self.tables(), self.unit)

    def tables(self) -> tuple[Ints, ...]:
        """Return the arrays, in the order of the fields."""
        return self.processing, self.family, self.release, self.setup, self.initial_setup

    def to_user(self, ticks: int | np.integer[Any]) -> int | float:
        """Return a time in the user's unit: an int if the unit is whole, else a float."""
        time = int(ticks) * self.unit
        return int(time) if self.unit.denominator == 1 else float(time)

    def to_user_array(self, ticks: Ints) -> Times:
        """Return an array of times in the user's unit, each as `to_user` gives it."""
        if int(ticks.max(initial=0)) * self.unit.numerator > MAX_TICKS:
            # NumPy would round the product, where Python's fractions are exact.
            return np.array([self.to_user(time) for time in ticks.flat]).reshape(ticks.shape)
        scaled = ticks * self.unit.numerator
        return scaled if self.unit.denominator == 1 else scaled / self.unit.denominator

    def fingerprint(self) -> str:
        """Return a digest of the unit and all the arrays, which is the same on every machine."""
        digest = hashlib.sha256(str(self.unit).encode())
        for table in self.tables():
            digest.update(str(table.shape).encode())
            digest.update(np.ascontiguousarray(table, dtype="<i8").data)
        return digest.hexdigest()
