"""The rows about the schedules that are found in a given time."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from statistics import median
from typing import Any

from benchmarks import instances
from benchmarks.instances import GROUP, SDST, TABLE_5, TAILLARD, VRF, best_known
from benchmarks.report import Measure, Reported, Row, best_makespan, percent_above, percent_below
from benchmarks.runs import Run, RunLog
from benchmarks.suite import DEFAULT_MODE, Suite

_MODES = ("permutation", "shared-families", "free")  # from the strictest to the loosest
# With the group instances, these make a set of every kind with up to 400 jobs.
_OTHER_KINDS = [
    "ta011",
    "ta041",
    "ta051",
    "ta081",
    "ta101",
    "SDST50_ta051",
    "SDST125_ta081",
    "paper-30-10-S",
    "paper-60-20-L",
]
SECONDS_PER_OPERATION = 0.005  # the budget of 5 n m milliseconds
# Families with shared setups, families with setups for each machine, and a plain flow shop.
_ONE_OF_EACH = ["paper-100-10-M", "FG_2_60_20_2_1", "plain-100-30"]
_HOUR = 3600

# For each instance, the part of its row that the summary also gives separately, such as its size.
Parts = Mapping[str, str]


def large(suite: Suite) -> Row:
    """The paper's generator, 200 to 1,000 families x 20 machines, 10 s"""
    sizes = {
        f"paper-{families}-20-{setups}": f"{families:,} families"
        for families in (200, 500, 1000)
        for setups in "SML"
    }
    return _against_baseline(suite, suite.sample(list(sizes)), seconds=10, parts=sizes)


def released(suite: Suite) -> Row:
    """180 families x 10 machines, released at random times up to 4,000, 10 s"""
    names = [f"released-180-10-{setups}" for setups in "SML"]
    return _against_baseline(suite, suite.sample(names), seconds=10)


def group_1s(suite: Suite) -> Row:
    """The group instances, gpusa's 1 s against the baseline's 30 s"""
    return _against_baseline(suite, suite.sample(GROUP), seconds=1, baseline_seconds=30)


def group_10s(suite: Suite) -> Row:
    """The group instances with 40 or 60 families and 6 or more machines, 10 s"""
    sizes = {name: instances.group_size(name) for name in GROUP}
    names = [
        name for name, (families, machines) in sizes.items() if families >= 40 and machines >= 6
    ]
    return _against_baseline(suite, suite.sample(names), seconds=10)


def defaults(suite: Suite) -> Row:
    """Up to 400 jobs, the default mode, 3 s"""
    names = suite.sample(GROUP) + suite.sample(_OTHER_KINDS)
    return _against_baseline(suite, names, seconds=3, mode=DEFAULT_MODE)


def taillard(suite: Suite) -> Row:
    """Taillard's flow shops, two threads, 5 n m milliseconds"""
    runs = []
    sizes = {}
    for name in suite.sample(TAILLARD):
        jobs, machines = instances.load(name, suite.seed).processing.shape
        seconds = jobs * machines * SECONDS_PER_OPERATION
        runs.append(suite.gpusa_run(name, seconds, threads=2))
        sizes[name] = f"{jobs} x {machines}"
    return against_best_known(runs, best_known("permutation"), parts=sizes)


def small(suite: Suite) -> Row:
    """Taillard's 20 x 10 and 20 x 20, 1 s, against the optima"""
    runs = [suite.gpusa_run(name, 1) for name in suite.sample(TAILLARD[10:30])]
    return against_best_known(runs, best_known("permutation"))


def table_5(suite: Suite) -> Row:
    """The paper's nine largest classes, the default mode, 2 s, against the optima"""
    runs = [suite.gpusa_run(name, 2, mode=DEFAULT_MODE) for name in suite.sample(TABLE_5)]
    return against_best_known(runs, best_known(DEFAULT_MODE))


def vrf(suite: Suite) -> Row:
    """VRF flow shops of 100 to 800 jobs, 10 s"""
    names = suite.sample(VRF)
    lines = {name: f"{name.split('_')[1]} machines" for name in names}
    return against_best_known(
        [suite.gpusa_run(name, 10) for name in names], best_known("permutation"), lines
    )


def longer(suite: Suite) -> Row:
    """One search of 32 s against the best of eight of 4 s"""
    pairs = {
        name: (suite.gpusa_run(name, 32), suite.gpusa_run(name, 32, solver="best-of", searches=8))
        for name in suite.sample(_ONE_OF_EACH)
    }
    return _against_itself(pairs, "one search", "the best of eight")


def two_threads(suite: Suite) -> Row:
    """Two threads for 2 s against one for 4 s"""
    pairs = {
        name: (suite.gpusa_run(name, 2, threads=2), suite.gpusa_run(name, 4))
        for name in suite.sample(_ONE_OF_EACH)
    }
    return _against_itself(pairs, "two threads", "one for twice as long")


def stopped(suite: Suite) -> Row:
    """Stopped after 2 s of a one-hour limit against a search of 2 s, 500 families"""
    pairs = {
        name: (suite.gpusa_run(name, 2, solver="stopped", limit=_HOUR), suite.gpusa_run(name, 2))
        for name in suite.sample([f"paper-500-20-{setups}" for setups in "SML"])
    }
    return _against_itself(pairs, "stopped early", "planned")


def sdst(suite: Suite) -> Row:
    """The SDST instances, 10 s"""
    runs = [suite.gpusa_run(name, 10) for name in suite.sample(SDST)]
    return against_best_known(runs, best_known("permutation"))


