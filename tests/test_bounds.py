from itertools import pairwise, permutations

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import gpusa
from brute import optimum, tiny_instance
from gpusa import Instance
from gpusa._base.choices import MODES
from gpusa._model import bounds as _bounds
from gpusa._model import weighted_bound
from gpusa._model.bounds import Delays, lower_bound
from gpusa._model.weighted_bound import Tours, certified_bound
from gpusa.paper import taillard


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
