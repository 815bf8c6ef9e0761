"""Measures gpusa beside its peers, and prints Markdown tables.

Finished runs are kept in OUTPUT/runs.jsonl and never repeated, so an interrupted benchmark resumes
and rows share their runs. After changing gpusa, pass --again. See benchmarks/README.md.
"""

import argparse
import math
import sys
from collections.abc import Callable
from pathlib import Path

import gpusa
from benchmarks import instances, objectives, peers, quality, runner, speed, stages
from benchmarks.report import Row, markdown, print_row, print_summary, summary_lines
from benchmarks.runs import Run, RunLog
from benchmarks.suite import Suite

# A row's docstring is its description in the help and in the report.
ROWS: dict[str, Callable[[Suite], Row]] = {
    "insert": speed.insert,
    "vectors": speed.vectors,
    "threads": speed.threads,
    "swap": speed.swap,
    "overhead": speed.overhead,
    "scaling": speed.scaling,
    "sweep": speed.sweep,
    "workbooks": speed.workbooks,
    "large": quality.large,
    "released": quality.released,
    "group-1s": quality.group_1s,
    "group-10s": quality.group_10s,
    "defaults": quality.defaults,
    "sdst": quality.sdst,
    "carlier": quality.carlier,
    "small": quality.small,
    "table-5": quality.table_5,
    "vrf": quality.vrf,
    "longer": quality.longer,
    "two-threads": quality.two_threads,
    "stopped": quality.stopped,
    "modes": quality.modes,
    "chains": quality.chains,
    "peers": peers.peers,
    "relaxed": quality.relaxed,
    "taillard": quality.taillard,
    "flowtime": objectives.flowtime,
    "blocking": objectives.blocking,
    "no-wait": objectives.no_wait,
    "tardiness": objectives.tardiness,
    "weighted": objectives.weighted,
    "first": objectives.first,
    "growth": objectives.growth,
    "hybrid": stages.hybrid,
    "staged": stages.staged,
    "staged-first": stages.first,
    "staged-growth": stages.growth,
    "cluster": speed.cluster,
    "endurance": speed.endurance,
}
# No change to the annealer affects these.
_PEERS = ("baseline", "cp-sat", "cp-sat-from-listed", "python-loop")

# Exit statuses.
_INCOMPLETE = 1
_BAD_INPUT = 2
_INTERRUPTED = 130

RowBySeed = dict[int, Row]


def main(argv: list[str] | None = None) -> int:
    """Carry out the runs that the chosen rows lack, print the rows, and return the exit status."""
    args = _arguments(argv)
    log = RunLog(args.output / "runs.jsonl")
    suites = [
        Suite(args.output, args.backend, args.scale, args.every, seed, args.whole_sets)
        for seed in args.seeds
    ]
    rows = {name: {suite.seed: ROWS[name](suite) for suite in suites} for name in args.rows}

    due = {name: _due_runs(row, log, args) for name, row in rows.items()}
    lacking = {}  # for each row that cannot run, the files that it needs
    for name, runs in due.items():
        files = instances.missing_files([run.instance for run in runs], args.data_folder)
        if files:
            lacking[name] = _ask_for(files, args.data_folder)
    todo = [run for name, runs in due.items() if name not in lacking for run in runs]

    if args.plan:
        plan = [(name, lacking.get(name) or _minutes(runs, args)) for name, runs in due.items()]
        plan.append(("all, sharing runs", _minutes(todo, args)))
        print(markdown(["row", "minutes left"], plan))
        return 0
    if not args.report:
        for name, request in lacking.items():
            print(f"row {name} is left out: it {request}", file=sys.stderr)
        print(f"about {_minutes(todo, args):.1f} minutes", file=sys.stderr)
        runner.carry_out(todo, log, args.data_folder, args.jobs)
    return _print_report(rows, lacking, log, args)


def _all_runs(row: RowBySeed) -> list[Run]:
    return [run for of_one_seed in row.values() for run in of_one_seed.runs]


def _due_runs(row: RowBySeed, log: RunLog, args: argparse.Namespace) -> list[Run]:
    """Return the runs of a row that this command should carry out."""

    def is_due(run: Run) -> bool:
        if run.solver in _PEERS:
            return run not in log
        return not args.only_peers and (args.again or run not in log)

    return [run for run in _all_runs(row) if is_due(run)]


