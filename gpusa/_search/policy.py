"""The search's defaults: which phases run, and what they start from.

Its numbers are in `fitted.py`, and docs/method.md gives the reasons.
"""

from collections.abc import Sequence
from functools import partial
from itertools import cycle

import numpy as np

from gpusa._model.data import IntegerInstance
from gpusa._search import fitted, rounds
from gpusa._search.beam import reach
from gpusa._search.beam.guide import varied
from gpusa._search.budget import Budget
from gpusa._search.findings import Incumbent
from gpusa._search.fitted import Guide
from gpusa._search.options import Run
from gpusa._search.phase import Phase, Source
from gpusa._search.problem import Problem
from gpusa._search.rounds import Span
from gpusa._search.stages.policy import staged_phases


def phases(
    problem: Problem,
    run: Run,
    budget: Budget,
    *,
    warm: bool,
    compiled: bool = True,
) -> list[Phase]:
    """Plan a search; `warm` says that it starts from a known schedule.

    A plan that ends before 1 is a trial of relaxing, and `after_trial` gives the rest.
    With steps, the plan is the same for every run of a batch.
    """
    data, settings = problem.data, problem.settings
    jobs, machines = data.processing.shape
    if problem.has_stages:
        seconds = 0.0 if budget.repeatable else _working_seconds(budget, compiled)
        return staged_phases(problem, run, seconds, warm=warm)
    if jobs == 1:
        return []
    if settings.moves == "swap":
        return [Phase("swap", 1.0)]
    # A user's cooling schedule runs once, and so does a search with steps.
    steered = run.cooling == "auto"
    seconds = _working_seconds(budget, compiled) if steered and not budget.repeatable else 0.0
    warm = warm and steered
    mode = problem.encodings["swap"].mode
    has_larger_section = jobs > problem.tables.sections.max() + 1
    orders_may_differ = machines > 1 and (
        mode == "free" or (mode != "permutation" and has_larger_section)
    )
    if settings.moves == "insert" or not orders_may_differ:
        return _find_permutation(problem, Span(0.0, 1.0), seconds, warm=warm)
    if seconds and not warm:
        if jobs * machines <= fitted.MOST_OPERATIONS_TO_RESTART:
            return _restarts(problem, seconds)
        if jobs * machines <= fitted.MOST_OPERATIONS_FOR_A_TRIAL:
            permuting = _find_permutation(problem, Span(0.0, fitted.TRIAL_PERMUTATION_END), seconds)
            return [*permuting, Phase("swap", fitted.TRIAL_END)]
    permuting = _find_permutation(problem, Span(0.0, 1 - budget.relax_share), seconds, warm=warm)
    return [*permuting, Phase("swap", 1.0)]


def after_trial(
    problem: Problem,
    budget: Budget,
    used: float,
    incumbent: Incumbent,
    *,
    compiled: bool = True,
) -> list[Phase]:
    """Plan the rest of a search. Relaxing gets much of it only if it paid in the trial."""
    seconds = _working_seconds(budget, compiled)
    gain = 1 - incumbent.score / max(incumbent.permutation_score, 1)
    if gain < fitted.GAIN_THAT_PAYS:
        permuting = _find_permutation(
            problem, Span(used, 1 - budget.relax_share), seconds, warm=True
        )
        return [*permuting, Phase("swap", 1.0, "permutation")]

    # How far a permutation relaxes is a matter of luck, so several are tried.
    affordable = seconds * fitted.RELAXED_PERMUTATIONS_FACTOR / problem.data.processing.size
    count = max(round(min(affordable / _slowdown(problem), fitted.MOST_RELAXED_PERMUTATIONS)), 1)
    share = fitted.RELAXED_PERMUTATION_SHARE if problem.tables.is_plain else fitted.EXCHANGE_SHARE
    last_share = fitted.LAST_RELAX_SHARE if count > 1 else 0.0
    length = (1 - used - last_share) / count
    planned = []
    for number in range(count):
        own = Span(used + length * number, used + length * (number + 1))
        planned += _round(problem, Span(own.begin, own.at(share)))
        planned.append(Phase("swap", own.end, "previous"))
    if last_share:
        return [*planned, Phase("swap", 1.0)]
    return [*planned[:-1], planned[-1]._replace(end=1.0)]


