"""Measures the page of a large plan in a headless Chromium: python -m benchmarks.page"""

import argparse
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, Page

import gpusa
from benchmarks.browser import MISSING, chromium, find_chromium, wait_until_drawn

_FAMILIES = (1, 30, 1000)
_LONGEST_TIME = 10  # minutes, of an operation or a setup
_ZOOMS = 8
_HEADINGS = ("families", "setups", "late jobs", "MB", "write", "open", "slowest zoom", "search")


def large_result(jobs: int, machines: int, families: int) -> gpusa.Result:
    """Return a quickly found plan for a random line with setups, due dates and a calendar."""
    draws = np.random.default_rng(0)
    instance = gpusa.Instance(
        draws.integers(1, _LONGEST_TIME, (jobs, machines)),
        family=np.arange(jobs) % families,
        setup=draws.integers(1, _LONGEST_TIME, (families, families))
        * ~np.eye(families, dtype=bool),
        due=draws.integers(0, jobs * _LONGEST_TIME, jobs),
        job_names=[f"Order {job + 1}" for job in range(jobs)],
        family_names=[f"Family {family + 1}" for family in range(families)],
        begin="2027-01-04 06:00",
        shifts="Mon-Fri 06:00-22:00",
        unit="minutes",
    )
    return gpusa.solve(instance, time_limit=1, mode="permutation", threads=1, seed=0)


def _seconds(page: Page, action: Callable[[], object]) -> float:
    """Return the time from the start of an action until the chart is painted."""
    started = time.perf_counter()
    action()
    wait_until_drawn(page)
    return time.perf_counter() - started


def _visit(browser: Browser, path: Path, job: str) -> tuple[float, float, float]:
    """Return the seconds to open a page with no cache, for its slowest zoom, and to find a job."""
    with browser.new_context(viewport={"width": 1400, "height": 900}) as context:
        page = context.new_page()
        opening = _seconds(page, partial(page.goto, path.as_uri()))
        zooms = [_seconds(page, partial(page.click, "#zoom-in")) for _ in range(_ZOOMS)]
        return opening, max(zooms), _seconds(page, partial(page.fill, "#query", job))


def _row(browser: Browser, result: gpusa.Result, path: Path, repeats: int) -> list[str]:
    started = time.perf_counter()
    result.page().save(path)
    writing = time.perf_counter() - started
    visits = [_visit(browser, path, result.instance.job_names[-1]) for _ in range(repeats)]
    counts = (
        result.instance.n_families,
        (result.operations["kind"] == "setup").sum(),
        (result.jobs["lateness"] > 0).sum(),
    )
    times = [writing, *map(statistics.median, zip(*visits, strict=True))]
    size = f"{path.stat().st_size / 1e6:.1f}"
    return [*(f"{count:,}" for count in counts), size, *(f"{own:.2f} s" for own in times)]


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--jobs", type=int, default=3000)
    parser.add_argument("--machines", type=int, default=20)
    parser.add_argument("--repeats", type=int, default=5, help="visits, of which the median counts")
    args = parser.parse_args(arguments)
    path = find_chromium() or sys.exit(MISSING)
    with chromium(path) as browser, tempfile.TemporaryDirectory() as folder:
        print(f"{args.jobs:,} jobs on {args.machines} machines, in Chromium {browser.version}\n")
        print(f"| {' | '.join(_HEADINGS)} |\n{'|---' * len(_HEADINGS)}|")
        for families in sorted({min(count, args.jobs) for count in _FAMILIES}):
            result = large_result(args.jobs, args.machines, families)
            cells = _row(browser, result, Path(folder) / "plan.html", args.repeats)
            print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