def _minutes(runs: list[Run], args: argparse.Namespace) -> float:
    return runner.expected_seconds(runs, args.jobs) / 60


def _ask_for(files: list[Path], folder: Path | None) -> str:
    others = f" and {len(files) - 1} more" if len(files) > 1 else ""
    return f"needs {files[0]}{others} in {folder or 'a DATA_FOLDER'}; see benchmarks/README.md"


def _print_report(
    rows: dict[str, RowBySeed], lacking: dict[str, str], log: RunLog, args: argparse.Namespace
) -> int:
    """Print each row that has all its runs, then the summary. Return the exit status."""
    summary = []
    not_measured = {}
    for name, row in rows.items():
        absent = sum(run not in log for run in _all_runs(row))
        if absent:
            not_measured[name] = lacking.get(name, f"{absent} runs to do")
            continue
        try:
            reports = {seed: list(of_one_seed.report(log)) for seed, of_one_seed in row.items()}
        except ZeroDivisionError:
            not_measured[name] = "a budget was too short for one step"
            continue
        print_row(f"{name}: {ROWS[name].__doc__}", reports)
        summary += summary_lines(name, reports)
    method = (
        f"back end {args.backend}; seeds {' '.join(map(str, args.seeds))}; "
        f"budgets x {args.scale:g}; one instance in {args.every}"
    )
    print_summary(summary, not_measured, method)
    return _INCOMPLETE if not_measured else 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        usage="%(prog)s [DATA_FOLDER] [ROW ...] [options]",
        description=__doc__,
        epilog="rows:\n" + "\n".join(f"  {name:10} {row.__doc__}" for name, row in ROWS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add(
        "rows",
        nargs="*",
        metavar="[DATA_FOLDER] ROW",
        help="the folder with the public files, then the rows to run (default: all)",
    )
    add("--backend", choices=["cpu", "cuda"], default="cpu")
    add("--jobs", type=int, default=1, help="one-thread searches at a time (default: 1)")
    add("--scale", type=float, default=1, help="multiply every budget by this")
    add("--every", type=int, default=1, metavar="K", help="take every K-th instance of a row")
    add("--whole-sets", action="store_true", help="all 120 in flowtime, blocking and no-wait")
    add(
        "--seeds",
        type=int,
        nargs="+",
        default=[1],
        metavar="N",
        help="of the searches and the generated instances; a row runs once for each (default: 1)",
    )
    add("--seed", type=int, nargs=1, dest="seeds", metavar="N", help="one seed only")
    add("--output", type=Path, default=Path("benchmark-results"), help="default: %(default)s")
    add("--again", action="store_true", help="repeat gpusa's runs, but keep those of its peers")
    add("--only-peers", action="store_true", help="leave gpusa's runs for later")
    add("--plan", action="store_true", help="only say how long each row will take")
    add("--report", action="store_true", help="only print what has been measured")
    return parser


def _arguments(argv: list[str] | None) -> argparse.Namespace:
    parser = _parser()
    args = parser.parse_intermixed_args(argv)
    args.data_folder = None
    if args.rows and args.rows[0] not in ROWS and Path(args.rows[0]).is_dir():
        args.data_folder = Path(args.rows.pop(0))
    unknown = [name for name in args.rows if name not in ROWS]
    if unknown:
        parser.error(f"no row or folder is named {unknown[0]}; the rows are {', '.join(ROWS)}")
    if not (args.jobs > 0 and args.every > 0 and 0 < args.scale < math.inf):
        parser.error("--jobs, --every and --scale must be positive")
    if min(args.seeds) < 0:
        parser.error("a seed cannot be negative")
    args.rows = args.rows or list(ROWS)
    return args


if __name__ == "__main__":
    try:
        sys.exit(main())
    except gpusa.InputError as error:
        print(f"benchmarks: {error}", file=sys.stderr)
        sys.exit(_BAD_INPUT)
    except KeyboardInterrupt:
        print("benchmarks: interrupted; the same command resumes", file=sys.stderr)
        sys.exit(_INTERRUPTED)
