"""The plain evaluator: checks a schedule against the rules, and measures it.

It shares nothing with the kernels, and checks every schedule that they find.
"""

from operator import mul
from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Array
from gpusa._base.choices import Mode
from gpusa._model.data import IntegerInstance
from gpusa._model.sequences import AnySequence, Names, checked_orders
from gpusa._model.timetable import Timetable, timetable_of


class Measures(NamedTuple):
    """A whole number for each objective, in the order of OBJECTIVES.

    A schedule's are in ticks and in units of weight.
    """

    makespan: int = 0
    flowtime: int = 0
    tardiness: int = 0
    late_jobs: int = 0
    max_tardiness: int = 0
    setup_time: int = 0


def measure(
    data: IntegerInstance, sequence: AnySequence, mode: Mode, names: Names | None = None
) -> Measures:
    """Return a sequence's measures, or raise a ScheduleError if it breaks a rule."""
    return measures_of(timetable_of(data, checked_orders(data, sequence, mode, names)))


def makespan(
    data: IntegerInstance, sequence: AnySequence, mode: Mode, names: Names | None = None
) -> int:
    """Return a sequence's makespan in ticks, or raise a ScheduleError if it breaks a rule."""
    return timetable_of(data, checked_orders(data, sequence, mode, names)).makespan


def measures_of(times: Timetable) -> Measures:
    """Return the value of every objective for a timetable."""
    data = times.data
    completions = times.completions
    tardiness = np.maximum(completions - data.due_dates, 0)
    weights = data.weights.tolist()

    def weighted(values: Array) -> int:
        return int(sum(map(mul, weights, values.tolist())))  # Python's integers cannot wrap

    return Measures(
        makespan=times.makespan,
        flowtime=weighted(completions - data.release),
        tardiness=weighted(tardiness),
        late_jobs=weighted(tardiness > 0),
        max_tardiness=int(tardiness.max()),
        setup_time=sum(times.setup[times.has_setup].tolist() + times.spare_setups.length.tolist()),
    )
