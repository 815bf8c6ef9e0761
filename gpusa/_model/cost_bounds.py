"""A lower bound on the cost under any objective and any rules: the sum of one for each measure."""

from dataclasses import replace

import numpy as np

from gpusa._base.arrays import Bools, Ints
from gpusa._base.choices import Mode
from gpusa._model.bounds import bound_seconds, lower_bound, unavoidable_setups
from gpusa._model.data import IntegerInstance
from gpusa._model.deals import lone_machines, on_machines, shortest_times
from gpusa._model.evaluator import Measures
from gpusa._model.machine_bounds import Stations
from gpusa._model.objective import Objective
from gpusa._model.rules import Rules
from gpusa._model.sharing import shares_jobs
from gpusa._model.tour_bounds import blocking_bound, no_wait_bound, setup_time_bound


def cost_bound(objective: Objective, mode: Mode, time_limit: float | None = None) -> int:
    """Return a whole cost that no schedule in this mode can beat.

    The search's `time_limit`, or else the default one, sets how much work may go into it.
    """
    if objective.is_plain:
        return lower_bound(objective.data, mode, time_limit)
    data = _with_dear_forbidden(objective.data)
    wanted, due = objective.factors, data.due_dates
    into, out_of = unavoidable_setups(data.setup)
    stations = Stations(data, into)
    seconds = bound_seconds(data, time_limit)
    bounds = Measures(
        makespan=wanted.makespan and _makespan_bound(data, mode, stations, time_limit),
        flowtime=wanted.flowtime and stations.tardiness(data.release),
        tardiness=wanted.tardiness and stations.tardiness(due),
        late_jobs=wanted.late_jobs and stations.late_jobs(due),
        max_tardiness=wanted.max_tardiness and stations.max_tardiness(due),
        setup_time=wanted.setup_time and setup_time_bound(data, mode, into, out_of, seconds),
    )
    # Only a line that has no schedule at all can pass the ceiling.
    return min(objective.cost(bounds), objective.ceiling)


def _with_dear_forbidden(data: IntegerInstance) -> IntegerInstance:
    """Give each forbidden changeover the longest time in its table. No schedule pays it."""

    def dear(setups: Ints, forbidden: Bools | None) -> Ints:
        return setups if forbidden is None else np.where(forbidden, setups.max(), setups)

    setup = dear(data.setup, data.rules.forbidden)
    initial_setup = dear(data.initial_setup, data.rules.forbidden_first)
    return replace(data, setup=setup, initial_setup=initial_setup)


def _makespan_bound(
    data: IntegerInstance, mode: Mode, stations: Stations, time_limit: float | None
) -> int:
    """Return the best of the bounds on the makespan that hold under the line's rules."""
    rules = data.rules
    bounds = [stations.max_tardiness(np.zeros_like(data.release))]
    if shares_jobs(rules, mode):
        mode = "permutation"
    elif rules.split_families:
        mode = "free"
    if rules.stage is not None:
        bounds.append(_bound_of_lone_machines(data, mode, time_limit))
    elif rules.skipped is None:
        bounds.append(lower_bound(_without_rules(data), mode, time_limit))
    if rules.has_one_order:
        bounds.append(blocking_bound(data))
    if rules.flow == "no-wait":
        bounds.append(no_wait_bound(data, bound_seconds(data, time_limit)))
    return max(bounds)


def _bound_of_lone_machines(data: IntegerInstance, mode: Mode, time_limit: float | None) -> int:
    """Bound a line with stages by the flow shop of the machines that every job must use."""
    machines = np.flatnonzero(lone_machines(data) & data.uses.all(axis=0))
    if not len(machines):
        return 0
    first, last = data.stage_of[machines[[0, -1]]]
    times = shortest_times(data)
    release = data.release + times[:, :first].sum(axis=1)
    shop = _without_rules(replace(on_machines(data, machines), release=release))
    return lower_bound(shop, mode, time_limit) + int(times[:, last + 1 :].sum(axis=1).min())


def _without_rules(data: IntegerInstance) -> IntegerInstance:
    """Return a plain line that allows every schedule of one without skips, and is never slower."""
    plain = replace(data, rules=Rules())
    if not data.rules.split_families or data.initial_setup.shape[1] == len(data.family):
        return plain
    return replace(
        plain,
        family=np.zeros_like(data.family),
        setup=np.zeros((1, 1, 1), np.int64),
        initial_setup=data.initial_setup.min(axis=1, keepdims=True),
    )
