"""Properties of the kernels, on every back end."""

import itertools

import numpy as np
import pytest
from scipy.stats import chisquare
from shops import CPU_SHOPS, SHOPS, advance, codes, plain_makespan, population, shop

import gpusa
from brute import optimum, tiny_instance
from gpusa._base.choices import MODES
from gpusa._base.draws import draw
from gpusa._device import open_device
from gpusa._device.reference.insert import makespans_after_moving
from gpusa._device.reference.line import Line
from gpusa._model import evaluator
from gpusa._search.chains.encoding import Encoding
from gpusa._search.tables import Tables

KERNELS = [("insert", "permutation"), ("paper", "free"), ("relax", "shared-families")]
KERNELS += [("swap", mode) for mode in MODES]


@pytest.mark.parametrize(("kernel", "mode"), KERNELS)
@pytest.mark.parametrize("name", ["uneven", "many families", "wide times"])
def test_stored_makespans_are_the_plain_evaluators(backend, name, kernel, mode):
    instance = SHOPS[name]
    chains = population(instance, open_device(backend), kernel, mode, chains=12)
    before = codes(chains)
    advance(chains, 150 if kernel == "insert" else 0, 90, instance._data.processing.mean())
    assert (codes(chains) != before).any(axis=1).all()
    for found, costs in (
        (codes(chains), chains.costs()),
        (chains.best_codes(np.arange(12)), chains.best_costs()),
    ):
        assert [plain_makespan(chains.encoding, code) for code in found] == costs.tolist()
    assert (chains.best_costs() <= chains.costs()).all()


@pytest.mark.parametrize("name", [*CPU_SHOPS, "uneven"])
def test_accelerated_scores_equal_full_evaluation(name):
    instance = (SHOPS | CPU_SHOPS)[name]
    chains = population(instance, open_device("numpy"), "insert", "permutation", chains=3)
    line, encoding = Line(chains.shop), chains.encoding
    for code in codes(chains):
        order = np.argsort(encoding.jobs)[encoding.decode(code)[0]]
        edges = np.flatnonzero(np.diff(line.family[order], prepend=-1, append=-1))
        families = edges[1], edges[3], np.r_[edges[:2], edges[4:] - (edges[3] - edges[1])]
        job = edges[0], edges[0] + 1, np.arange(edges[1])
        for begin, end, places in (families, job):
            ends = np.array([begin]), np.array([end])
            scores = makespans_after_moving(line, order[None], *ends, places[None])[0]
            rest = np.delete(order, slice(begin, end))
            moved = [encoding.jobs[np.insert(rest, at, order[begin:end])] for at in places]
            sequences = [[jobs] * instance.n_machines for jobs in moved]
            full = [evaluator.makespan(instance._data, own, "permutation") for own in sequences]
            assert scores.tolist() == full


@pytest.mark.parametrize("mode", MODES)
def test_tiny_instances_reach_the_optimum(backend, mode):
    # CUDA compiles for each shape, so it gets one.
    tiny = [shop([2, 1, 2], 3, seed=seed) for seed in range(3)]
    tiny += [tiny_instance(seed) for seed in range({"cpu": 25, "numpy": 4, "cuda": 0}[backend])]
    for instance in tiny:
        best = instance._data.to_user(optimum(instance, mode))
        result = gpusa.solve(
            instance, mode=mode, backend=backend, steps=1000, chains=64, seed=1, target=best
        )
        assert result.lower_bound <= result.makespan == best


@pytest.mark.parametrize(("kernel", "mode"), [("paper", "shared-families"), ("swap", "free")])
def test_swaps_visit_states_in_boltzmann_proportions(backend, kernel, mode):
    instance = gpusa.Instance([[3, 1], [1, 4], [2, 2]], family=[0, 0, 1], setup=[[0, 2], [1, 0]])
    chains, temperature = population(instance, open_device(backend), kernel, mode, chains=4096), 2.5
    advance(chains, 0, 120, temperature)
    states, counts = np.unique(codes(chains), axis=0, return_counts=True)
    assert len(states) == (16 if mode == "free" else 8)
    costs = np.array([plain_makespan(chains.encoding, code) for code in states])
    for heat, fits in ((temperature, True), (1.3 * temperature, False)):
        weights = np.exp(-costs / heat)
        assert (chisquare(counts, 4096 * weights / weights.sum()).pvalue > 0.001) == fits


