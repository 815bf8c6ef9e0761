"""The search's defaults for how a phase cools. Their numbers are in `fitted.py`."""

from gpusa._model.data import IntegerInstance
from gpusa._search import fitted
from gpusa._search.anneal.cooling import CoolingSchedule
from gpusa._search.options import Run
from gpusa._search.phase import Phase
from gpusa._search.tables import Tables


def heat(data: IntegerInstance, seconds: float) -> float:
    """Return how much hotter than usual to insert, if each chain has a lane for this long.

    Heat lets a chain leave its start for a better region, but then it needs the steps to settle
    there. With families that never paid.
    """
    jobs, machines = data.processing.shape
    if data.setup.shape[1] > 1:
        return 1.0
    ease = max(seconds, 0.0) * fitted.HEAT_FACTOR / jobs**3 / machines
    return float(min(max(ease**fitted.HEAT_EXPONENT, 1.0), fitted.MOST_HEAT))


def exchange_heat(tables: Tables, cells: float) -> float:
    """Return the share of their usual heat that exchanges get, if each chain can do this work.

    A chain that cannot settle again does better to keep what its dispatching rule knew.
    """
    passes = max(cells, 0.0) / tables.data.processing.size
    jobs, families = len(tables.sections), int(tables.sections.max()) + 1
    for_jobs = (passes / jobs / fitted.HOT_PASSES_A_JOB) ** fitted.HEAT_EXPONENT
    for_families = (passes / families**2 / fitted.HOT_PASSES_A_PAIR) ** fitted.FAMILY_HEAT_EXPONENT
    return float(max(min(for_jobs, for_families, 1.0), fitted.LEAST_SUM_HEAT))


def move_scales(tables: Tables) -> tuple[float, float]:
    """Return about how much a bad move of a family costs, and a bad move of a job."""
    operation = max(tables.mean_processing, 1.0)
    slope = 1.0 if tables.objective.is_makespan else _cost_of_a_tick(tables)
    return slope * (operation + tables.mean_setup / 2), slope * operation / 2


def _cost_of_a_tick(tables: Tables) -> float:
    """Return about how much the cost rises if a move holds the line up for one tick."""
    data, factors = tables.data, tables.objective.factors
    weight = float(data.weights.mean())
    delayed = weight * float(len(data.family) ** fitted.DELAYED_JOBS_EXPONENT)
    slope = factors.makespan + factors.max_tardiness + factors.setup_time
    slope_of_sums = (factors.flowtime + factors.tardiness) * delayed
    return slope + slope_of_sums + factors.late_jobs * weight / max(tables.mean_processing, 1.0)


def _exchange_acceptance(tables: Tables, heat: float, *, warm: bool) -> tuple[float, float]:
    """Return the first and the last share of uphill exchanges to accept."""
    factors = tables.objective.factors
    if factors.flowtime or factors.tardiness:
        first, last = fitted.SUM_ACCEPTANCE_FROM_GOOD if warm else fitted.SUM_ACCEPTANCE
        return heat * first, heat * last
    return fitted.EXCHANGE_ACCEPTANCE_FROM_GOOD if warm else fitted.EXCHANGE_ACCEPTANCE


def cooling_schedule(
    tables: Tables, run: Run, phase: Phase, *, warm: bool, after_inserting: bool, heat: float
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
        elif tables.is_tour:
            first, last = fitted.TOUR_ACCEPTANCE
        elif not tables.is_plain:
            warmth = phase.warmth if warm else 1.0
            first, last = _exchange_acceptance(tables, heat * warmth, warm=warm)
        elif warm or heat > 1:
            usual = *fitted.INSERT_ACCEPTANCE_FROM_GOOD, pressure
            first, last, pressure = (
                own * heat**power for own, power in zip(usual, fitted.HEAT_POWERS, strict=True)
            )
        else:
            first, last = fitted.INSERT_ACCEPTANCE_FROM_RANDOM
        return CoolingSchedule("auto", first, last, pressure)
    unit = float(tables.objective.unit)
    given_tf = (run.tf or 0) / unit
    t0 = run.t0 / unit if run.t0 else max(family_scale / fitted.T0_DIVISOR, given_tf)
    tf = given_tf or min(job_scale / fitted.TF_DIVISOR, t0)
    return CoolingSchedule(run.cooling, t0, tf, pressure)
