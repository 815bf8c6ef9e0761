"""The search's defaults: which phases run, and how they cool.

Its numbers are in `fitted.py`, and docs/method.md gives the reasons.
"""

import numpy as np

from gpusa._model.data import IntegerInstance
from gpusa._search import fitted
from gpusa._search.anneal.cooling import CoolingSchedule
from gpusa._search.budget import Budget
from gpusa._search.findings import Incumbent
from gpusa._search.options import Run, Settings
from gpusa._search.phase import Phase, Source
from gpusa._search.tables import Tables


def phases(
    data: IntegerInstance, settings: Settings, run: Run, budget: Budget, *, warm: bool
) -> list[Phase]:
    """Plan a search; `warm` says that it starts from a known schedule.

    A plan that ends before 1 is a trial of relaxing, and `after_trial` gives the rest.
    With steps, the plan is the same for every run of a batch.
    """
    jobs, machines = data.processing.shape
    if jobs == 1:
        return []
    if settings.moves == "swap":
        return [Phase("swap", 1.0)]
    # A user's cooling schedule runs once, and so does a search with steps.
    steered = run.cooling == "auto"
    seconds = budget.seconds if steered and not budget.repeatable else 0.0
    warm = warm and steered
    has_larger_family = jobs > data.setup.shape[1]
    orders_may_differ = machines > 1 and (
        settings.mode == "free" or (settings.mode != "permutation" and has_larger_family)
    )
    if settings.moves == "insert" or not orders_may_differ:
        return _find_permutation(data, 0.0, 1.0, seconds, warm=warm)
    if seconds and not warm:
        if jobs * machines <= fitted.MOST_OPERATIONS_TO_RESTART:
            return _restarts(data, seconds)
        if jobs * machines <= fitted.MOST_OPERATIONS_FOR_A_TRIAL:
            permuting = _find_permutation(data, 0.0, fitted.TRIAL_PERMUTATION_END)
            return [*permuting, Phase("swap", fitted.TRIAL_END)]
    permuting = _find_permutation(data, 0.0, 1 - budget.relax_share, seconds, warm=warm)
    return [*permuting, Phase("swap", 1.0)]


def after_trial(
    data: IntegerInstance, budget: Budget, used: float, incumbent: Incumbent
) -> list[Phase]:
    """Plan the rest of a search. Relaxing gets much of it only if it paid in the trial."""
    gain = 1 - incumbent.makespan / max(incumbent.permutation_makespan, 1)
    if gain < fitted.GAIN_THAT_PAYS:
        end = 1 - budget.relax_share
        permuting = _find_permutation(data, used, end, budget.seconds, warm=True)
        return [*permuting, Phase("swap", 1.0, "permutation")]

    # How far a permutation relaxes is a matter of luck, so several are tried.
    affordable = round(budget.seconds * fitted.RELAXED_PERMUTATIONS_FACTOR / data.processing.size)
    count = min(max(affordable, 1), fitted.MOST_RELAXED_PERMUTATIONS)
    last_share = fitted.LAST_RELAX_SHARE if count > 1 else 0.0
    length = (1 - used - last_share) / count
    planned = []
    for number in range(count):
        begin = used + length * number
        planned += _new_permutation(data, begin, begin + fitted.RELAXED_PERMUTATION_SHARE * length)
        planned.append(Phase("swap", begin + length, "previous"))
    if last_share:
        return [*planned, Phase("swap", 1.0)]
    return [*planned[:-1], planned[-1]._replace(end=1.0)]


def _restarts(data: IntegerInstance, seconds: float) -> list[Phase]:
    """Plan many short searches, each for a permutation that is then relaxed.

    A small instance is soon solved as a permutation, but any of its near ties may relax best.
    """
    operations = max(data.processing.size, fitted.RESTARTS_LEAST_OPERATIONS)
    count = min(max(round(seconds * fitted.RESTARTS_FACTOR / operations), 1), fitted.MOST_RESTARTS)
    # Few families are soon ordered; many, or one long one, are most of the problem.
    sizes = np.bincount(data.family)
    if_short, if_long = fitted.RESTART_PERMUTATION_SHARES
    share = if_short if max(len(sizes), sizes.max()) <= fitted.SHORT_ORDER else if_long
    planned = []
    for number in range(count):
        warmth = fitted.RESTART_WARMTH if number % 2 else 1.0
        planned += _new_permutation(data, number / count, (number + share) / count)
        planned.append(Phase("swap", (number + 1) / count, "previous", warmth))
    return planned


