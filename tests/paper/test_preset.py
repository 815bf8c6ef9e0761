"""The preset against Figure 1 in plain Python."""

import numpy as np
import pytest
from scipy import stats

import gpusa
from gpusa import Instance, paper
from gpusa._model.evaluator import makespan
from gpusa.paper import _plain

CELL = paper.instance("FMCMSU44")
HALVED = Instance(
    CELL.processing / 2, family=CELL.family, release=CELL.release / 2, setup=CELL.setup / 2
)


def replicates(instance, **options):
    options |= {"preset": "paper", "chains": 4096, "seed": 0, "backend": "cpu", "threads": 1}
    return gpusa.solve(instance, **options).chain_makespans


def plain_replicates(instance, count, **options):
    ticks = [_plain.anneal(instance, seed=seed, **options)[0] for seed in range(count)]
    return instance._data.to_user_array(np.array(ticks))


def are_alike(first, second):
    return min(stats.ks_2samp(first, second).pvalue, stats.ttest_ind(first, second).pvalue) > 0.001


def test_the_preset_is_distributed_as_figure_1_and_its_neighbours_are_not():
    plain = plain_replicates(CELL, 150)
    assert are_alike(plain, replicates(CELL))
    for other in {"tf": 5}, {"steps": 200}, {"cooling": "hyperbolic"}, {"mode": "free"}:
        assert not are_alike(plain, replicates(CELL, **other)), other


@pytest.mark.parametrize(
    ("instance", "options"),
    [
        (CELL, {"mode": "free", "cooling": "hyperbolic", "t0": 100}),
        (CELL, {"mode": "permutation", "cooling": "linear", "t0": 30}),
        (HALVED, {"t0": 8, "tf": 4}),
    ],
)
def test_so_is_the_preset_with_other_settings(instance, options):
    plain = plain_replicates(instance, 500, steps=80, **options)
    assert are_alike(plain, replicates(instance, steps=80, **options))
    assert not are_alike(plain, replicates(instance, steps=80, **options | {"t0": 400, "tf": 9}))


def test_a_chain_that_meets_the_lower_bound_does_not_cut_the_others_short():
    easy = Instance([[1, 9], [9, 1], [5, 5]])
    result = gpusa.solve(easy, preset="paper", chains=64, seed=0, backend="cpu")
    assert result.makespan == result.lower_bound
    assert result.steps == 2000


@pytest.mark.parametrize("mode", ["permutation", "shared-families", "free"])
def test_the_plain_loop_returns_a_schedule_with_its_makespan(mode):
    claimed, sequence = _plain.anneal(CELL, steps=50, mode=mode)
    assert makespan(CELL._data, sequence, mode) == claimed


@pytest.mark.parametrize(
    ("cooling", "halfway"), [("linear", 5), ("exponential", 3), ("hyperbolic", 3)]
)
def test_each_schedule_falls_from_t0_to_tf(cooling, halfway):
    temperatures = [_plain.temperature(cooling, 9, 1, i, 2) for i in range(3)]
    assert temperatures == pytest.approx([9, halfway, 1])
