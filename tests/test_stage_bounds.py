"""The lower bounds of lines with parallel machines."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from brute import Oracle
from gpusa import Instance
from gpusa._base.choices import MODES
from gpusa._model import tour_bounds
from gpusa._model.cost_bounds import cost_bound
from gpusa._model.objective import Objective
from random_lines import OBJECTIVES, staged_line

# Jobs, and each stage's machines.
SHAPES = [(5, [2]), (4, [3]), (2, [4]), (4, [2, 1]), (4, [1, 2]), (3, [2, 3]), (3, [1, 2, 1])]


def bound_of(line, objective="makespan", mode="free"):
    found = Objective.of(Instance(**line)._data, objective)
    return found.to_user(cost_bound(found, mode, time_limit=0.03))


def check_bounds(seeds):
    """Return for each objective whether each bound met the optimum."""
    meets = {objective: [] for objective in OBJECTIVES[:6]}
    for seed in seeds:
        random = np.random.default_rng(seed)
        jobs, sizes = SHAPES[seed % len(SHAPES)]
        longest = random.choice([2, 9])
        line = staged_line(random, jobs, sizes, identical=seed % 3 == 0, longest=longest)
        if seed % 2 and "setup" in line:  # far from the triangle inequality
            squared = np.vectorize(lambda time: time and time**2, [object])
            line["setup"] = squared(np.array(line["setup"], object)).tolist()
        oracle = Oracle(line)
        # Only lone machines have bounds that depend on the mode, and `free` has the least optimum.
        for objective, mode in product(meets, MODES if 1 in sizes else ["free"]):
            if best := oracle.best(objective, mode):
                bound = bound_of(line, objective, mode)
                assert bound <= best[0], (seed, objective, mode)
                meets[objective].append(bound == best[0])
    return meets


@pytest.mark.parametrize("as_if_large", [False, True])
def test_no_bound_passes_the_optimum_and_many_meet_it(as_if_large, monkeypatch):
    if as_if_large:
        monkeypatch.setattr(tour_bounds, "_DETOUR_CELLS", 0)
    meets = check_bounds(range(50 * as_if_large, 50 * as_if_large + 50))
    assert min(map(np.mean, meets.values())) > 0.2


def ovens(times, count=2, **others):
    return {"processing": [[time] * count for time in times], "stage": [0] * count, **others}


THREE_FAMILIES = {"family": [0, 1, 2], "setup": (4 - 4 * np.eye(3, dtype=int)).tolist()}


@pytest.mark.parametrize(
    ("line", "objective", "best"),
    [
        (ovens([3, 3, 2, 2, 2]), "makespan", 6),
        (ovens([5, 5, 5]), "makespan", 10),
        (ovens([1, 2, 3, 4, 5]), "flowtime", 22),
        (ovens([2] * 4, weight=[3, 3, 1, 1]), "flowtime", 20),
        (ovens([2] * 5, due=[4] * 5), "late-jobs", 1),
        (ovens([2] * 5, due=[2] * 5), "tardiness", 8),
        (ovens([2] * 5, due=[1, 1, 1, 1, None]), "max-tardiness", 3),
        (ovens([2] * 4, down=[[[0, 4]], []]), "makespan", 6),
        (ovens([2] * 4, initial_setup=[[4], [0]]), "makespan", 6),
        (ovens([1, 1, 6], **THREE_FAMILIES), "makespan", 6),
        (ovens([1] * 3, **THREE_FAMILIES), "setup-time", 4),
        (ovens([1] * 3, **THREE_FAMILIES, initial_setup=[9] * 3), "setup-time", 17),
        # The second machine does best to stay unused, rather than wait for a job of its own.
        (ovens([9, 1], release=[0, 9]), "makespan", 10),
        # Each machine waits for a first job, and hands on a last one.
        ({"processing": [[1, 1, 4, 4, 1, 1]] * 4, "stage": [0, 0, 1, 1, 2, 2]}, "makespan", 10),
        ({"processing": [[1, 3]] * 4, "stage": [0, 0]}, "makespan", 3),
        ({"processing": [[2, 2, None]] * 4 + [[1, 1, 1]], "stage": [0] * 3}, "makespan", 4),
    ],
)
def test_the_bound_meets_known_optima(line, objective, best):
    assert bound_of(line, objective) == best == Oracle(line).best(objective, "free")[0]


@pytest.mark.parametrize(("jobs", "machines"), [(30, 2), (100, 3), (200, 8)])
@pytest.mark.parametrize("noise", [0.02, 1])
@pytest.mark.parametrize("nulls", [0, 0.4])
def test_unequal_machines_come_near_the_bound_of_a_linear_programme(jobs, machines, noise, nulls):
    random = np.random.default_rng(jobs)
    times = np.outer(random.integers(100, 999, jobs), random.uniform(1, 4, machines))
    times = np.rint(times * random.uniform(1, 1 + noise, times.shape)).astype(int)
    skipped = random.random(times.shape) < nulls
    skipped[skipped.all(axis=1), 0] = False
    # A share of each job for each machine, and then the makespan.
    loads = np.hstack([*map(np.diag, times), -np.ones((machines, 1))])
    shares = np.pad(np.eye(jobs).repeat(machines, axis=1), [(0, 0), (0, 1)])
    limits = [(0, 0 if own else None) for own in [*skipped.flat, False]]
    costs = np.append(np.zeros(times.size), 1)
    best = linprog(costs, loads, np.zeros(machines), shares, np.ones(jobs), limits).fun
    line = {"processing": np.ma.MaskedArray(times, skipped), "stage": [0] * machines}
    assert bound_of(line) >= 0.997 * best


@pytest.mark.parametrize("objective", OBJECTIVES[:5])
def test_times_near_the_limit_stay_valid(objective):
    random = np.random.default_rng(0)
    for _ in range(5):
        times = 2**48 + random.integers(0, 3, (4, 2))
        line = {"processing": times.tolist(), "due": [0, 0, 0, 0], "stage": [0, 0]}
        best, _ = Oracle(line).best(objective, "free")
        assert 0.999 * best < bound_of(line, objective) <= best
