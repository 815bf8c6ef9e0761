"""Rows about speed, memory and scaling. Their runs have the machine to themselves."""

from collections.abc import Iterator
from statistics import mean
from typing import Any

from benchmarks.experiments import instruction_set
from benchmarks.runs import Run, Store
from benchmarks.suite import Line, Plan, Suite, Verdict, rate
from gpusa._base.choices import DEFAULT_MODE

SMALL = "paper-10-10-S-35"  # The size of the paper's largest instance.
MEDIUM = "paper-50-20-M-500"
LARGE = "paper-1000-20-M"
TIMES = "x"


def insert(suite: Suite) -> Plan:
    """Positions scored per second on one core, over the baseline's"""
    groups, flow_shop, uneven = suite.groups(), "ta051", "uneven-61-10-M"
    pairs = {
        name: (_inserting(suite, name, 1), suite.run("baseline", name, 0.5, alone=True, heat=0.1))
        for name in (*groups, flow_shop, uneven)
    }

    def report(store: Store) -> Iterator[Line]:
        ratio = {}
        for name, pair in pairs.items():
            ours, theirs = (rate(store, run) / 1e6 for run in pair)
            ratio[name] = ours / theirs
            yield {"instance": name, "gpusa, M/s": ours, "baseline, M/s": theirs, "x": ratio[name]}
        on_groups, on_flow_shop = (8, 25) if "512" in instruction_set() else (6, 15)
        average = mean(ratio[name] for name in groups)
        yield Verdict(f"group instances, mean of {len(groups)}", average, ">=", on_groups, TIMES)
        yield Verdict("a 50 x 20 flow shop", ratio[flow_shop], ">=", on_flow_shop, TIMES)
        yield Verdict("a family of 150 jobs among 60 small ones", ratio[uneven], ">=", 5, TIMES)

    return Plan([run for pair in pairs.values() for run in pair], report)


def threads(suite: Suite) -> Plan:
    """Candidates per second on two threads, over one"""
    pairs = {
        name: [_inserting(suite, name, 3, backend="cpu", chains=128, threads=t) for t in (2, 1)]
        for name in suite.some(["FG_2_60_10_1_1", "ta051"])
    }
    return _speed_ups(pairs, 1.8)


def swap(suite: Suite) -> Plan:
    """Swaps scored per second on one core, over NumPy's"""
    options: dict[str, Any] = {"moves": "swap", "mode": DEFAULT_MODE, "chains": 1024}
    pairs = {
        name: [
            suite.ours(name, 2, alone=True, backend=backend, **options)
            for backend in (suite.backend, "numpy")
        ]
        for name in suite.some([SMALL, "FG_2_40_10_2_1"])
    }
    return _speed_ups(pairs, 10)


def overhead(suite: Suite) -> Plan:
    """Time outside the kernels, time limits, and start-up"""
    names = suite.some([SMALL, "FG_2_60_10_1_1", LARGE])
    shares = [suite.ours(n, 5, solver="python-share", alone=True, mode=DEFAULT_MODE) for n in names]
    limits = [
        suite.ours(name, 1, alone=True, backend=backend, mode=DEFAULT_MODE)
        for backend in dict.fromkeys([suite.backend, "cpu", "numpy"])
        for name in names
    ]
    start_up = suite.run("start-up", SMALL, 1, alone=True)

    def report(store: Store) -> Iterator[Line]:
        for run in shares:
            yield Verdict(f"Python's share, {run.instance}", store[run]["share"], "<", 10)
        for run in limits:
            record = store[run]
            yield {
                "instance": run.instance,
                "back end": record["backend"],
                "limit, s": run.seconds,
                "the whole call, s": record["wall"],
            }
        late = max(store[run]["wall"] - 1.1 * run.seconds for run in limits)
        yield Verdict("return after the limit plus 10%, worst", late, "<=", 0.1, " s")
        yield Verdict("`gpusa --help`", store[start_up]["wall"], "<=", 0.3, " s")

    return Plan([*shares, *limits, start_up], report)


