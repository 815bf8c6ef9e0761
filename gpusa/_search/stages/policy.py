"""The search's defaults on a line with parallel machines. `fitted_stages.py` has the numbers."""

from gpusa._search import fitted, fitted_stages, rounds, temperatures
from gpusa._search.anneal.cooling import CoolingSchedule
from gpusa._search.options import Run
from gpusa._search.phase import Phase, Source
from gpusa._search.problem import Problem
from gpusa._search.rounds import Span
from gpusa._search.stages.encoding import StagedEncoding
from gpusa._search.stages.recipes import plan_menu


def staged_phases(problem: Problem, run: Run, seconds: float, *, warm: bool) -> list[Phase]:
    """Plan rounds that each begin afresh, and then a cooler phase for the best of them.

    `seconds` is the whole budget, or 0 for one round. A known schedule may be poor, so it must
    first beat a fresh one; but a user's cooling schedule runs once, from that schedule.
    """
    moves = problem.settings.moves
    source: Source = "best" if warm else "random"
    if moves == "swap":
        return [Phase("swap", 1.0, source)]
    last = Phase("insert" if moves == "insert" else "swap", 1.0, "best", fitted_stages.LAST_WARMTH)
    if run.cooling != "auto":
        return [Phase("insert", fitted_stages.ROUNDS_SHARE, source), last]
    span = Span(0.0, fitted_stages.ROUNDS_SHARE_IF_WARM if warm else fitted_stages.ROUNDS_SHARE)
    rough, complete = _encoding(problem, "insert"), _encoding(problem, "swap")
    spans = _rounds(rough, span, seconds) if seconds else [span]
    is_lone = len(spans) == 1 and not warm and (rough.pooled == complete.pooled).all()
    if seconds and is_lone:
        spans = [Span(0.0, fitted_stages.LONE_ROUND_SHARE)]
    return [*(Phase("insert", own.end, "random") for own in spans), last]


def _rounds(encoding: StagedEncoding, span: Span, seconds: float) -> list[Span]:
    """Divide a part of a time limit into rounds, which lengthen as the search goes on."""
    cells = fitted_stages.ROUND_EASE * encoding.operations * plan_menu(encoding).work.mean
    shortest, longest = fitted_stages.FIRST_ROUND_SECONDS
    by_size = max(cells / fitted_stages.CELLS_A_SECOND, shortest)

    def length(elapsed: float) -> float:
        return float(by_size * (elapsed / by_size) ** fitted.ROUND_TIME_EXPONENT)

    return rounds.divide(span, seconds, length, least=min(by_size, longest))


def staged_cooling(problem: Problem, run: Run, phase: Phase, steps: float) -> CoolingSchedule:
    """Choose how a run cools in a phase in which each chain takes about so many steps.

    A chain that cannot settle again does better to keep what its start knew.
    """
    tables = problem.tables
    is_last_and_cooler = phase.warmth < 1
    if run.cooling != "auto" and not is_last_and_cooler:
        return temperatures.cooling_schedule(
            tables, run, phase, warm=False, after_inserting=False, heat=1.0
        )
    pressure = fitted.RESAMPLING_PRESSURE if run.resample else 0.0
    ease = max(steps, 1.0) / _encoding(problem, phase.kind).operations
    heat = phase.warmth * min(ease / fitted_stages.HOT_EASE, 1.0) ** fitted_stages.HEAT_EXPONENT
    if tables.objective.is_makespan and not tables.setup_layers:
        # Most rises of the energy are tiny, so their share says little of the temperature.
        data = tables.data
        operation = max(float(data.processing[data.uses].mean()), 1.0)
        t0, tf = (share * operation for share in fitted_stages.MAKESPAN_TEMPERATURES)
        return CoolingSchedule("exponential", max(heat * t0, tf), tf, pressure)
    first, last = fitted_stages.ACCEPTANCE
    last = min(last, heat * first / fitted_stages.LEAST_COOLING)
    return CoolingSchedule("auto", heat * first, last, pressure)


def _encoding(problem: Problem, kind: str) -> StagedEncoding:
    encoding = problem.encodings[kind]
    assert isinstance(encoding, StagedEncoding)
    return encoding
