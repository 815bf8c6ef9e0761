"""The rows about speed, memory and scaling. Their runs have the machine to themselves."""

from collections.abc import Iterator
from typing import Any

from benchmarks.instances import GROUP
from benchmarks.report import Measure, Reported, Row, candidates_per_second
from benchmarks.runs import Run, RunLog
from benchmarks.suite import DEFAULT_MODE, Suite

_SMALL = "paper-10-10-S-35"  # the size of the paper's largest instance
_MEDIUM = "paper-50-20-M-500"
_LARGE = "paper-1000-20-M"
_MILLION = 1e6
_INSTRUCTION_SETS = "avx512", "avx2", "portable"  # that a user's install may have


def insert(suite: Suite) -> Row:
    """Positions scored per second on one core, over the baseline's"""
    kinds = {
        "the group instances": suite.sample(GROUP),
        "a 50 x 20 flow shop": ["ta051"],
        "a family of 150 jobs among 60 small ones": ["uneven-61-10-M"],
    }
    names = [name for of_a_kind in kinds.values() for name in of_a_kind]
    ours = {name: inserting(suite, name, 1) for name in names}
    theirs = {name: suite.baseline_run(name, 0.5, heat=0.1, alone=True) for name in names}

    def report(log: RunLog) -> Iterator[Reported]:
        ratios = {}
        for name in names:
            our_rate = candidates_per_second(log, ours[name])
            their_rate = candidates_per_second(log, theirs[name])
            ratios[name] = our_rate / their_rate
            yield {
                "instance": name,
                "gpusa, M/s": our_rate / _MILLION,
                "baseline, M/s": their_rate / _MILLION,
                "x": ratios[name],
            }
        for kind, of_a_kind in kinds.items():
            yield Measure(f"over the baseline, {kind}", [ratios[n] for n in of_a_kind], unit="x")

    return Row([*ours.values(), *theirs.values()], report)


def vectors(suite: Suite) -> Row:
    """Positions scored per second with the widest vectors here, over the next widest"""
    from gpusa import _native

    offered = [name for name in _native.instruction_sets() if name in _INSTRUCTION_SETS]
    widest, next_widest = offered[0], offered[:2][-1]

    def with_(simd: str, name: str) -> Run:
        return inserting(suite, name, 1, solver="with-vectors", backend="cpu", simd=simd)

    pairs = {name: (with_(widest, name), with_(next_widest, name)) for name in suite.sample(GROUP)}

    def report(log: RunLog) -> Iterator[Reported]:
        ratios = []
        for name, runs in pairs.items():
            wide, narrow = (candidates_per_second(log, run) / _MILLION for run in runs)
            ratios.append(wide / narrow)
            yield {"instance": name, f"{widest}, M/s": wide, f"{next_widest}, M/s": narrow}
        yield Measure(f"{widest} over {next_widest}, the group instances", ratios, unit="x")

    return Row([run for pair in pairs.values() for run in pair], report)


def threads(suite: Suite) -> Row:
    """Candidates per second on two threads, over one"""

    def on(count: int, name: str) -> Run:
        return inserting(suite, name, 3, backend="cpu", chains=128, threads=count)

    names = suite.sample(["FG_2_60_10_1_1", "ta051"])
    return _speed_ups("two threads", "one", {name: (on(2, name), on(1, name)) for name in names})


def swap(suite: Suite) -> Row:
    """Swaps scored per second on one core, over NumPy's"""

    def on(backend: str, name: str) -> Run:
        return suite.gpusa_run(
            name, 2, alone=True, backend=backend, moves="swap", mode=DEFAULT_MODE, chains=1024
        )

    names = suite.sample([_SMALL, "FG_2_40_10_2_1"])
    pairs = {name: (on(suite.backend, name), on("numpy", name)) for name in names}
    return _speed_ups(suite.backend, "numpy", pairs)


def overhead(suite: Suite) -> Row:
    """Time outside the kernels, time limits, and start-up"""
    names = suite.sample([_SMALL, "FG_2_60_10_1_1", _LARGE])
    shares = [
        suite.gpusa_run(name, 5, solver="python-share", alone=True, mode=DEFAULT_MODE)
        for name in names
    ]
    limits = [
        suite.gpusa_run(name, 1, alone=True, backend=backend, mode=DEFAULT_MODE)
        for backend in dict.fromkeys([suite.backend, "cpu", "numpy"])
        for name in names
    ]
    start_up = suite.run("start-up", _SMALL, 1, alone=True)

    def report(log: RunLog) -> Iterator[Reported]:
        for run in shares:
            yield Measure(f"Python's share, {run.instance}", [log[run]["share"]])
        for run in limits:
            yield {
                "instance": run.instance,
                "back end": log[run]["backend"],
                "limit, s": run.seconds,
                "the whole call, s": log[run]["wall"],
            }
        longest = max(log[run]["wall"] for run in limits)
        yield Measure(f"the longest call with a {limits[0].seconds:g} s limit", [longest], " s")
        yield Measure("`gpusa --help`", [log[start_up]["wall"]], unit=" s")

    return Row([*shares, *limits, start_up], report)


