"""The rows about objectives other than the makespan, and the rules of real lines."""

import math
from collections.abc import Iterator, Sequence

from benchmarks import instances
from benchmarks.instances import TAILLARD, TARDINESS
from benchmarks.line_rules import RULES
from benchmarks.quality import SECONDS_PER_OPERATION, against_best_known
from benchmarks.report import Measure, Reported, Row, percent_below
from benchmarks.runs import Run, RunLog
from benchmarks.speed import inserting
from benchmarks.suite import DEFAULT_MODE, Suite
from gpusa._base.choices import OBJECTIVES

Case = tuple[str, str]  # an objective, and an ending of the instance's name

_TWO_OF_EACH_SIZE = TAILLARD[::5]
_WITH_DUE_DATES = [
    "due-10-5-M-50",
    "due-20-10-L-100",
    "due-40-10-S-200",
    "due-50-20-M-500",
    "due-100-10-L-1000",
]
_LARGE = "due-500-20-M-5000"
_A_TENTH_AS_LARGE = "due-50-20-M-500"
# Every objective, and tardiness under each rule.
_CASES = [(objective, "") for objective in OBJECTIVES] + [
    ("tardiness", f"+{rule}") for rule in RULES
]
_FEW_CHAINS = 64
_MILLION = 1e6


def flowtime(suite: Suite) -> Row:
    """Flow time on Taillard's flow shops, two threads, 5 n m milliseconds"""
    return _on_taillard(suite, "flowtime", objective="flowtime")


def blocking(suite: Suite) -> Row:
    """The makespan with blocking on Taillard's flow shops, two threads, 5 n m milliseconds"""
    return _on_taillard(suite, "blocking", ending="+blocking")


def no_wait(suite: Suite) -> Row:
    """The no-wait makespan on Taillard's flow shops, two threads, 5 n m milliseconds"""
    return _on_taillard(suite, "no-wait", ending="+no-wait")


def tardiness(suite: Suite) -> Row:
    """Total tardiness on flow shops of 50 to 350 jobs, two threads, 5 n m milliseconds"""
    runs = []
    for name in suite.sample(TARDINESS):
        jobs, machines = map(int, name.rpartition("_")[2].split("x"))
        seconds = jobs * machines * SECONDS_PER_OPERATION
        runs.append(suite.gpusa_run(name, seconds, threads=2, objective="tardiness"))
    return against_best_known(runs, instances.best_known_costs("tardiness"))


def weighted(suite: Suite) -> Row:
    """Weighted tardiness with families: 1 s against CP-SAT's 60 s and the baseline's 10 s"""
    names = suite.sample(_WITH_DUE_DATES)
    ours = {name: suite.gpusa_run(name, 1, threads=2, objective="tardiness") for name in names}
    peers = {
        "the baseline": {name: suite.baseline_runs(name, 10, "tardiness") for name in names},
        "CP-SAT": {
            name: [suite.run("cp-sat", name, 60, alone=True, threads=2, objective="tardiness")]
            for name in names
        },
    }
    return against_peers(ours, peers)


def against_peers(ours: dict[str, Run], peers: dict[str, dict[str, list[Run]]]) -> Row:
    """Make a row of gpusa's lead in cost on each instance. A peer's best run on it counts."""
    names = list(ours)

    def report(log: RunLog) -> Iterator[Reported]:
        found = {name: log[run]["cost"] for name, run in ours.items()}
        theirs = {
            peer: {name: _least_cost(log, runs) for name, runs in by_name.items()}
            for peer, by_name in peers.items()
        }
        for name in names:
            of_peers = {peer: costs[name] for peer, costs in theirs.items()}
            yield {"instance": name, "gpusa": found[name], **of_peers}
        for peer, costs in theirs.items():
            solved = [name for name in names if costs[name] < math.inf]
            leads = [percent_below(found[name], costs[name]) for name in solved]
            yield Measure(f"better than {peer}", leads)
            yield Measure(
                f"instances without a schedule from {peer}", [len(names) - len(solved)], unit=""
            )

    of_peers = [run for by_name in peers.values() for runs in by_name.values() for run in runs]
    return Row([*of_peers, *ours.values()], report)


def first(suite: Suite) -> Row:
    """The first schedule of 5,000 jobs x 20 machines, under each objective and rule"""
    return first_schedules(suite, _LARGE, _CASES)


def first_schedules(suite: Suite, name: str, cases: Sequence[Case]) -> Row:
    """Make a row of the time and the memory until an instance's first schedule, in each case."""
    runs = [
        suite.gpusa_run(
            name + ending,
            2,
            solver="first-schedule",
            mode=DEFAULT_MODE,
            threads=2,
            objective=objective,
        )
        for objective, ending in suite.sample(cases)
    ]

    def report(log: RunLog) -> Iterator[Reported]:
        seconds = [log[run]["wall"] for run in runs]
        peaks = [log[run]["peak"] / _MILLION for run in runs]
        for run, wall, peak in zip(runs, seconds, peaks, strict=True):
            yield {"instance": run.instance, "objective": run.objective, "s": wall, "MB": peak}
        yield Measure("until the first schedule", seconds, unit=" s")
        yield Measure("all memory until then", peaks, unit=" MB")

    return Row(runs, report)


def growth(suite: Suite) -> Row:
    """Memory at ten times the jobs or the chains, under each objective and rule"""
    return memory_growth(suite, _A_TENTH_AS_LARGE, _LARGE, _CASES)


def memory_growth(suite: Suite, smaller: str, larger: str, chosen: Sequence[Case]) -> Row:
    """Make a row of the memory at 500 and 5,000 jobs, and with more chains, in each case."""
    sizes = {
        "500 jobs": (smaller, _FEW_CHAINS),
        "5,000 jobs": (larger, _FEW_CHAINS),
        "and ten times the chains": (larger, 10 * _FEW_CHAINS),
    }
    cases = [
        [
            inserting(suite, name + ending, 2, solver="memory", chains=chains, objective=objective)
            for name, chains in sizes.values()
        ]
        for objective, ending in suite.sample(chosen)
    ]

    def report(log: RunLog) -> Iterator[Reported]:
        added = [[log[run]["added"] / _MILLION for run in runs] for runs in cases]
        for (_, large, _), own in zip(cases, added, strict=True):
            by_size = {f"MB added, {size}": value for size, value in zip(sizes, own, strict=True)}
            yield {"instance": large.instance, "objective": large.objective, **by_size}
        yield Measure("ten times the jobs", [large / small for small, large, _ in added], "x")
        yield Measure("ten times the chains", [many / few for _, few, many in added], "x")

    return Row([run for runs in cases for run in runs], report)


def _on_taillard(suite: Suite, problem: str, objective: str = "makespan", ending: str = "") -> Row:
    """Make a row of the distance to a problem's best known costs. `ending` names its rule."""
    runs = []
    sizes = {}
    for name in suite.sample(TAILLARD if suite.whole_sets else _TWO_OF_EACH_SIZE):
        jobs, machines = instances.load(name, suite.seed).processing.shape
        seconds = jobs * machines * SECONDS_PER_OPERATION
        runs.append(suite.gpusa_run(name + ending, seconds, threads=2, objective=objective))
        sizes[name + ending] = f"{jobs} jobs"
    known = {name + ending: cost for name, cost in instances.best_known_costs(problem).items()}
    return against_best_known(runs, known, parts=sizes)


def _least_cost(log: RunLog, runs: list[Run]) -> float:
    """Return the least cost of the runs, or infinity if none found a schedule."""
    costs = [log[run]["cost"] for run in runs]
    return min((cost for cost in costs if cost is not None), default=math.inf)
