"""Rows about the schedules found in a given time."""

from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise
from statistics import mean
from typing import Any

from benchmarks import instances
from benchmarks.runs import Run, Store
from benchmarks.suite import Line, Plan, Suite, Verdict, best, percent_above
from gpusa._base.choices import DEFAULT_MODE, MODES

# With the group files, these make a set of every kind with up to 400 jobs.
OTHER_KINDS = ["ta011", "ta041", "ta051", "ta081", "ta101", "SDST50_ta051", "SDST125_ta081"]
OTHER_KINDS += ["paper-30-10-S", "paper-60-20-L"]


def large(suite: Suite) -> Plan:
    """The paper's generator, 200 to 1,000 families x 20 machines, 10 s"""
    names = [f"paper-{count}-20-{setups}" for count in (200, 500, 1000) for setups in "SML"]
    return _against_baseline(suite, suite.some(names), 10, 10, lead=3.5, least=0)


def released(suite: Suite) -> Plan:
    """180 families x 10 machines, released at random times up to 4,000, 10 s"""
    names = [f"released-180-10-{setups}" for setups in "SML"]
    return _against_baseline(suite, suite.some(names), 10, 10, lead=2.5)


def group_1s(suite: Suite) -> Plan:
    """The group instances, our 1 s against the baseline's 30 s"""
    return _against_baseline(suite, suite.groups(), 1, 30, lead=0)


def group_10s(suite: Suite) -> Plan:
    """The group instances with 40 or 60 families and 6 or more machines, 10 s"""
    names = instances.public_names(suite.data, "group")
    names = [n for n in names if int(n.split("_")[2]) >= 40 and int(n.split("_")[3]) >= 6]
    return _against_baseline(suite, suite.some(names), 10, 10, lead=1.2, least=0)


def defaults(suite: Suite) -> Plan:
    """Up to 400 jobs, the default mode, 3 s"""
    names = suite.groups() + suite.some(OTHER_KINDS)
    return _against_baseline(suite, names, 3, 3, lead=0, least=-0.3, mode=DEFAULT_MODE)


def taillard(suite: Suite) -> Plan:
    """Taillard's flow shops, two threads, 5 n m milliseconds"""
    names = suite.some([f"ta{number:03}" for number in range(1, 121)])
    cells = [instances.load(name, suite.data, 0)._data.processing.size for name in names]
    runs = [
        suite.ours(name, size / 200, threads=2) for name, size in zip(names, cells, strict=True)
    ]
    return _against_best_known(suite, runs, "mean", "<=", 0.17)


def sdst(suite: Suite) -> Plan:
    """The SDST instances, 10 s"""
    runs = [suite.ours(name, 10) for name in instances.public_names(suite.data, "sdst")]
    return _against_best_known(suite, suite.some(runs), "worst", "<=", 0)


def carlier(suite: Suite) -> Plan:
    """car5 to car8, free mode, 2 s, against the non-permutation optima"""
    runs = [suite.ours(f"car{number}", 2, mode="free") for number in range(5, 9)]
    return _against_best_known(suite, suite.some(runs), "worst", "<=", 0, mode="free")


def relaxed(suite: Suite) -> Plan:
    """ta051 to ta060, the default mode, two threads, 20 s, against permutation schedules"""
    runs = [
        suite.ours(f"ta0{number}", 20, mode=DEFAULT_MODE, threads=2) for number in range(51, 61)
    ]
    return _against_best_known(suite, suite.some(runs), "mean", "<", 0)


def modes(suite: Suite) -> Plan:
    """A looser mode against a stricter one, 3 s"""
    names = suite.groups()[1::3] + suite.some([*OTHER_KINDS, "paper-500-20-M"])
    runs = {(name, mode): suite.ours(name, 3, mode=mode) for name in names for mode in MODES}

    def report(store: Store) -> Iterator[Line]:
        found = {key: best(store, [run]) for key, run in runs.items()}
        for name in names:
            yield {"instance": name, **{mode: found[name, mode] for mode in MODES}}
        for strict, loose in combinations(MODES, 2):
            excess = mean(percent_above(found[name, loose], found[name, strict]) for name in names)
            yield Verdict(f"{loose} above {strict}, mean", excess, "<=", 0.2)

    return Plan(list(runs.values()), report)


def chains(suite: Suite) -> Plan:
    """32 to 16,384 chains at a fixed number of steps"""
    names = suite.some(["FG_2_60_10_1_1", "FG_2_40_20_3_1", "SDST50_ta051", "ta051"])
    counts, steps = (32, 128, 512, 2048, 16384), suite.steps(1000)
    runs = {
        (name, count): suite.ours(name, count / 1000, chains=count, steps=steps)
        for count in reversed(counts)
        for name in names
    }

    def report(store: Store) -> Iterator[Line]:
        lowest = {name: best(store, [runs[name, count] for count in counts]) for name in names}
        gaps = []
        for count in counts:
            records = {name: store[runs[name, count]] for name in names}
            gaps.append(mean(percent_above(records[n]["makespan"], lowest[n]) for n in names))
            yield {
                "chains": count,
                **{name: record["makespan"] for name, record in records.items()},
                "% above the best": gaps[-1],
                "distinct last makespans": mean(float(r["distinct"]) for r in records.values()),
            }
        loss = max(more - fewer for fewer, more in pairwise(gaps))
        yield Verdict("change from one chain count to the next, worst", loss, "<", 0)

    return Plan(list(runs.values()), report)


def _against_baseline(
    suite: Suite,
    names: Sequence[str],
    our_seconds: float,
    its_seconds: float,
    *,
    lead: float,
    least: float | None = None,
    **options: Any,
) -> Plan:
    ours = {name: suite.ours(name, our_seconds, **options) for name in names}
    theirs = {name: suite.baselines(name, its_seconds) for name in names}

    def report(store: Store) -> Iterator[Line]:
        leads = []
        for name in names:
            found, baseline = best(store, [ours[name]]), best(store, theirs[name])
            leads.append(100 * (baseline - found) / baseline)
            yield {"instance": name, "gpusa": found, "baseline": baseline, "% better": leads[-1]}
        yield Verdict(f"better than the baseline, mean of {len(names)}", mean(leads), ">=", lead)
        if least is not None:
            yield Verdict("better than the baseline, least", min(leads), ">=", least)

    return Plan([run for name in names for run in (*theirs[name], ours[name])], report)


def _against_best_known(
    suite: Suite,
    runs: Sequence[Run],
    statistic: str,
    relation: str,
    target: float,
    mode: str = "permutation",
) -> Plan:
    known = instances.best_known(suite.data, mode)

    def report(store: Store) -> Iterator[Line]:
        gaps = []
        for run in runs:
            name, found = run.instance, best(store, [run])
            gaps.append(percent_above(found, known[name]))
            yield {"instance": name, "gpusa": found, "best known": known[name], "% above": gaps[-1]}
        value = mean(gaps) if statistic == "mean" else max(gaps)
        yield Verdict(f"above the best known, {statistic} of {len(runs)}", value, relation, target)

    return Plan(runs, report)
