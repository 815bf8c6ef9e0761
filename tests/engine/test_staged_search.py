"""Searches on lines with parallel machines: the back ends agree, and find the true optimum."""

import numpy as np
import pytest
from shops import assert_all_agree, outcome

import gpusa
from brute import Oracle, cost
from gpusa._device import missing
from gpusa._model.sequences import checked_orders
from gpusa._search.orders import as_full_orders, as_sequence
from random_lines import OBJECTIVES, staged_line

MODES = ("permutation", "shared-families", "free")
HOST = "numpy" if missing("cpu") else "cpu"
needs_cpu = pytest.mark.skipif(bool(missing("cpu")), reason="no cpu back end")


def drawn(seed, **shape):
    """Return a random line, and options with which to search it."""
    line = staged_line(np.random.default_rng(seed), identical=seed % 5 < 2, **shape)
    if seed % 5 == 0:  # Then its machines can be pooled.
        line = {key: line[key] for key in line.keys() - {"setup", "initial_setup"}}
    return line, {"objective": OBJECTIVES[seed % len(OBJECTIVES)], "mode": MODES[seed % len(MODES)]}


def pools(seed, jobs, sizes, longest=99):
    """Return a line of identical machines, which is searched in its mirror image too."""
    rules = ["skip"] * (seed % 2)
    line = staged_line(np.random.default_rng(seed), jobs, sizes, rules, True, longest=longest)
    return {key: line[key] for key in line.keys() & {"processing", "stage", "release"}}


@needs_cpu
@pytest.mark.parametrize("seed", range(30))
def test_every_instruction_set_agrees_with_numpy(seed, monkeypatch):
    line, options = drawn(seed, jobs=9 + seed, longest=(9, 10**4, 10**9)[seed // 8 % 3])
    assert_all_agree(line, options | {"steps": 40, "chains": 3}, monkeypatch)


@needs_cpu
@pytest.mark.parametrize(
    ("seed", "sizes", "longest"),
    [(0, [3, 2, 3], 99), (1, [2, 1, 5, 4], 99), (2, [7, 9, 8], 10**5), (3, [2, 3, 2], 10**10)],
)
def test_pools_of_every_size_agree_with_numpy(seed, sizes, longest, monkeypatch):
    assert_all_agree(pools(seed, 30, sizes, longest), {"steps": 70, "chains": 3}, monkeypatch)


@pytest.mark.parametrize("seed", range(150))
def test_a_tiny_line_gets_the_least_cost(seed):
    sizes = ([2], [3], [2, 1], [1, 2], [2, 2], [2, 1, 2], [3, 2])[seed % 7]
    line, options = drawn(seed, jobs=4 if sum(sizes) < 4 else 3, sizes=sizes)
    oracle = Oracle(line)
    best = oracle.best(**options)
    options |= {"steps": 400, "chains": 8, "seed": 1, "backend": HOST}
    if best is None:
        with pytest.raises(gpusa.ScheduleError):
            gpusa.solve(gpusa.Instance(**line), **options)
        return
    result = gpusa.solve(gpusa.Instance(**line), **options)
    measures = oracle.measures(result.sequence)
    assert result.cost == cost(measures, options["objective"])
    assert result.lower_bound <= result.cost == best[0]
    # At the bound, a search goes on only for a moment to shorten the makespan.
    assert result.makespan == best[1] or result.stop_reason == "optimal"


@pytest.mark.parametrize("seed", range(16))
def test_the_mirror_image_keeps_releases_and_skips(seed):
    line = pools(seed, 4, [2, 2], longest=9)
    result = gpusa.solve(gpusa.Instance(**line), steps=200, chains=4, seed=1, backend=HOST)
    assert result.makespan == Oracle(line).best("makespan", "free")[0]


@pytest.mark.parametrize("mode", MODES)
def test_the_machine_that_ends_soonest_is_not_always_taken(mode):
    """In any order, a short job would take the fast machine from the job that needs it."""
    line = gpusa.Instance([[2, 3], [10, None]], release=[0, 1], stage=[0, 0])
    assert gpusa.evaluate(line, [[0, 1]]).tolist() == [12]
    result = gpusa.solve(line, mode=mode, steps=50, chains=2, seed=1, backend=HOST)
    assert (result.makespan, result.sequence) == (11, [[1], [0]])


def test_in_free_mode_the_machines_of_a_stage_may_take_the_families_in_opposite_orders():
    times = [[5, None], [None, 5], [None, 5], [5, None]]
    line = gpusa.Instance(times, family=[0, 0, 1, 1], release=[0, 5, 0, 5], stage=[0, 0])
    options = {"steps": 200, "chains": 4, "seed": 1, "backend": HOST}
    assert gpusa.solve(line, mode="free", **options).makespan == 10
    assert gpusa.solve(line, mode="shared-families", **options).makespan == 15


def test_a_lone_job_takes_its_fastest_machines():
    result = gpusa.solve(gpusa.Instance([[5, 3, 2, 4]], stage=[0, 0, 1, 1]), backend=HOST)
    assert (result.makespan, result.stop_reason) == (5, "optimal")


@pytest.mark.parametrize("seed", range(30))
def test_a_start_is_kept_exactly_and_never_made_worse(seed):
    line, options = drawn(seed, jobs=12, rules=["skip", "down", "split"][: seed % 4])
    instance = gpusa.Instance(**line)
    good = gpusa.solve(instance, steps=300, chains=2, seed=1, backend=HOST, **options)
    data = instance._data
    orders = as_full_orders(data, checked_orders(data, good.sequence, good.mode))
    assert [own.tolist() for own in as_sequence(data, orders)] == good.sequence
    again = gpusa.solve(instance, start=good, steps=20, chains=2, backend=HOST, **options)
    assert again.cost <= good.cost


def long_way_round(jobs=40, stages=12):
    """Return a line with narrow times, and a schedule that is far too long for them."""
    times = np.random.default_rng(1).integers(200, 300, (jobs, 2 * stages))
    line = {"processing": times.tolist(), "stage": np.arange(2 * stages) // 2}
    lists = [list(range(jobs))[:: (-1) ** stage] for stage in range(stages)]
    return line, [own for order in lists for own in (order, [])]


@needs_cpu
def test_a_start_too_long_for_the_kernels_times_does_no_harm(monkeypatch):
    line, start = long_way_round()
    assert gpusa.evaluate(gpusa.Instance(**line), [start])[0] > 2**16
    options = {"start": start, "steps": 20, "chains": 2}
    assert outcome(line, backend="cpu", **options)[0] < 2**14
    assert_all_agree(line, options, monkeypatch)


def test_the_papers_algorithm_has_no_parallel_machines():
    with pytest.raises(gpusa.InputError, match="parallel machines"):
        gpusa.solve(gpusa.Instance([[1, 2], [2, 1]], stage=[0, 0]), preset="paper")


@pytest.mark.parametrize("mode", MODES)
def test_a_machine_that_bans_wall_off_is_reached(mode):
    """Only the first family may start a machine, and it prefers the one that the rest do not."""
    times, bans = [[1, 9], [10, 1], [10, 1], [10, 1]], [0, None, None, None]
    line = gpusa.Instance(times, stage=[0, 0], family=range(4), initial_setup=bans)
    assert gpusa.solve(line, mode=mode, steps=300, chains=4, seed=1, backend=HOST).makespan == 12
