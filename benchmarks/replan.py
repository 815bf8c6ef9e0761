"""Measures re-plans against a fresh search and the plan before: python -m benchmarks.replan"""

import argparse
import statistics
import time
from typing import Any

import numpy as np

import gpusa
from gpusa._base.choices import DEFAULT_MODE
from gpusa._io.replan.kept_plan import read_kept_plan
from gpusa._model.evaluator import makespan
from gpusa._model.instance import changed
from gpusa._run.replan.rest import Rest

# Jobs, families, machines, and the machines in a stage.
_LINES = ((100, 10, 10, 1), (500, 50, 20, 1), (3000, 100, 20, 1), (300, 30, 9, 3))
_TIMES = (1, 100)  # of operations and setups
_NEW_JOBS = 0.05  # as a share of the jobs
_NOW = 0.4  # as a share of the makespan
_BREAKDOWN = 0.1  # likewise
_HEADINGS = ("line", "from the start", "in mid-plan", "above its bound", "slowest call")


def _line(jobs: int, families: int, machines: int, width: int, seed: int) -> gpusa.Instance:
    draws = np.random.default_rng(seed)
    return gpusa.Instance(
        draws.integers(*_TIMES, (jobs, machines)),
        family=np.arange(jobs) % families,
        setup=draws.integers(*_TIMES, (families, families)),
        stage=np.arange(machines) // width,
    )


def _disturbed(line: gpusa.Instance, now: int, repair: int) -> gpusa.Instance:
    """Return the line with more jobs, and its middle machine down from now."""
    jobs = np.arange(round(line.n_jobs * (1 + _NEW_JOBS))) % line.n_jobs
    return changed(
        line,
        processing=line.processing[jobs],
        family=line.family[jobs],
        down={line.machine_names[line.n_machines // 2]: [[now, now + repair]]},
        **dict.fromkeys(("release", "weight", "job_names")),
    )


def _shifted(line: gpusa.Instance, plan: gpusa.Result, now: int) -> float:
    """Return the makespan of the plan before, delayed as it must be, with the new jobs added."""
    kept = read_kept_plan(line, plan, now)
    rest, data = Rest(kept, DEFAULT_MODE), kept.line._data
    return data.to_user(makespan(data, rest.whole(rest.as_before()), DEFAULT_MODE))


def measure(line: gpusa.Instance, **search: Any) -> tuple[float, float, float, float]:
    """Return a row's three ratios, and the seconds that the re-plan in mid-plan took."""
    fresh = gpusa.solve(line, **search)
    poor = gpusa.solve(line, steps=1, chains=1, moves="swap", seed=0)
    from_the_start = gpusa.solve(line, keep=poor, now=0, **search)
    now = round(_NOW * fresh.makespan)
    disturbed = _disturbed(line, now, round(_BREAKDOWN * fresh.makespan))
    started = time.perf_counter()
    again = gpusa.solve(disturbed, keep=fresh, now=now, **search)
    seconds = time.perf_counter() - started
    return (
        from_the_start.makespan / fresh.makespan,
        again.makespan / _shifted(disturbed, fresh, now),
        again.makespan / again.lower_bound,
        seconds,
    )


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=3, help="for each search")
    parser.add_argument("--seeds", type=int, default=3, help="each has a line of its own")
    args = parser.parse_args(arguments)
    print(f"| {' | '.join(_HEADINGS)} |\n{'|---' * len(_HEADINGS)}|")
    for shape in _LINES:
        seeds = range(100, 100 + args.seeds)
        runs = [measure(_line(*shape, seed), time_limit=args.seconds, seed=seed) for seed in seeds]
        *ratios, seconds = zip(*runs, strict=True)
        name = "{:,} jobs, {} families, {} machines, {} to a stage".format(*shape)
        cells = [name, *(f"{statistics.mean(own) - 1:+.1%}" for own in ratios)]
        print(f"| {' | '.join(cells)} | {max(seconds):.1f} s |", flush=True)


if __name__ == "__main__":
    main()
