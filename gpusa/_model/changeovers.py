"""Looks for an order of the jobs that has no forbidden changeover."""

from typing import NamedTuple

from gpusa._base.arrays import Ints
from gpusa._base.choices import Mode
from gpusa._model.data import IntegerInstance


class Verdict(NamedTuple):
    """Whether the forbidden changeovers can be avoided. It may say neither."""

    # All the jobs, for each machine or once for all, with the families unbroken unless they may
    # be split. A machine passes over the jobs that skip it.
    orders: Ints | None
    is_impossible: bool


def avoid_forbidden(data: IntegerInstance, mode: Mode) -> Verdict:
    """Search for a bounded number of steps, so the answer is the same on every machine."""
    return Verdict(None, is_impossible=False)
