"""Searches under every objective and rule: the back ends agree, and they find the true optimum."""

import numpy as np
import pytest
from shops import assert_all_agree, fingerprint, outcome

import gpusa
from brute import Oracle, cost
from gpusa._device import missing
from gpusa._device.arguments import Shortcut
from gpusa._search.chains import moves
from gpusa._search.urgency import urgent_tours
from random_lines import OBJECTIVES, random_line

MODES = ("permutation", "shared-families", "free")
HOST = "numpy" if missing("cpu") else "cpu"
needs_cpu = pytest.mark.skipif(bool(missing("cpu")), reason="no cpu back end")


def drawn(seed, **shape):
    """Return a random line, and options with which to search it."""
    random = np.random.default_rng(seed)
    line = random_line(random, **shape)
    return line, {"objective": OBJECTIVES[seed % len(OBJECTIVES)], "mode": MODES[seed % len(MODES)]}


def larger(seed):
    """Return a line whose times take 16, 32 or 64 bits, and a short search of it."""
    longest = (9, 10**4, 10**9)[seed // 8 % 3]
    line, options = drawn(seed, jobs=9 + seed, machines=1 + seed % 7, longest=longest)
    moves = "swap" if seed % 5 == 4 else "auto"
    return line, options | {"steps": 40, "chains": 3, "moves": moves}


@needs_cpu
@pytest.mark.parametrize("seed", range(32))
def test_every_instruction_set_agrees_with_numpy(seed, monkeypatch):
    assert_all_agree(*larger(seed), monkeypatch)


@pytest.mark.parametrize("seed", range(120))
def test_a_tiny_line_gets_the_least_cost_and_then_the_shortest_makespan(seed):
    line, options = drawn(seed, jobs=3 + seed % 2)
    oracle = Oracle(line)
    best = oracle.best(**options)
    options |= {"steps": 600, "chains": 32, "seed": 1, "backend": HOST}
    if best is None:
        with pytest.raises(gpusa.ScheduleError):
            gpusa.solve(gpusa.Instance(**line), **options)
        return
    result = gpusa.solve(gpusa.Instance(**line), **options)
    measures = oracle.measures(result.sequence)
    found = result.cost, result.makespan
    assert found == (cost(measures, options["objective"]), measures["makespan"])
    assert result.lower_bound <= result.cost == best[0]
    # A permutation that meets the bound ends the search, and is not relaxed.
    as_permutation = oracle.best(options["objective"], "permutation")
    assert found == best or (found, result.stop_reason) == (as_permutation, "optimal")


def test_a_plan_with_no_late_job_stops_as_optimal():
    processing = np.random.default_rng(1).integers(1, 20, (40, 4))
    ends = [gpusa.evaluate(gpusa.Instance(processing[:n]), [range(n)])[0] for n in range(1, 41)]
    line = gpusa.Instance(processing[::-1], due=np.array(ends[::-1]) + 15)
    result = gpusa.solve(line, objective="tardiness", steps=10**7, chains=2, backend=HOST)
    assert (result.cost, result.stop_reason) == (0, "optimal")


@pytest.mark.parametrize(("longest", "weight"), [(100, 60_000), (10**6, 10**4), (10**11, 100)])
def test_sums_far_wider_than_the_times_do_not_wrap(longest, weight):
    """On one machine, Smith's rule gives the least weighted flow time."""
    random = np.random.default_rng(1)
    times, weights = random.integers(1, longest, 12), random.integers(1, weight, 12)
    order = np.argsort(times / weights)
    least = int(np.cumsum(times[order].astype(object)) @ weights[order].astype(object))
    line = gpusa.Instance(np.c_[times, np.zeros(12, int)], weight=weights)
    options = {"objective": "flowtime", "steps": 300, "chains": 4, "seed": 1, "cooling": "linear"}
    assert gpusa.solve(line, backend=HOST, **options).cost == least


def no_wait_line(seed, jobs, longest=99):
    """Return a line that is a salesman's tour. With an odd seed, each pair of jobs has a setup."""
    line = random_line(np.random.default_rng(seed), jobs, 4, jobs, ["no-wait"], longest)
    kept = {"processing", "flow"} | ({"family", "setup", "initial_setup"} if seed % 2 else set())
    return {key: line[key] for key in line.keys() & kept}


@pytest.fixture
def shortcuts(monkeypatch):
    """The fast paths that searches have taken."""
    taken, plan_sweeps = set(), moves.plan_sweeps

    def watched(tables):
        plan = plan_sweeps(tables)
        taken.add(plan.shortcut)
        return plan

    monkeypatch.setattr(moves, "plan_sweeps", watched)
    return taken


@pytest.mark.parametrize("seed", range(8))
def test_a_tour_finds_the_shortest_schedule_without_waiting(seed, shortcuts):
    line = no_wait_line(seed, jobs=6)
    result = gpusa.solve(gpusa.Instance(**line), steps=200, chains=4, seed=1, backend=HOST)
    assert result.makespan == Oracle(line).best("makespan", "permutation")[0]
    assert shortcuts == {Shortcut.TOUR}


@needs_cpu
@pytest.mark.parametrize(("seed", "longest"), [(0, 99), (1, 99), (2, 10**5), (3, 10**10)])
def test_a_tour_agrees_with_numpy(seed, longest, shortcuts):
    line, options = no_wait_line(seed, 40, longest), {"steps": 150, "chains": 3}
    assert outcome(line, backend="cpu", **options) == outcome(line, backend="numpy", **options)
    assert shortcuts == {Shortcut.TOUR}


@needs_cpu
@pytest.mark.parametrize("flow", ["buffered", "blocking", "no-wait"])
def test_tails_agree_with_numpy_which_scores_whole_schedules(flow, shortcuts):
    line = random_line(np.random.default_rng(5), 40, 5, 6, [flow, "split", "forbid"])
    options = {"steps": 150, "chains": 3, "moves": "insert"}
    assert outcome(line, backend="cpu", **options) == outcome(line, backend="numpy", **options)
    assert shortcuts == {Shortcut.TAILS}


@pytest.mark.parametrize("seed", range(24))
def test_evaluate_gives_the_oracles_costs(seed):
    line, options = drawn(seed, jobs=6)
    oracle, random = Oracle(line), np.random.default_rng(seed)
    orders = [random.permutation(6) for _ in range(12)]
    if not line.get("split_families"):
        ranks = [random.permutation(6)[line["family"]] for _ in orders]
        orders = [o[np.argsort(r[o], kind="stable")] for o, r in zip(orders, ranks, strict=True)]
    instance = gpusa.Instance(**line)
    for order in orders:
        measures = oracle.measures(oracle.sequence(order))
        for backend in {HOST, "numpy"}:
            if measures is None:
                with pytest.raises(gpusa.ScheduleError, match="forbidden"):
                    gpusa.evaluate(instance, [order], backend=backend, **options)
            else:
                costs = gpusa.evaluate(instance, [order], backend=backend, **options)
                assert costs.tolist() == [cost(measures, options["objective"])]


@pytest.mark.parametrize(
    "rules", [["down"], ["needs-job", "skip"], ["forbid", "split"], ["blocking"]], ids="+".join
)
def test_a_beam_grows_a_plain_stand_in_that_is_scored_under_the_rules(rules):
    line = random_line(np.random.default_rng(1), 60, 3, 30, rules)
    options = {"steps": 20, "chains": 8, "mode": "permutation"}
    result = gpusa.solve(gpusa.Instance(**line), seed=3, backend=HOST, **options)
    assert result.history["stage"][0] == "grow"
    assert result.makespan == Oracle(line).measures(result.sequence)["makespan"]
    assert not result.history["best"][0] < result.makespan  # NaN if it met a forbidden changeover
    assert outcome(line, backend="numpy", **options) == (result.cost, fingerprint(result))


def test_the_urgency_rule_weighs_due_dates_against_setups():
    """Family 2 is due first, and 0 follows it cheaply, although 1 is due a little sooner."""
    setups = np.array([[0, 1, 90], [90, 0, 90], [1, 90, 0]])
    line = gpusa.Instance([[10]] * 3, family=range(3), setup=setups, due=[61, 60, 10])
    tours = urgent_tours(line._data, np.zeros(3), setups.astype(float))
    assert tours[-1].tolist() == [2, 0, 1]
    assert (np.sort(tours) == range(3)).all()
