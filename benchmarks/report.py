"""What a row of the benchmark reports, and how that is printed as Markdown."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean

import gpusa
from benchmarks import probes
from benchmarks.runs import Run, RunLog


@dataclass(frozen=True)
class Measure:
    """A figure for the summary, with a value for each instance that it covers, or just one."""

    name: str
    values: Sequence[float]
    unit: str = "%"


# One line of a table, by heading.
Cells = dict[str, object]
# A row reports the lines of its own table, and its measures.
Reported = Cells | Measure


@dataclass(frozen=True)
class Row:
    """One comparison: the runs that it needs, and what it reports once they are all in the log."""

    runs: Sequence[Run]
    report: Callable[[RunLog], Iterator[Reported]]


def best_makespan(log: RunLog, runs: Iterable[Run]) -> float:
    """Return the shortest makespan of the runs, or infinity if none found a schedule."""
    return float(min(log[run]["makespan"] or math.inf for run in runs))


def candidates_per_second(log: RunLog, run: Run) -> float:
    return float(log[run]["candidates"] / log[run]["seconds"])


def percent_above(value: float, reference: float) -> float:
    return 100 * (value - reference) / reference


def percent_below(value: float, reference: float) -> float:
    return 100 * (reference - value) / reference


def print_row(title: str, reports: dict[int, list[Reported]]) -> None:
    """Print a row's own table from its report for each seed."""
    lines = []
    for seed, report in reports.items():
        seed_column = {"seed": seed} if len(reports) > 1 else {}
        lines += [seed_column | cells for cells in report if isinstance(cells, dict)]
    print_section(title, lines)


def print_section(title: str, lines: list[Cells]) -> None:
    """Print a table under a heading, or nothing if it has no lines."""
    if lines:
        print(f"## {title}\n")
        print(_table(lines))


def summary_lines(row_name: str, reports: dict[int, list[Reported]]) -> list[Cells]:
    """Return a line for each of a row's measures, from its report for each seed.

    The mean is that of the seeds' means. The range over instances covers every seed.
    """
    by_name = defaultdict(list)
    for report in reports.values():
        for measure in report:
            if isinstance(measure, Measure) and measure.values:
                by_name[measure.name].append(measure)

    lines = []
    for name, of_each_seed in by_name.items():
        unit = of_each_seed[0].unit
        means = [fmean(measure.values) for measure in of_each_seed]
        values = [value for measure in of_each_seed for value in measure.values]
        instances = max(len(measure.values) for measure in of_each_seed)
        cells: Cells = {
            "row": row_name,
            "measure": name if instances == 1 else f"{name} ({instances} instances)",
            "mean": _figure(fmean(means), unit),
            "range over instances": _range(values, unit) if instances > 1 else "",
        }
        if len(reports) > 1:
            cells["range over seeds"] = _range(means, unit)
        lines.append(cells)
    return lines


def print_summary(lines: list[Cells], not_measured: dict[str, str], method: str) -> None:
    """Print the machine and the method, every row's measures, and why any row has none."""
    print("## Summary\n")
    print(f"gpusa {gpusa.__version__} on {probes.machine()}; {method}.\n")
    if lines:
        print(_table(lines))
    if not_measured:
        print(markdown(["not measured", "why"], not_measured.items()))


def markdown(headings: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    """Write a Markdown table. Fractions get two decimals, and infinity is "none"."""
    headings = list(headings)
    lines = [headings, ["---"] * len(headings), *rows]
    return "".join(f"| {' | '.join(map(_cell, line))} |\n" for line in lines)


def _table(lines: list[Cells]) -> str:
    return markdown(lines[0], [line.values() for line in lines])


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    if value == math.inf:
        return "none"
    return f"{value:.0f}" if value.is_integer() else f"{value:.2f}"


def _figure(value: float, unit: str) -> str:
    """Write a value with three significant digits, or whole if it has more before the point."""
    digits = f"{value:.0f}" if abs(value) >= 100 else f"{value:.3g}"
    return digits + unit


def _range(values: Sequence[float], unit: str) -> str:
    return f"{_figure(min(values), unit)} to {_figure(max(values), unit)}"