def _working_seconds(budget: Budget, compiled: bool) -> float:
    """Return what a time limit is worth in seconds of the compiled kernels."""
    return budget.seconds if compiled else budget.seconds / fitted.NUMPY_SLOWDOWN


def _slowdown(problem: Problem) -> float:
    """Return how much longer a good permutation takes to find than for the plain makespan."""
    return 1.0 if problem.tables.is_plain else fitted.EXCHANGE_SLOWDOWN


def _restarts(problem: Problem, seconds: float) -> list[Phase]:
    """Plan many short rounds, each for a permutation that is then relaxed.

    A small instance is soon solved as a permutation, but any of its near ties may relax best.
    """
    sizes = np.bincount(problem.tables.sections)
    is_short = max(len(sizes), sizes.max()) <= fitted.SHORT_ORDER
    operations = max(problem.data.processing.size, fitted.RESTARTS_LEAST_OPERATIONS)
    factor = fitted.RESTARTS_FACTOR / _slowdown(problem)
    length = operations / (fitted.SHORT_RESTARTS_FACTOR if is_short else factor)
    spans = rounds.divide(Span(0.0, 1.0), seconds, lambda _: length, least=length / 2)
    restart = _restart_from_rivals if is_short else _restart
    planned = []
    for span, warmth in zip(spans, cycle(fitted.RESTART_WARMTHS)):
        planned += restart(problem, span, warmth)
    return planned


def _restart(problem: Problem, span: Span, warmth: float) -> list[Phase]:
    """Plan a round whose permutation is most of the problem, since it has a long order."""
    permuting = _round(problem, Span(span.begin, span.at(fitted.RESTART_PERMUTATION_SHARE)))
    return [*permuting, Phase("swap", span.end, "previous", warmth)]


def _restart_from_rivals(problem: Problem, span: Span, warmth: float) -> list[Phase]:
    """Plan a round for short orders, where every search would find the same best permutation.

    So independent chains find several, which are relaxed together. Then the incumbent is.
    """
    inserted, relaxed = map(span.at, fitted.SHORT_RESTART_ENDS)
    operations = max(problem.data.processing.size, fitted.RELAX_LEAST_OPERATIONS)
    warmth *= operations / fitted.SHORT_RESTART_RELAXES_AS
    return [
        Phase("insert", inserted, "random"),
        Phase("swap", relaxed, "rivals", warmth),
        Phase("swap", span.end, "best", warmth),
    ]


def _find_permutation(
    problem: Problem, span: Span, seconds: float, *, warm: bool = False
) -> list[Phase]:
    """Plan the search for the best permutation, in this part of the budget.

    `seconds` is the whole budget, or 0 for one round with the settings of a search with steps.
    """
    if not seconds:
        return _last_round(problem, span, _grow_share(problem, timed=False), warm=warm)
    items = rounds.items_to_order(problem.data)
    if not problem.tables.is_plain:
        items *= fitted.EXCHANGE_ITEMS
    length = partial(rounds.worthwhile_seconds, items)
    least = fitted.FIRST_ROUND_SECONDS + fitted.FIRST_ROUND_SECONDS_AN_ITEM * items
    whole = (span.end - span.begin) * seconds
    spans = rounds.divide(span, seconds, length, least)
    if len(spans) > 1 and length(whole) < fitted.RIVAL_ROUNDS_SHARE * whole:
        spans = rounds.divide(
            Span(span.begin, span.at(fitted.ROUNDS_SHARE)), seconds, length, least
        )
        ending = [Phase("insert", span.end, "pool")]
    else:  # the earlier rounds are too short to rival the last
        ending = _last_round(problem, spans.pop(), _grow_share(problem, timed=True), warm=warm)
    # Every other beam keeps the job orders that annealing has found inside the families.
    sources: tuple[Source, ...] = "random", "permutation"
    planned = []
    for own, source in zip(spans, cycle(sources)):
        planned += _round(problem, own, source)
    return [*planned, *ending]