def scaling(suite: Suite) -> Row:
    """Memory, and the time of a step, at ten times the jobs or the chains"""

    def sized(name: str, chains: int) -> Run:
        return inserting(suite, name, 3, solver="memory", chains=chains)

    base = sized("paper-100-20-M-550", 256)
    pairs = {
        "jobs and families": (base, sized("paper-1000-20-M-5500", 256)),
        "jobs of a flow shop": (sized("ta051", 256), sized("ta111", 256)),
        "chains": (base, sized(base.instance, 2560)),
    }
    crowd: dict[str, Any] = {"mode": "free", "chains": 4096, "steps": suite.scaled(20)}
    crowds = [
        suite.gpusa_run(_MEDIUM, 3, solver="memory", alone=True, moves=moves, **crowd)
        for moves in ("auto", "swap")
    ]
    paired = [run for pair in pairs.values() for run in pair]
    runs = list(dict.fromkeys(paired + crowds))

    def report(log: RunLog) -> Iterator[Reported]:
        for run in runs:
            options = dict(run.options)
            yield {
                "instance": run.instance,
                "moves": options["moves"],
                "chains": options["chains"],
                "MB added by the search": log[run]["added"] / _MILLION,
                "ms a step": log[run]["step_seconds"] * 1000,
            }
        for what, (small, big) in pairs.items():
            memory = log[big]["added"] / log[small]["added"]
            step = log[big]["step_seconds"] / log[small]["step_seconds"]
            yield Measure(f"ten times the {what}: memory", [memory], unit="x")
            yield Measure(f"ten times the {what}: a step", [step], unit="x")
        peak = max(log[run]["peak"] for run in crowds) / _MILLION
        yield Measure("4,096 chains, 500 jobs x 20 machines: all memory", [peak], unit=" MB")

    return Row(runs, report)


def sweep(suite: Suite) -> Row:
    """The paper's 27 settings x 100 seeds on 35 jobs, one thread"""
    options: dict[str, Any] = {"alone": True, "mode": DEFAULT_MODE, "seeds": suite.scaled(100)}
    swept = suite.gpusa_run(_SMALL, 5, solver="sweep", **options)
    single = suite.gpusa_run(_SMALL, 5, solver="one-run", **options)
    loop = suite.run("python-loop", _SMALL, 5, alone=True, steps=suite.scaled(2000))
    runs = {"sweep": swept, "one run, the same work": single, "plain Python loop": loop}

    def report(log: RunLog) -> Iterator[Reported]:
        for what, run in runs.items():
            yield {"what": what, "swaps": log[run]["candidates"], "s": log[run]["seconds"]}
        rate = candidates_per_second(log, swept)
        yield Measure("speed over the plain loop", [rate / candidates_per_second(log, loop)], "x")
        yield Measure("cost over a single run", [candidates_per_second(log, single) / rate], "x")

    return Row(list(runs.values()), report)


def workbooks(suite: Suite) -> Row:
    """Reading and writing workbooks of 10,000 jobs x 20 machines, beside openpyxl"""
    jobs = suite.scaled(10_000)
    run = suite.run("workbooks", f"paper-{min(jobs, 100)}-20-M-{jobs}", 40, alone=True)

    def report(log: RunLog) -> Iterator[Reported]:
        for work in ("read", "write"):
            own, peer = log[run][work], log[run][f"peer {work}"]
            yield {"work": work, "gpusa, s": own, "openpyxl, s": peer}
            yield Measure(f"{work}: speed over openpyxl", [peer / own], "x")

    return Row([run], report)


def cluster(suite: Suite) -> Row:
    """Candidates per second on two single-thread Dask workers, over one"""

    def solving(workers: int) -> Run:
        return suite.gpusa_run("FG_2_60_10_1_1", 20, alone=True, workers=workers)

    def sweeping(workers: int) -> Run:
        seeds = suite.scaled(400)
        return suite.gpusa_run(_SMALL, 15, solver="sweep", alone=True, seeds=seeds, workers=workers)

    pairs = {"a 20 s solve": (solving(2), solving(1)), "a sweep": (sweeping(2), sweeping(1))}
    return _speed_ups("two workers", "one", pairs)


def endurance(suite: Suite) -> Row:
    """A ten-minute solve with checkpoints"""
    run = suite.gpusa_run(_MEDIUM, 600, solver="endurance", mode=DEFAULT_MODE)

    def report(log: RunLog) -> Iterator[Reported]:
        peaks = [size / _MILLION for size in log[run]["tenths"]]
        yield {f"MB at {10 * tenth}%": peak for tenth, peak in enumerate(peaks, 1)}
        yield Measure("peak memory in the first half", [max(peaks[:5])], unit=" MB")
        yield Measure("peak memory in the second half", [max(peaks[5:])], unit=" MB")
        yield Measure("checkpoints saved", [log[run]["saves"]], unit="")
        yield Measure("time spent on checkpoints", [log[run]["share"]])

    return Row([run], report)


def inserting(suite: Suite, name: str, seconds: float, **options: Any) -> Run:
    """Describe a run that only inserts: with a fixed cooling schedule, none of it is growing."""
    options = {"moves": "insert", "cooling": "exponential", **options}
    return suite.gpusa_run(name, seconds, alone=True, **options)


def _speed_ups(faster: str, slower: str, pairs: dict[str, tuple[Run, Run]]) -> Row:
    """Make a row of the candidates per second in each pair's first run, over its second."""

    def report(log: RunLog) -> Iterator[Reported]:
        for work, (first, second) in pairs.items():
            fast = candidates_per_second(log, first) / _MILLION
            slow = candidates_per_second(log, second) / _MILLION
            yield {"work": work, f"{faster}, M/s": fast, f"{slower}, M/s": slow}
            yield Measure(f"{faster} over {slower}, {work}", [fast / slow], unit="x")

    return Row([run for pair in pairs.values() for run in pair], report)
