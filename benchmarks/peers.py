"""The row that sets gpusa beside the tools a user would pick instead, and its plot."""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.runs import Run, Store
from benchmarks.suite import Line, Plan, Suite, Verdict, best, percent_above

INSTANCES = ("FG_2_60_10_1_1", "paper-200-20-M", "ta051", "SDST50_ta051")
BUDGETS = (0.1, 0.3, 1, 3, 10)
PEERS = ("iterated greedy", "the paper's algorithm", "CP-SAT")

Curves = dict[str, dict[str, list[float]]]  # instance, solver: a makespan for each budget


def peers(suite: Suite) -> Plan:
    """Iterated greedy, the paper's algorithm and CP-SAT alone, 0.1 to 10 s"""

    def contenders(name: str, seconds: float) -> dict[str, list[Run]]:
        return {
            "gpusa": [suite.ours(name, seconds)],
            PEERS[0]: suite.baselines(name, seconds),
            PEERS[1]: [suite.ours(name, seconds, solver="paper")],
            PEERS[2]: [suite.run("cp-sat", name, seconds)],
        }

    grid = {name: [contenders(name, t) for t in BUDGETS] for name in suite.some(INSTANCES)}

    def report(store: Store) -> Iterator[Line]:
        curves = {
            name: {solver: [best(store, runs[solver]) for runs in row] for solver in row[0]}
            for name, row in grid.items()
        }
        budgets = [seconds * suite.scale for seconds in BUDGETS]
        plot(curves, budgets, suite.output / "quality-against-time.png")
        for name, found in curves.items():
            for index, seconds in enumerate(budgets):
                makespans = {solver: curve[index] for solver, curve in found.items()}
                yield {"instance": name, "seconds": f"{seconds:g}", **makespans}
        for peer in PEERS:
            # A peer without a schedule counts as 100% behind.
            lead = min(
                100 * (1 - found["gpusa"][-1] / found[peer][-1]) for found in curves.values()
            )
            yield Verdict(f"better than {peer} at the longest budget, least", lead, ">=", 0)

    cells = [runs for row in grid.values() for cell in row for runs in cell.values()]
    return Plan([run for runs in cells for run in runs], report)


def plot(curves: Curves, budgets: list[float], path: Path) -> None:
    from matplotlib.figure import Figure
    from matplotlib.ticker import FixedLocator

    figure = Figure(figsize=(max(7, 2.6 * len(curves)), 3.6), layout="constrained")
    axes = figure.subplots(1, len(curves), sharey=True, squeeze=False)[0]
    for ax, (name, found) in zip(axes, curves.items(), strict=True):
        lowest = min(map(min, found.values()))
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
    entries = axes[0].get_legend_handles_labels()
    figure.legend(*entries, loc="outside lower center", ncols=4, title=note)
    figure.savefig(path, dpi=110)