def _round(problem: Problem, span: Span, job_orders: Source = "random") -> list[Phase]:
    """Plan a new search for a permutation, which does not start from the incumbent."""
    share = _grow_share(problem, timed=True)
    if not share:
        return [Phase("insert", span.end, "random")]
    annealing = Phase("insert", span.end, "previous", reach.warmth_after_growing(problem))
    return [Phase("grow", span.at(share), job_orders), annealing]


def _last_round(problem: Problem, span: Span, grow_share: float, *, warm: bool) -> list[Phase]:
    """Plan a round that ends by annealing the incumbent.

    A known schedule may be poor, so it must first beat a grown or a freshly annealed one.
    """
    last = Phase("insert", span.end, "permutation")
    if grow_share:
        last = last._replace(warmth=reach.warmth_after_growing(problem))
        return [Phase("grow", span.at(grow_share), "random"), last]
    if warm or span.begin:
        return [Phase("insert", span.at(fitted.FRESH_SHARE), "random"), last]
    return [last]


def _grow_share(problem: Problem, *, timed: bool) -> float:
    """Return the share of a round that goes to growing, which may be none."""
    grown = problem.grouping.tables
    if not grown.is_plain:
        return reach.grow_share(problem)
    jobs, families = len(grown.data.family), grown.data.setup.shape[1]
    if families > 1:
        return fitted.GROW_SHARE_OF_FAMILIES if families >= fitted.FEWEST_FAMILIES_TO_GROW else 0.0
    if jobs < fitted.FEWEST_JOBS_TO_GROW:
        return 0.0
    by_size = fitted.GROW_SHARE_A_JOB * jobs if timed else 1.0
    return min(max(by_size, fitted.LEAST_GROW_SHARE), fitted.GROW_SHARE_OF_JOBS)


def starts_by_dispatching(problem: Problem, run: Run) -> bool:
    """Tell whether chains that are given no start take a dispatching rule's, not a random one."""
    if problem.has_stages:
        return True
    is_large = len(problem.data.family) > fitted.MOST_JOBS_FROM_RANDOM
    return not problem.tables.is_plain and run.cooling == "auto" and is_large


def first_guides(
    data: IntegerInstance, stock: Sequence[Guide], learnt: Guide | None, key: int
) -> tuple[Guide, ...]:
    """Return the guides that a beam tries first against the clock, the likeliest first.

    `learnt` is the best guide of the round before. Without setups, the best differs so much between
    instances that the search for it goes on from there. With them, a new start gives more variety.
    """
    if stock != fitted.GUIDES_WITHOUT_SETUPS:
        return tuple(stock)
    # The more machines there are for each job, the less one bottleneck decides, and the more it
    # matters to keep them all busy.
    jobs, machines = data.processing.shape
    bottleneck, _, balanced, between = stock
    long, middling = fitted.GUIDE_FOR_A_LONG_LINE, fitted.GUIDE_FOR_A_MIDDLING_LINE
    guides: tuple[Guide, ...] = (*stock, middling)
    if machines >= fitted.LONG_LINE_MACHINES:
        guides = long, middling, balanced, between
    elif machines**2 >= fitted.MIDDLING_LINE_FACTOR * jobs:
        guides = middling, between, balanced, bottleneck, long
    if learnt is None:
        return guides
    return learnt, guides[key % len(guides)], varied(learnt, key), varied(learnt, key + 1)