def test_table_1_of_the_paper_decodes():
    instance = gpusa.Instance(np.ones((11, 3)), family=[0] * 4 + [1] * 3 + [2] * 4)
    families = [[2, 3, 1], [3, 1, 2], [2, 1, 3]]
    parts = [
        [1, 2, 3, 4, 5, 6, 7, 9, 8, 10, 11],
        [4, 2, 3, 1, 6, 7, 5, 8, 9, 10, 11],
        [1, 2, 3, 4, 6, 7, 5, 11, 10, 9, 8],
    ]
    code, encoding = (
        np.array([*itertools.chain(*families, *parts)]) - 1,
        Encoding(Tables(instance._data), "free"),
    )
    assert (encoding.decode(code) + 1).tolist() == [
        [5, 6, 7, 9, 8, 10, 11, 1, 2, 3, 4],
        [8, 9, 10, 11, 4, 2, 3, 1, 6, 7, 5],
        [6, 7, 5, 1, 2, 3, 4, 11, 10, 9, 8],
    ]
    assert encoding.encode(encoding.decode(code)[None])[0].tolist() == code.tolist()


RIGHT_VALUES = [
    (15, {"processing": [[1, 0, 9, 1], [1, 4, 0, 4]]}),
    (12, {"processing": [[5, 5]], "initial_setup": [[2], [3]]}),
    (4, {"processing": [[1], [1]], "family": [0, 1], "setup": [[0, 2], [9, 0]]}),
    (15, {"processing": [[5]], "release": [10], "initial_setup": [3]}),
    (2.5, {"processing": [[0.5, 1.5], [1.5, 0.5]]}),
    (3221225472, {"processing": [[2**30, 2**30], [2**30, 2**30]]}),
    (0, {"processing": [[0, 0], [0, 0]]}),
]


@pytest.mark.parametrize(("makespan", "tables"), RIGHT_VALUES)
def test_right_values(backend, makespan, tables):
    # The swap kernel is compiled once for all shapes.
    for moves in ["swap"] if backend == "cuda" else ["swap", "insert"]:
        options = {"mode": "permutation", "moves": moves, "steps": 30, "seed": 1}
        assert (
            gpusa.solve(gpusa.Instance(**tables), backend=backend, **options).makespan == makespan
        )


@pytest.mark.parametrize("mode", MODES)
def test_no_schedule_passes_the_ceiling(mode):
    for seed in range(30):
        instance = tiny_instance(seed)
        chains = population(instance, open_device("numpy"), "swap", mode, chains=200)
        assert chains.costs().max() <= Tables(instance._data).ceiling(mode)


@pytest.mark.parametrize("limit", [2**16, 2**32])
@pytest.mark.parametrize("margin", [-3, -2, -1, 0, 1])
def test_times_do_not_wrap_at_the_edge_of_a_width(limit, margin):
    instance = gpusa.Instance([[limit + margin - 3], [1], [2]])
    for backend, kernel in itertools.product(["numpy", "cpu"], ["insert", "swap"]):
        chains = population(instance, open_device(backend), kernel, "permutation", chains=3)
        advance(chains, 0, 9, 1e12)
        assert chains.costs().tolist() == [limit + margin] * 3
        assert chains.move_counts().candidates[0] > 0


def test_draws_are_uniform_and_do_not_repeat_past_32_bits():
    bits = draw(5, np.arange(1 << 14))
    for part in (bits & 255, bits >> 24):
        assert chisquare(np.bincount(part)).pvalue > 0.001
    assert (draw(5, np.arange(100) + 2**32) != bits[:100]).all()
