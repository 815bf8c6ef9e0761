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
    """An instance in read-only integers. The user's time is ticks * unit."""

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
        return IntegerInstance, (*self.tables(), self.unit)

    def tables(self) -> tuple[Ints, ...]:
        return self.processing, self.family, self.release, self.setup, self.initial_setup

    def to_user(self, ticks: int | np.integer[Any]) -> int | float:
        time = int(ticks) * self.unit
        return int(time) if self.unit.denominator == 1 else float(time)

    def to_user_array(self, ticks: Ints) -> Times:
        if int(ticks.max(initial=0)) * self.unit.numerator > MAX_TICKS:
            return np.array([self.to_user(t) for t in ticks.flat]).reshape(ticks.shape)
        scaled = ticks * self.unit.numerator
        return scaled if self.unit.denominator == 1 else scaled / self.unit.denominator

    def fingerprint(self) -> str:
        digest = hashlib.sha256(str(self.unit).encode())
        for table in self.tables():
            digest.update(str(table.shape).encode())
            digest.update(np.ascontiguousarray(table, dtype="<i8").data)
        return digest.hexdigest()