def _new_permutation(data: IntegerInstance, begin: float, end: float) -> list[Phase]:
    """Plan a search for a permutation that owes nothing to the incumbent."""
    *growing, inserting = _find_permutation(data, begin, end)
    return [*growing, inserting._replace(source="previous" if growing else "random")]


def _find_permutation(
    data: IntegerInstance, begin: float, end: float, seconds: float = 0.0, *, warm: bool = False
) -> list[Phase]:
    """Plan the search for the best permutation, between these shares of the budget.

    `seconds` is the whole budget, or 0 to grow only once. A known schedule may be poor, so it
    must first beat a grown or a freshly annealed one.
    """
    jobs, families = len(data.family), data.setup.shape[1]
    length = end - begin
    last = Phase("insert", end, "permutation")
    if families == 1 and jobs >= fitted.FEWEST_JOBS_TO_GROW:
        return [Phase("grow", begin + fitted.GROW_SHARE_OF_JOBS * length, "random"), last]
    if families < fitted.FEWEST_FAMILIES_TO_GROW:
        fresh = Phase("insert", begin + fitted.FRESH_SHARE * length, "random")
        return [fresh, last] if warm else [last]

    affordable = int(fitted.CYCLES_FACTOR * (seconds * length / families) ** 0.5)
    cycles = min(affordable, fitted.MOST_CYCLES)
    if cycles < 2:
        return [Phase("grow", begin + fitted.GROW_SHARE_OF_FAMILIES * length, "random"), last]
    each = fitted.CYCLES_SHARE * length / cycles
    planned = []
    for cycle in range(cycles):
        # Every other beam keeps the job orders that annealing has found inside the families.
        source: Source = "permutation" if cycle % 2 else "random"
        grown = begin + (cycle + fitted.GROW_SHARE_OF_FAMILIES) * each
        planned.append(Phase("grow", grown, source))
        planned.append(Phase("insert", begin + (cycle + 1) * each, "previous"))
    return [*planned, last]


def move_scales(tables: Tables) -> tuple[float, float]:
    """Return about how much a bad move of a family costs, and a bad move of a job."""
    operation = max(tables.mean_processing, 1.0)
    return operation + tables.mean_setup / 2, operation / 2


def cooling_schedule(
    tables: Tables, run: Run, phase: Phase, *, warm: bool, after_inserting: bool
) -> CoolingSchedule:
    """Choose how a run cools in a phase; `warm` says that the phase starts from a schedule.

    The user's cooling schedule is for the first annealing phase, not for relaxing after it.
    """
    family_scale, job_scale = move_scales(tables)
    pressure = fitted.RESAMPLING_PRESSURE if run.resample else 0.0
    if phase.kind == "swap" and warm and (run.cooling == "auto" or after_inserting):
        # Steering would melt a tight schedule into the far larger space of unequal orders.
        operations = max(tables.data.processing.size, fitted.RELAX_LEAST_OPERATIONS)
        t0 = phase.warmth * fitted.RELAX_TEMPERATURE_FACTOR * job_scale / operations
        tf = t0 / fitted.RELAX_COOLING
        return CoolingSchedule("exponential", t0, tf, pressure * fitted.RELAX_PRESSURE_SHARE)
    if run.cooling == "auto":
        if phase.kind == "swap":
            first, last = fitted.SWAP_ACCEPTANCE
        elif warm:
            first, last = fitted.INSERT_ACCEPTANCE_FROM_GOOD
        else:
            first, last = fitted.INSERT_ACCEPTANCE_FROM_RANDOM
        return CoolingSchedule("auto", first, last, pressure)
    unit = float(tables.data.unit)
    given_tf = (run.tf or 0) / unit
    t0 = run.t0 / unit if run.t0 else max(family_scale / fitted.T0_DIVISOR, given_tf)
    tf = given_tf or min(job_scale / fitted.TF_DIVISOR, t0)
    return CoolingSchedule(run.cooling, t0, tf, pressure)
