"""Measures gpusa beside its peers, and prints Markdown tables.

Finished runs are kept in OUTPUT/runs.jsonl and never repeated, so an interrupted benchmark resumes
and rows share their runs. After changing gpusa, pass --again.
"""

import argparse
import os
import platform
import sys
from pathlib import Path

import gpusa
from benchmarks import peers, quality, speed
from benchmarks.experiments import instruction_set
from benchmarks.runs import Run, Store, carry_out, duration
from benchmarks.suite import Plan, Suite, Verdict, markdown

ROWS = {
    row.__name__.replace("_", "-"): row
    for row in (
        *(speed.insert, speed.threads, speed.swap, speed.overhead, speed.scaling, speed.sweep),
        *(quality.large, quality.released, quality.group_1s, quality.group_10s, quality.defaults),
        *(quality.sdst, quality.carlier, quality.modes, quality.chains, peers.peers),
        *(quality.relaxed, quality.taillard, speed.cluster, speed.endurance),
    )
}
PEERS = ("baseline", "cp-sat", "python-loop")  # No change to the annealer affects them.


def main(argv: list[str] | None = None) -> int:
    args = _arguments(argv)
    suite = Suite(args.data, args.output, args.backend, args.scale, args.every, args.seed)
    plans = {name: ROWS[name](suite) for name in args.rows or ROWS}
    store = Store(args.output / "runs.jsonl")

    def is_due(run: Run) -> bool:
        if run.solver in PEERS:
            return run not in store
        return not args.only_peers and (args.again or run not in store)

    missing = {name: list(filter(is_due, plan.runs)) for name, plan in plans.items()}
    todo = [run for runs in missing.values() for run in runs]
    if args.plan:
        minutes = {name: duration(runs, args.jobs) / 60 for name, runs in missing.items()}
        minutes["all, sharing runs"] = duration(todo, args.jobs) / 60
        print(markdown(["row", "minutes left"], minutes.items()))
        return 0
    if not args.report:
        print(f"about {duration(todo, args.jobs) / 60:.1f} minutes", file=sys.stderr)
        carry_out(todo, store, args.data, args.jobs)
    return _print_report(plans, store, suite)


def _print_report(plans: dict[str, Plan], store: Store, suite: Suite) -> int:
    """The exit status is 1 if a row is unfinished. A missed target is a result like any other."""
    summary: list[tuple[str, ...]] = []
    status = 0
    for name, plan in plans.items():
        absent = sum(run not in store for run in plan.runs)
        try:
            lines = [] if absent else list(plan.report(store))
        except ZeroDivisionError:
            lines = []
        if not lines:
            cause = f"{absent} runs to do" if absent else "a budget was too short for one step"
            summary.append((name, cause, "", "", "not measured"))
            status = 1
            continue
        table = [line for line in lines if isinstance(line, dict)]
        print(f"## {name}: {ROWS[name].__doc__}\n")
        print(markdown(table[0], [line.values() for line in table]))
        summary += [(name, *line.cells) for line in lines if isinstance(line, Verdict)]
    print("## Summary\n")
    print(
        f"gpusa {gpusa.__version__}, back end {suite.backend}; {_processor()}, {instruction_set()},"
        f" {os.cpu_count()} cores; seed {suite.seed}, budgets x {suite.scale:g},"
        f" one instance in {suite.every}.\n"
    )
    print(markdown(["row", "measure", "target", "measured", "verdict"], summary))
    return status


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = (line.partition(": ")[2] for line in lines if line.startswith("model name"))
    return next(names, platform.machine())


def _arguments(argv: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description=__doc__,
        epilog="rows:\n" + "\n".join(f"  {name:10} {row.__doc__}" for name, row in ROWS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("data", type=Path, metavar="DATA_FOLDER", help="group/, sdst/, orlib/ and best_known.csv")
    add("rows", nargs="*", metavar="ROW", help="default: all")
    add("--backend", choices=["cpu", "cuda"], default="cpu")
    add("--jobs", type=int, default=1, help="one-thread searches at a time (default: 1)")
    add("--scale", type=float, default=1, help="multiply every budget by this")
    add("--every", type=int, default=1, metavar="K", help="take every K-th instance of a row")
    add("--seed", type=int, default=1, help="of the searches and the generated instances")
    add("--output", type=Path, default=Path("benchmark-results"), help="default: %(default)s")
    add("--again", action="store_true", help="repeat gpusa's runs, but keep those of its peers")
    add("--only-peers", action="store_true", help="leave gpusa's runs for later")
    add("--plan", action="store_true", help="only say how long each row will take")
    add("--report", action="store_true", help="only print what has been measured")
    args = parser.parse_intermixed_args(argv)
    if unknown := set(args.rows) - set(ROWS):
        parser.error(f"no row is named {', '.join(sorted(unknown))}; there are {', '.join(ROWS)}")
    if not (args.jobs > 0 and args.every > 0 and 0 < args.scale < float("inf")):
        parser.error("--jobs, --every and --scale must be positive")
    return args


if __name__ == "__main__":
    try:
        sys.exit(main())
    except gpusa.InputError as error:
        print(f"benchmarks: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        print("benchmarks: interrupted; the same command resumes", file=sys.stderr)
        sys.exit(130)
