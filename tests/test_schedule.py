from itertools import pairwise, permutations

import numpy as np
import pytest

from gpusa import Instance, ScheduleError
from gpusa._base.choices import MODES
from gpusa._model.evaluator import makespan
from gpusa._model.sequences import strictest_mode
from gpusa._model.timetable import timetable


@pytest.mark.parametrize(
    ("instance", "shortest"),
    [
        (Instance([[1, 0, 9, 1], [1, 4, 0, 4]]), 15),
        (Instance([[5, 5]], initial_setup=[[2], [3]]), 12),
        (Instance([[1], [1]], family=[0, 1], setup=[[0, 2], [9, 0]]), 4),
        (Instance([[5]], release=[10], initial_setup=[3]), 15),
        (Instance([[0.5, 1.5], [1.5, 0.5]]), 2.5),
        (Instance([[2**30] * 2] * 2), 3221225472),
        (Instance([[0, 0]]), 0),
    ],
)
def test_cases_that_have_caught_other_solvers(instance, shortest):
    ticks = instance._data
    orders = permutations(range(instance.n_jobs))
    best = min(makespan(ticks, [order] * instance.n_machines, "permutation") for order in orders)
    assert ticks.to_user(best) == shortest
    assert type(ticks.to_user(best)) is type(shortest)


def random_schedule(seed):
    random = np.random.default_rng(seed)
    n, m, count = random.integers(1, [9, 5, 4])
    instance = Instance(
        random.integers(0, 9, (n, m)),
        family=random.integers(0, count, n),
        release=random.integers(0, 30, n),
        setup=random.integers(0, 9, (m, count, count)[seed % 2 :]),
        initial_setup=random.integers(0, 20, (m, count)[seed // 2 % 2 :]),
    )
    ranks = [random.random(count)[instance.family] for _ in range(m)]
    return instance._data, [np.lexsort((random.random(n), rank)) for rank in ranks]


def test_the_timetable_equals_a_clock_run_by_hand():
    for seed in range(200):
        ticks, sequence = random_schedule(seed)
        times, ready = timetable(ticks, sequence), ticks.release.tolist()
        for machine, order in enumerate(sequence):
            setups = ticks.setup[machine % len(ticks.setup)]
            coming = ticks.initial_setup[machine % len(ticks.initial_setup)]
            clock = 0
            for position, job in enumerate(order):
                here, family = times.on(machine).start + position, ticks.family[job]
                assert (times.setup_start[here], times.setup_end[here]) == (
                    clock,
                    clock + coming[family],
                )
                start = max(clock + coming[family], ready[job])
                clock = ready[job] = start + ticks.processing[job, machine]
                assert (times.start[here], times.end[here]) == (start, clock)
                coming = setups[family]
        assert makespan(ticks, sequence, "free") == max(ready)


def test_the_critical_path_runs_without_a_gap_from_zero_or_a_release_to_the_makespan():
    for seed in range(200):
        ticks, sequence = random_schedule(seed)
        times = timetable(ticks, sequence)
        path = times.critical_path()
        spans = [
            (times.setup_start[i], times.setup_end[i]) if setup else (times.start[i], times.end[i])
            for i, setup in path
        ]
        assert spans[0][0] in (0, ticks.release[times.job[path[0].operation]])
        assert all(before[1] == after[0] for before, after in pairwise(spans))
        assert spans[-1][1] == times.makespan


THREE = Instance([[1, 2]] * 3, family=[0, 0, 1])._data


@pytest.mark.parametrize(
    ("second", "mode"), [*zip([[0, 1, 2], [1, 0, 2], [2, 0, 1]], MODES, strict=True)]
)
def test_a_schedule_is_valid_from_its_strictest_mode_on(second, mode):
    sequence = [[0, 1, 2], second]
    assert strictest_mode(THREE, sequence) == mode
    assert len({makespan(THREE, sequence, looser) for looser in MODES[MODES.index(mode) :]}) == 1
    for stricter in MODES[: MODES.index(mode)]:
        with pytest.raises(ScheduleError, match="order differs between machines 0 and 1"):
            makespan(THREE, sequence, stricter)


@pytest.mark.parametrize(
    ("sequence", "rule"),
    [
        ([[0, 1, 2]], "each of 2 machines"),
        ([[0, 1, 2], [0, 1]], "differ in length"),
        ([[0, 1], [0, 1]], "runs job 2 0 times"),
        ([[0, 1, 2], [0, 0, 2]], "machine 1 runs job 0 2 times"),
        ([[0, 1, 2], [0, 1, -1]], "from 0 to 2"),
        ([[0, 1, 2], [0, 1, 2.5]], "whole numbers"),
        ([[0, 1, 2], [0, 2, 1]], "family 0 is split on machine 1"),
    ],
)
def test_a_broken_rule_is_named(sequence, rule):
    with pytest.raises(ScheduleError, match=rule):
        makespan(THREE, sequence, "free")
