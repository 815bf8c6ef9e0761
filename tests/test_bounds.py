import numpy as np
import pytest

from brute import optimum, tiny_instance
from gpusa import Instance
from gpusa._base.choices import MODES
from gpusa._model import bounds as _bounds
from gpusa._model.bounds import lower_bound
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
