from itertools import pairwise, permutations, product

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import gpusa
from brute import Oracle, optimum, tiny_instance
from gpusa import Instance
from gpusa._base.choices import MODES
from gpusa._model import bounds as _bounds
from gpusa._model import tour_bounds, weighted_bound
from gpusa._model.bounds import Delays, lower_bound
from gpusa._model.cost_bounds import cost_bound
from gpusa._model.objective import Objective
from gpusa._model.weighted_bound import Tours, certified_bound
from gpusa.paper import taillard
from random_lines import OBJECTIVES, random_line


@pytest.mark.parametrize("mode", MODES)
def test_the_bound_never_passes_the_optimum_and_often_meets_it(mode, monkeypatch):
    instances = [tiny_instance(seed) for seed in range(100)]
    optima = np.array([optimum(instance, mode) for instance in instances])
    small = np.array([lower_bound(instance._data, mode) for instance in instances])
    monkeypatch.setattr(_bounds, "_EXACT_PATH_CELLS", 0)
    monkeypatch.setattr(_bounds, "_JOHNSON_CELLS", 0)
    as_if_large = np.array([lower_bound(instance._data, mode) for instance in instances])
    assert (as_if_large <= small).all()
    assert (small <= optima).all()
    assert (as_if_large == optima).mean() > 0.3


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    ("processing", "rest", "makespan"),
    [
        ([[5, 5]], {"initial_setup": [[2], [3]]}, 12),
        ([[1], [1]], {"family": [0, 1], "setup": [[0, 2], [9, 0]]}, 4),
        ([[5]], {"release": [10], "initial_setup": [3]}, 15),
        ([[0.5, 1.5], [1.5, 0.5]], {}, 2.5),
        ([[2**30] * 2] * 2, {}, 3221225472),
        ([[0, 0]], {}, 0),
        # Going second spares a family its long initial setup.
        ([[1], [1]], {"family": [0, 1], "setup": [[0, 1], [1, 0]], "initial_setup": [0, 50]}, 3),
        # Two late families, with one setup between them.
        ([[1]] * 3, {"family": [0, 1, 2], "setup": 7 - 7 * np.eye(3), "release": [0, 90, 90]}, 99),
    ],
)
def test_the_bound_meets_known_optima(processing, rest, makespan, mode):
    instance = Instance(processing, **rest)
    assert instance._data.to_user(lower_bound(instance._data, mode)) == makespan
    assert instance._data.to_user(optimum(instance, mode)) == makespan


def test_a_two_machine_flow_shop_is_bounded_exactly():
    for seed in range(20):
        instance = Instance(np.random.default_rng(seed).integers(0, 30, (5, 2)))
        assert lower_bound(instance._data, "free") == optimum(instance, "permutation")


def test_many_families_pay_their_unavoidable_setups():
    families = 300
    setup = np.full((families, families), 5)
    instance = Instance(np.ones((families, 3), int), family=range(families), setup=setup)
    assert lower_bound(instance._data, "free") == families + 2 + 5 * (families - 1)


def test_the_bound_on_ta001_lies_between_taillards_and_the_optimum():
    assert 1232 <= lower_bound(taillard("ta001")._data, "permutation") <= 1278


def tours_of(instance, mode="shared-families"):
    delays = Delays(instance._data, mode)
    return Tours(
        delays.work.sum(axis=1), delays.waits_if_first, instance._data.setup, delays.drains
    )


def cell(seed, families, machines, *, most_jobs=1, scale=1):
    """Setups outweigh the work. There are zeros, and odd seeds have releases."""
    random = np.random.default_rng(seed)

    def times(highest, *shape):
        return random.integers(1, highest * scale, shape) * (random.random(shape) > 0.15)

    family = np.arange(families).repeat(random.integers(1, most_jobs + 1, families))
    layers = [] if seed % 5 == 4 else [machines]
    return Instance(
        times(9, len(family), machines),
        family=family,
        release=times(20, len(family)) * (seed % 2),
        setup=times(50, *layers, families, families),
        initial_setup=times(50, *layers, families),
    )


@pytest.mark.parametrize("scale", [1, 2**43])
@pytest.mark.parametrize("mode", ["permutation", "shared-families"])
def test_the_weighted_bound_never_passes_the_optimum_and_often_meets_it(mode, scale):
    shares = []
    for seed in range(60):
        families = 2 + seed % 3
        instance = cell(seed, families, 1 + seed % 4, most_jobs=1 + (families < 4), scale=scale)
        bound = weighted_bound.weighted_bound(tours_of(instance, mode), seconds=1)
        best = optimum(instance, mode)
        assert bound <= best
        shares.append(bound / best)
    assert np.mean(np.array(shares) > 0.999) > 0.3


@pytest.mark.parametrize("longest", [1, 30, 2**53])
def test_any_weights_and_prices_certify_a_valid_bound(longest):
    random = np.random.default_rng(longest)
    for _ in range(100):
        machines, families = random.integers(1, 5), random.integers(2, 5)
        layers = random.choice([1, machines])
        shapes = machines, (machines, families), (layers, families, families), (machines, families)
        tours = Tours(*(random.integers(0, longest + 1, shape) for shape in shapes))
        load, as_first, setup, as_last = (table.astype(object) for table in tours)
        best = min(
            max(
                load
                + as_first[:, order[0]]
                + sum(setup[:, before, after] for before, after in pairwise(order))
                + as_last[:, order[-1]]
            )
            for order in permutations(range(families))
        )
        prices = random.normal(size=families + 1) * longest * random.choice([0, 0.1, 1e30])
        assert certified_bound(tours, random.random(machines) ** 8, prices) <= best
        assert weighted_bound.weighted_bound(tours, seconds=0.002) <= best