def scaling(suite: Suite) -> Plan:
    """Memory, and the time of a step, at ten times the jobs or the chains"""

    def sized(name: str, chains: int) -> Run:
        return _inserting(suite, name, 3, solver="memory", chains=chains)

    base = sized("paper-100-20-M-550", 256)
    pairs = {
        "jobs and families": (base, sized("paper-1000-20-M-5500", 256)),
        "jobs of a flow shop": (sized("ta051", 256), sized("ta111", 256)),
        "chains": (base, sized(base.instance, 2560)),
    }
    crowd: dict[str, Any] = {"mode": "free", "chains": 4096, "steps": suite.steps(20)}
    crowds = [
        suite.ours(MEDIUM, 3, solver="memory", alone=True, moves=moves, **crowd)
        for moves in ("auto", "swap")
    ]
    runs = list(dict.fromkeys([*(run for pair in pairs.values() for run in pair), *crowds]))

    def report(store: Store) -> Iterator[Line]:
        for run in runs:
            yield {
                "instance": run.instance,
                **{option: dict(run.options)[option] for option in ("moves", "chains")},
                "MB added by the search": store[run]["added"] / 1e6,
                "ms a step": store[run]["step_seconds"] * 1e3,
            }
        for what, (small, big) in pairs.items():
            memory, step = (store[big][x] / store[small][x] for x in ("added", "step_seconds"))
            yield Verdict(f"ten times the {what}, memory", memory, "<=", 12, TIMES)
            yield Verdict(f"ten times the {what}, a step", step, "<=", 15, TIMES)
        peak = max(store[run]["peak"] for run in crowds) / 1e6
        yield Verdict("4,096 chains, 500 jobs x 20 machines, all memory", peak, "<=", 1000, " MB")

    return Plan(runs, report)


def sweep(suite: Suite) -> Plan:
    """The paper's 27 settings x 100 seeds on 35 jobs, one thread"""
    seeds = suite.steps(100)
    batch = suite.ours(SMALL, 5, solver="sweep", alone=True, mode=DEFAULT_MODE, seeds=seeds)
    single = suite.ours(SMALL, 5, solver="one-run", alone=True, mode=DEFAULT_MODE, seeds=seeds)
    loop = suite.run("python-loop", SMALL, 5, alone=True, steps=suite.steps(2000))

    def report(store: Store) -> Iterator[Line]:
        runs = {"sweep": batch, "one run, the same work": single, "plain Python loop": loop}
        for name, run in runs.items():
            yield {"what": name, "swaps": store[run]["candidates"], "s": store[run]["seconds"]}
        speed = rate(store, batch)
        yield Verdict("speed over the plain loop", speed / rate(store, loop), ">=", 100, TIMES)
        yield Verdict("cost over a single run", rate(store, single) / speed, "<=", 1.25, TIMES)

    return Plan([batch, single, loop], report)


def cluster(suite: Suite) -> Plan:
    """Candidates per second on two single-thread Dask workers, over one"""
    seeds = suite.steps(400)
    pairs = {
        "a 20 s solve": [
            suite.ours("FG_2_60_10_1_1", 20, alone=True, workers=count) for count in (2, 1)
        ],
        "a sweep": [
            suite.ours(SMALL, 15, solver="sweep", alone=True, seeds=seeds, workers=count)
            for count in (2, 1)
        ],
    }
    return _speed_ups(pairs, 1.7)


def endurance(suite: Suite) -> Plan:
    """A ten-minute solve with checkpoints"""
    run = suite.ours(MEDIUM, 600, solver="endurance", mode=DEFAULT_MODE)

    def report(store: Store) -> Iterator[Line]:
        record = store[run]
        tenths = record["tenths"]
        yield {f"MB at {10 * (i + 1)}%": size / 1e6 for i, size in enumerate(tenths)}
        growth = 100 * (max(tenths[5:]) / max(tenths[:5]) - 1)
        yield Verdict("peak memory, second half above first", growth, "<=", 5)
        yield Verdict(f"time spent on {record['saves']} checkpoints", record["share"], "<", 2)

    return Plan([run], report)


def _inserting(suite: Suite, name: str, seconds: float, **options: Any) -> Run:
    """A fixed cooling schedule starts at random, so no time goes to growing."""
    options = {"moves": "insert", "cooling": "exponential", **options}
    return suite.ours(name, seconds, alone=True, **options)


def _speed_ups(pairs: dict[str, list[Run]], target: float) -> Plan:
    def report(store: Store) -> Iterator[Line]:
        for name, pair in pairs.items():
            fast, slow = (rate(store, run) / 1e6 for run in pair)
            yield {"work": name, "M/s": fast, "against, M/s": slow}
            yield Verdict(name, fast / slow, ">=", target, TIMES)

    return Plan([run for pair in pairs.values() for run in pair], report)
