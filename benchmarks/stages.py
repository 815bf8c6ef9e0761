"""The rows about lines with parallel machines."""

from typing import Any

from benchmarks import instances
from benchmarks.line_rules import RULES
from benchmarks.objectives import against_peers, first_schedules, memory_growth
from benchmarks.quality import against_best_known
from benchmarks.report import Row
from benchmarks.suite import DEFAULT_MODE, Suite
from gpusa._base.choices import OBJECTIVES

# The largest is about as large as a CP-SAT model may be.
_WITH_DUE_DATES = [
    "staged-10-2x3x2-50",
    "staged-20-3x1x2x3x2-100",
    "staged-30-5-200",
    "staged-50-3x2x4x3-500",
    "staged-100-3x4x3-1000",
]
# Alone, CP-SAT may find no schedule at these sizes.
_PEERS = {"CP-SAT": "cp-sat", "CP-SAT from the listed order": "cp-sat-from-listed"}
_TEN_STAGES = "x".join("3" * 10)
_LARGE = f"staged-500-{_TEN_STAGES}-5000"
_A_TENTH_AS_LARGE = f"staged-50-{_TEN_STAGES}-500"
# Every objective, and tardiness under each rule that stages allow.
_CASES = [(objective, "") for objective in OBJECTIVES] + [
    ("tardiness", f"+{rule}") for rule in RULES if rule not in ("blocking", "no-wait")
]


def hybrid(suite: Suite) -> Row:
    """The makespan on hybrid flow shops of 50 to 200 jobs, two threads, 5 s"""
    names = suite.sample(instances.HYBRID)
    runs = [suite.gpusa_run(name, 5, threads=2, mode=DEFAULT_MODE) for name in names]
    return against_best_known(runs, instances.best_known_costs("hybrid"))


def staged(suite: Suite) -> Row:
    """Weighted tardiness with unequal parallel machines and families: 1 s against CP-SAT's 60 s"""
    names = suite.sample(_WITH_DUE_DATES)
    options: dict[str, Any] = {"threads": 2, "mode": DEFAULT_MODE, "objective": "tardiness"}
    ours = {name: suite.gpusa_run(name, 1, **options) for name in names}
    peers = {
        peer: {name: [suite.run(solver, name, 60, alone=True, **options)] for name in names}
        for peer, solver in _PEERS.items()
    }
    return against_peers(ours, peers)


def first(suite: Suite) -> Row:
    """The first schedule of 5,000 jobs on 10 stages of 3 machines, under each objective and rule"""
    return first_schedules(suite, _LARGE, _CASES)


def growth(suite: Suite) -> Row:
    """Memory with parallel machines at ten times the jobs or the chains, in the same cases"""
    return memory_growth(suite, _A_TENTH_AS_LARGE, _LARGE, _CASES)