def test_the_weighted_bound_beats_the_assignment_bound_of_equal_weights():
    instance = cell(0, 40, 8, most_jobs=5)
    tours = tours_of(instance)
    steps = tours.steps(np.full(8, 1 / 8))
    equal_weights = tours.load.mean() + steps[linear_sum_assignment(steps)].sum()
    assert lower_bound(instance._data, "shared-families") > equal_weights
    assert equal_weights > 1.3 * lower_bound(instance._data, "free")


def test_machines_with_their_own_family_orders_get_no_weighted_bound():
    instance = Instance([[1, 1]] * 2, family=[0, 1], setup=[[[0, 0], [40, 0]], [[0, 40], [0, 0]]])
    best = optimum(instance, "free")
    assert lower_bound(instance._data, "free") <= best < lower_bound(instance._data, "permutation")


def test_the_work_on_the_bound_follows_the_time_limit():
    instance = cell(0, 40, 8)
    rounds = [weighted_bound.affordable_rounds(tours_of(instance), own) for own in (0, 0.004, 9)]
    assert 0 == rounds[0] < rounds[1] < rounds[2]
    hurried = gpusa.solve(instance, time_limit=1e-4, backend="numpy")
    repeatable = gpusa.solve(instance, steps=1, chains=1, backend="numpy")
    assert hurried.lower_bound < repeatable.lower_bound


def bound_of(line, objective, mode="permutation", time_limit=None):
    found = Objective.of(Instance(**line)._data, objective)
    return found.to_user(cost_bound(found, mode, time_limit))


@pytest.mark.parametrize("as_if_large", [False, True])
def test_no_bound_on_a_cost_passes_the_optimum_and_many_meet_it(as_if_large, monkeypatch):
    if as_if_large:
        monkeypatch.setattr(_bounds, "_EXACT_PATH_CELLS", 0)
        monkeypatch.setattr(tour_bounds, "_DETOUR_CELLS", 0)
    meets = {objective: [] for objective in OBJECTIVES}
    for seed in range(100):
        random = np.random.default_rng([seed, as_if_large])
        jobs, machines = random.integers(1, [6, 4])
        line = random_line(random, jobs, machines, longest=random.choice([2, 9]))
        if seed % 2 and "setup" in line:  # far from the triangle inequality
            squared = np.vectorize(lambda time: time and time**2, [object])
            line["setup"] = squared(np.array(line["setup"], object)).tolist()
        oracle = Oracle(line)
        for objective, mode in product(OBJECTIVES, MODES):
            if best := oracle.best(objective, mode):
                bound = bound_of(line, objective, mode, time_limit=0.03)
                assert bound <= best[0], (seed, objective, mode)
                meets[objective].append(bound == best[0])
    assert min(map(np.mean, meets.values())) > 0.25


ONE_MACHINE = {"processing": [[4], [1], [3], [2]], "due": [4, 5, 6, 7]}
# Family 0 is a cheap way between the others.
HUB = {
    "processing": [[1]] * 5,
    "family": [0, 0, 1, 2, 3],
    "setup": [[0, 1, 1, 1], [1, 0, 9, 9], [1, 9, 0, 9], [1, 9, 9, 0]],
}


@pytest.mark.parametrize(
    ("line", "objective", "best"),
    [
        (ONE_MACHINE, "flowtime", 20),
        (ONE_MACHINE | {"weight": [9, 1, 2, 3]}, "flowtime", 36 + 18 + 7 + 20),
        (ONE_MACHINE, "late-jobs", 1),
        (ONE_MACHINE, "max-tardiness", 3),
        (ONE_MACHINE | {"due": [5] * 4}, "tardiness", 6),
        (ONE_MACHINE | {"due": [10, None, 10, 10]}, "tardiness", 0),
        (ONE_MACHINE | {"down": [[[2, 5], [13, 20]]]}, "makespan", 13),
        (ONE_MACHINE | {"down": [[[2, 5], [12, 20]]]}, "makespan", 21),
        (HUB, "setup-time", 11),
        (HUB | {"split_families": True}, "setup-time", 4),
        ({"processing": [[5, None], [None, 5]], "flow": "blocking"}, "makespan", 5),
        ({"processing": [[3, 3]], "initial_setup": [2], "setup_needs_job": True}, "makespan", 10),
    ],
)
def test_the_bound_on_a_cost_meets_known_optima(line, objective, best):
    assert bound_of(line, objective) == best == Oracle(line).best(objective, "permutation")[0]


@pytest.mark.parametrize("objective", OBJECTIVES[1:4])
def test_sums_near_the_limit_of_64_bits_stay_valid(objective):
    random = np.random.default_rng(0)
    for _ in range(20):
        times, weights = (2**27 + random.integers(0, 3, 4) for _ in range(2))
        line = {"processing": times[:, None].tolist(), "weight": weights.tolist(), "due": [0] * 4}
        best, _ = Oracle(line).best(objective, "permutation")
        assert 0.999 * best < bound_of(line, objective) <= best


def test_the_no_wait_bound_comes_near_that_of_an_exact_assignment():
    line = {"processing": taillard("ta051").processing, "flow": "no-wait"}
    steps = tour_bounds.no_wait_tours(Instance(**line)._data).steps(np.ones(1))
    assignment = steps[linear_sum_assignment(steps)].sum()
    assert 0.998 * assignment < bound_of(line, "makespan") <= assignment


def test_blocking_raises_the_bound():
    line = {"processing": taillard("ta031").processing}
    assert bound_of(line, "makespan") < bound_of(line | {"flow": "blocking"}, "makespan") <= 2974
