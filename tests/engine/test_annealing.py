"""Cooling, resampling, growing and the order of the stages."""

import itertools

import numpy as np
import pytest
from shops import CPU_SHOPS, SHOPS, shop

import gpusa
from gpusa._base.choices import MODES
from gpusa._device import open_device
from gpusa._search import policy
from gpusa._search.anneal import cooling
from gpusa._search.anneal.resampling import resample, spread_of
from gpusa._search.beam.groups import Blocks
from gpusa._search.chains.encoding import Encoding
from gpusa._search.chains.population import chain_bytes
from gpusa._search.options import settle


@pytest.mark.parametrize(
    ("name", "middle"), [("linear", 26), ("exponential", 10), ("hyperbolic", 72 / 2 - 22)]
)
def test_a_schedule_runs_from_t0_to_tf(name, middle):
    found = cooling.temperature(name, np.array(50.0), np.array(2.0), np.arange(3) / 2, np.array(2))
    assert found == pytest.approx([50, middle, 2])


def test_the_history_shows_the_users_temperatures_in_the_users_unit():
    instance = gpusa.Instance(SHOPS["one family"].processing / 4)
    options = {"cooling": "linear", "t0": 3, "tf": 1, "moves": "swap", "backend": "cpu"}
    history = gpusa.solve(instance, steps=100, chains=8, seed=1, **options).history
    assert history.job_temperature.tolist() == pytest.approx(3 - 2 * (history.step - 1) / 100)


def test_steering_follows_its_share_of_accepted_moves():
    instance = shop([3, 4] * 10, 8, scale=10)
    options = {"mode": "permutation", "backend": "cpu", "seed": 1}
    shares = gpusa.solve(instance, steps=20_000, chains=64, **options).history.acceptance
    assert 0.03 < shares[30:50].mean() < 0.09
    assert 0.002 < shares[-20:].mean() < 0.007


def test_resampling_favours_short_makespans_and_stays_within_each_run():
    sizes, firsts = np.array([500, 1, 300]), np.array([0, 500, 501])
    spans = np.random.default_rng(1).integers(100, 200, 801)
    spread = spread_of(spans, sizes, firsts)
    assert spread.deviation == pytest.approx([part.std() for part in np.split(spans, firsts[1:])])
    draw_bits = np.full(3, 2**31)
    parents, replaced = resample(spread, sizes, firsts, np.array([1.0, 1, 0]), draw_bits)
    assert len(parents) == len(replaced) > 100
    assert max(parents.max(), replaced.max()) < 500
    copies = 1 + np.bincount(parents, minlength=500) - np.bincount(replaced, minlength=500)
    weights = np.exp(-spans[:500] / spans[:500].std())
    assert np.abs(copies - 500 * weights / weights.sum()).max() < 1.01
    parents, replaced = resample(spread, sizes, firsts, np.full(3, 3.0), draw_bits)
    assert ((parents > 500) == (replaced > 500)).all()


def test_without_resampling_chains_are_independent():
    def first_chains(chains, resample):
        options = {"steps": 300, "seed": 1, "moves": "swap", "t0": 5, "backend": "cpu"}
        result = gpusa.solve(SHOPS["uneven"], chains=chains, resample=resample, **options)
        return result.chain_makespans[:8].tolist()

    assert first_chains(8, False) == first_chains(64, False)
    assert first_chains(8, True) != first_chains(64, True)


@pytest.mark.parametrize(
    "instance",
    [gpusa.generate(150, 8, "L", seed=3), gpusa.paper.taillard("ta101")],
)
def test_growing_beats_annealing_from_a_random_start(instance):
    options = {"mode": "permutation", "steps": 1500, "chains": 32, "seed": 1, "backend": "cpu"}
    grown = gpusa.solve(instance, **options).history
    assert grown.stage[0] == "grow"
    assert grown.best[0] < gpusa.solve(instance, cooling="exponential", **options).makespan


def test_a_family_that_is_costly_to_enter_counts_as_more_work():
    setup = np.random.default_rng(1).integers(1, 10, (8, 8))
    setup[:, 5] += 100
    blocks = Blocks(gpusa.Instance(np.ones((8, 2)), family=range(8), setup=setup)._data)
    assert 90 < blocks.loads[5, 0] - np.delete(blocks.loads[:, 0], 5).mean() < 110


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("seconds", [0.001, 1, 20, 36_000])
def test_phases_fill_the_budget_in_order(mode, seconds):
    settings, run = settle(mode=mode, time_limit=seconds)
    for instance in [*SHOPS.values(), *CPU_SHOPS.values(), gpusa.paper.taillard("ta051")]:
        for warm, gain in ((False, 0), (False, 0.01), (True, 0)):
            phases = policy.phases(instance._data, settings, run, warm=warm)
            if phases[-1].end < 1:
                phases += policy.after_trial(instance._data, seconds, phases[-1].end, gain)
            ends = [phase.end for phase in phases]
            assert ends[-1] == 1
            assert (np.diff([0, *ends]) > 0).all()


def test_a_stage_that_begins_after_its_end_leaves_the_time_to_the_next(monkeypatch):
    late = [policy.Phase("insert", 1e-9), policy.Phase("swap", 1.0)]
    monkeypatch.setattr(policy, "phases", lambda *_, **__: late)
    stages = []

    def stop_once_swapping(progress):
        stages.append(progress.stage)
        return progress.stage == "swap"

    gpusa.solve(SHOPS["long line"], time_limit=20, backend="cpu", callback=stop_once_swapping)
    assert stages[-1] == "swap"


def test_a_looser_mode_finds_what_a_permutation_cannot():
    instance = gpusa.Instance([[4, 1, 1, 4], [1, 4, 4, 1]])
    found = [
        gpusa.solve(instance, mode=mode, steps=500, seed=1, backend="cpu").makespan
        for mode in MODES
    ]
    assert found == [14, 12, 12]


def test_the_search_stops_at_the_bound(backend):
    instance = gpusa.Instance([[1, 5, 1], [2, 6, 2], [3, 7, 1]])
    result = gpusa.solve(instance, steps=10**6, chains=32, moves="swap", backend=backend, seed=1)
    assert (result.stop_reason, result.makespan) == ("optimal", 20)
    assert result.steps < 10**6


def test_chains_grow_with_the_budget_and_fit_in_memory():
    device, encoding = open_device("cpu", 2), Encoding(SHOPS["uneven"]._data, "permutation")
    counts = [policy.chains(device, encoding, "insert", seconds) for seconds in (-1, 1, 100)]
    assert device.lanes == counts[0] < counts[1] < counts[2]
    device.free_bytes = lambda: 20 * chain_bytes(encoding)
    assert policy.chains(device, encoding, "insert", 100) == 10


def test_launches_do_not_shrink_to_one_step_on_a_busy_machine(monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr("gpusa._search.clock.perf_counter", lambda: 0.01 * next(ticks))
    options = {"moves": "swap", "chains": 1, "threads": 1, "backend": "cpu", "seed": 1}
    steps = gpusa.solve(SHOPS["long line"], time_limit=4, **options).history.step
    assert len(steps) > 20
    assert np.diff(steps).min() > 10
