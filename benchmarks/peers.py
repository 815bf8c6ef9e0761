"""The row that sets gpusa beside the tools a user would pick instead, and its plot."""

import math
from collections.abc import Iterator
from pathlib import Path

from benchmarks.report import Measure, Reported, Row, best_makespan, percent_above, percent_below
from benchmarks.runs import Run, RunLog
from benchmarks.suite import Suite

_INSTANCES = ("FG_2_60_10_1_1", "paper-200-20-M", "ta051", "SDST50_ta051")
_BUDGETS = (0.1, 0.3, 1, 3, 10)

# For one instance, each solver's makespan at each budget; infinite where it found no schedule.
Curves = dict[str, list[float]]


def peers(suite: Suite) -> Row:
    """Iterated greedy, the paper's algorithm and CP-SAT alone, 0.1 to 10 s"""
    contenders = {name: _contenders(suite, name) for name in suite.sample(_INSTANCES)}

    def report(log: RunLog) -> Iterator[Reported]:
        curves = {name: _curves(log, solvers) for name, solvers in contenders.items()}
        budgets = [seconds * suite.scale for seconds in _BUDGETS]
        _plot(curves, budgets, suite.output / f"quality-against-time-seed{suite.seed}.png")
        for name, found in curves.items():
            for index, seconds in enumerate(budgets):
                makespans = {solver: curve[index] for solver, curve in found.items()}
                yield {"instance": name, "seconds": f"{seconds:g}", **makespans}
        yield from _leads(list(curves.values()), budgets[-1])

    runs = []
    for solvers in contenders.values():
        for by_budget in solvers.values():
            runs += [run for at_one_budget in by_budget for run in at_one_budget]
    return Row(runs, report)


def _contenders(suite: Suite, name: str) -> dict[str, list[list[Run]]]:
    """Return each solver's runs at each budget. Of several at one budget, the best counts."""
    return {
        "gpusa": [[suite.gpusa_run(name, t)] for t in _BUDGETS],
        "iterated greedy": [suite.baseline_runs(name, t) for t in _BUDGETS],
        "the paper's algorithm": [[suite.gpusa_run(name, t, solver="paper")] for t in _BUDGETS],
        "CP-SAT": [[suite.run("cp-sat", name, t)] for t in _BUDGETS],
    }


def _curves(log: RunLog, solvers: dict[str, list[list[Run]]]) -> Curves:
    return {
        solver: [best_makespan(log, runs) for runs in by_budget]
        for solver, by_budget in solvers.items()
    }


def _leads(of_each_instance: list[Curves], seconds: float) -> Iterator[Measure]:
    """Yield gpusa's lead over each peer at the longest budget, where the peer has a schedule."""
    for peer in of_each_instance[0]:
        if peer == "gpusa":
            continue
        leads = [
            percent_below(curves["gpusa"][-1], curves[peer][-1])
            for curves in of_each_instance
            if curves[peer][-1] < math.inf
        ]
        yield Measure(f"better than {peer} at {seconds:g} s", leads)
        failures = len(of_each_instance) - len(leads)
        yield Measure(f"instances without a schedule from {peer}", [failures], unit="")


def _plot(curves: dict[str, Curves], budgets: list[float], path: Path) -> None:
    """Draw a panel for each instance, with each solver's distance to the best makespan found."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import FixedLocator

    figure = Figure(figsize=(max(7, 2.6 * len(curves)), 3.6), layout="constrained")
    axes = figure.subplots(1, len(curves), sharey=True, squeeze=False)[0]
    for ax, (name, found) in zip(axes, curves.items(), strict=True):
        lowest = min(min(curve) for curve in found.values())
        for (solver, curve), marker in zip(found.items(), "os^D", strict=True):
            gaps = [percent_above(makespan, lowest) for makespan in curve]
            ax.plot(budgets, gaps, marker=marker, markersize=4, label=solver, clip_on=False)
        ax.set(title=name, xlabel="seconds", xscale="log")
        ax.set_yscale("symlog", linthresh=1)
        ax.set_xticks(budgets, [f"{seconds:g}" for seconds in budgets])
        ax.yaxis.set_major_locator(FixedLocator([0, 0.5, 1, 2, 5, 10, 20, 50, 100]))
        ax.yaxis.set_major_formatter("{x:g}")
        ax.minorticks_off()
        ax.grid(alpha=0.3)
    axes[0].set_ylim(bottom=0)
    axes[0].set_ylabel("% above the best found")
    note = "Where a point is missing, that solver found no schedule."
    lines, labels = axes[0].get_legend_handles_labels()
    figure.legend(lines, labels, loc="outside lower center", ncols=4, title=note)
    figure.savefig(path, dpi=110)