def carlier(suite: Suite) -> Row:
    """car5 to car8, free mode, 2 s, against the non-permutation optima"""
    names = suite.sample(["car5", "car6", "car7", "car8"])
    return against_best_known(
        [suite.gpusa_run(name, 2, mode="free") for name in names], best_known("free")
    )


def relaxed(suite: Suite) -> Row:
    """ta051 to ta060, the default mode, two threads, 20 s, against permutation schedules"""
    names = suite.sample(TAILLARD[50:60])
    runs = [suite.gpusa_run(name, 20, mode=DEFAULT_MODE, threads=2) for name in names]
    return against_best_known(runs, best_known("permutation"))


def modes(suite: Suite) -> Row:
    """A looser mode against a stricter one, 3 s"""
    names = suite.sample(GROUP)[1::3] + suite.sample([*_OTHER_KINDS, "paper-500-20-M"])
    runs = {(name, mode): suite.gpusa_run(name, 3, mode=mode) for name in names for mode in _MODES}

    def report(log: RunLog) -> Iterator[Reported]:
        found = {key: log[run]["makespan"] for key, run in runs.items()}
        for name in names:
            yield {"instance": name, **{mode: found[name, mode] for mode in _MODES}}
        for strict, loose in combinations(_MODES, 2):
            gains = [percent_below(found[name, loose], found[name, strict]) for name in names]
            yield Measure(f"{loose} better than {strict}", gains)

    return Row(list(runs.values()), report)


def chains(suite: Suite) -> Row:
    """32 to 16,384 chains, 1,000 steps each"""
    names = suite.sample(["FG_2_60_10_1_1", "FG_2_40_20_3_1", "SDST50_ta051", "ta051"])
    counts = (32, 128, 512, 2048, 16384)
    steps = suite.scaled(1000)
    guessed_seconds_per_chain = 0.001
    runs = {
        (name, count): suite.gpusa_run(
            name, count * guessed_seconds_per_chain, chains=count, steps=steps
        )
        for name in names
        for count in counts
    }

    def report(log: RunLog) -> Iterator[Reported]:
        best = {name: best_makespan(log, [runs[name, count] for count in counts]) for name in names}
        for count in counts:
            found = {name: log[runs[name, count]]["makespan"] for name in names}
            yield {"chains": count, **found}
            gaps = [percent_above(found[name], best[name]) for name in names]
            yield Measure(f"{count:,} chains: above the best of these runs", gaps)
            distinct = [log[runs[name, count]]["distinct"] for name in names]
            yield Measure(f"{count:,} chains: distinct last makespans", distinct, unit="")

    return Row(list(runs.values()), report)


def _against_baseline(
    suite: Suite,
    names: Sequence[str],
    *,
    seconds: float,
    baseline_seconds: float | None = None,
    parts: Parts | None = None,
    **options: Any,
) -> Row:
    """Make a row of gpusa's lead over the baseline, and its distance to its own lower bound."""
    ours = {name: suite.gpusa_run(name, seconds, **options) for name in names}
    theirs = {name: suite.baseline_runs(name, baseline_seconds or seconds) for name in names}

    def report(log: RunLog) -> Iterator[Reported]:
        leads = {}
        gaps = {}
        for name in names:
            found = log[ours[name]]["makespan"]
            bound = log[ours[name]]["lower_bound"]
            baseline = best_makespan(log, theirs[name])
            leads[name] = percent_below(found, baseline)
            gaps[name] = percent_above(found, bound)
            yield {
                "instance": name,
                "gpusa": found,
                "baseline": baseline,
                "% better": leads[name],
                "lower bound": bound,
                "% above the bound": gaps[name],
            }
        yield from _measures("better than the baseline", leads, parts)
        yield from _measures("above the lower bound", gaps, parts)

    return Row([run for name in names for run in (*theirs[name], ours[name])], report)


def _against_itself(pairs: Mapping[str, tuple[Run, Run]], first: str, second: str) -> Row:
    """Make a row of two ways to run gpusa on each instance, which have these titles."""

    def report(log: RunLog) -> Iterator[Reported]:
        leads = []
        for name, runs in pairs.items():
            one, other = (log[run]["makespan"] for run in runs)
            leads.append(percent_below(one, other))
            yield {"instance": name, first: one, second: other, "% better": leads[-1]}
        yield Measure(f"{first} better than {second}", leads)

    return Row([run for runs in pairs.values() for run in runs], report)


def against_best_known(
    runs: Sequence[Run], known: Mapping[str, int], parts: Parts | None = None
) -> Row:
    """Make a row of gpusa's distance to the best published cost of each instance."""

    def report(log: RunLog) -> Iterator[Reported]:
        gaps = {}
        for run in runs:
            name = run.instance
            found = log[run]["makespan" if run.objective == "makespan" else "cost"]
            gaps[name] = percent_above(found, known[name])
            yield {
                "instance": name,
                "gpusa": found,
                "best known": known[name],
                "% above": gaps[name],
            }
        yield from _measures("above the best known", gaps, parts)
        yield Measure("the median above the best known", [median(gaps.values())])
        equal = sum(gap == 0 for gap in gaps.values())
        below = sum(gap < 0 for gap in gaps.values())
        yield Measure("instances that equal the best known", [equal], unit="")
        yield Measure("instances below the best known", [below], unit="")

    return Row(runs, report)


def _measures(title: str, percents: dict[str, float], parts: Parts | None) -> Iterator[Measure]:
    """Yield a measure of all the instances, then one for each part of them."""
    yield Measure(title, list(percents.values()))
    if parts is None:
        return
    by_part = defaultdict(list)
    for name, percent in percents.items():
        by_part[parts[name]].append(percent)
    for part, of_the_part in by_part.items():
        yield Measure(f"{title}, {part}", of_the_part)
