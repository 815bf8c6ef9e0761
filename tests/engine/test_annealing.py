"""Cooling, resampling, growing and the order of the phases."""

from types import SimpleNamespace

import numpy as np
import pytest
from shops import CPU_SHOPS, SHOPS, shop

import gpusa
from gpusa._base.choices import MODES
from gpusa._device.protocol import Pace
from gpusa._search import policy, tables
from gpusa._search.anneal.cooling import fixed_temperature
from gpusa._search.anneal.resampling import resample, spread_of
from gpusa._search.beam import groups
from gpusa._search.budget import TimeBudget
from gpusa._search.chains.encoding import Encoding
from gpusa._search.chains.memory import chain_bytes
from gpusa._search.chains.sizes import chains_for_seconds
from gpusa._search.findings import Incumbent
from gpusa._search.options import settle
from gpusa._search.phase import Phase
from gpusa._search.problem import Problem
from gpusa._search.tables import Tables


@pytest.mark.parametrize(
    ("name", "middle"), [("linear", 26), ("exponential", 10), ("hyperbolic", 72 / 2 - 22)]
)
def test_a_schedule_runs_from_t0_to_tf(name, middle):
    found = fixed_temperature(name, np.array(50.0), np.array(2.0), np.arange(3) / 2, np.array(2))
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
    costs = np.random.default_rng(1).integers(100, 200, 801)
    spread = spread_of(costs, sizes, firsts)
    assert spread.deviation == pytest.approx([part.std() for part in np.split(costs, firsts[1:])])
    draw_bits = np.full(3, 2**31)
    parents, replaced = resample(spread, sizes, firsts, np.array([1.0, 1, 0]), draw_bits)
    assert len(parents) == len(replaced) > 100
    assert max(parents.max(), replaced.max()) < 500
    copies = 1 + np.bincount(parents, minlength=500) - np.bincount(replaced, minlength=500)
    weights = np.exp(-costs[:500] / costs[:500].std())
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
    instance = gpusa.Instance(np.ones((8, 2)), family=range(8), setup=setup)
    loads = groups.Grouping(Tables(instance._data)).loads
    assert 90 < loads[5, 0] - np.delete(loads[:, 0], 5).mean() < 110


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("seconds", [0.001, 1, 20, 36_000])
def test_phases_fill_the_budget_in_order(mode, seconds):
    settings, run = settle(mode=mode, time_limit=seconds)
    budget = TimeBudget(seconds)
    for instance in [*SHOPS.values(), *CPU_SHOPS.values(), gpusa.paper.taillard("ta051")]:
        problem = Problem(instance._data, settings, 0)
        for warm, relaxed in ((False, 100), (False, 99), (True, 100)):
            phases = policy.phases(problem, run, budget, warm=warm)
            if phases[-1].end < 1:
                best = Incumbent(score=relaxed, permutation_score=100)
                phases += policy.after_trial(problem, budget, phases[-1].end, best)
            ends = [phase.end for phase in phases]
            assert ends[-1] == 1
            assert (np.diff([0, *ends]) > 0).all()


def test_a_phase_that_begins_after_its_end_leaves_the_time_to_the_next(monkeypatch):
    late = [Phase("insert", 1e-9), Phase("swap", 1.0)]
    monkeypatch.setattr(policy, "phases", lambda *_, **__: late)
    stages = []

    def stop_once_swapping(progress):
        stages.append(progress.stage)
        return progress.stage == "swap"

    gpusa.solve(SHOPS["long line"], time_limit=600, backend="cpu", callback=stop_once_swapping)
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


@pytest.mark.parametrize("threads", [1, 64])
@pytest.mark.parametrize("vector_bytes", [16, 32, 64])
def test_chains_grow_with_the_budget_and_fit_in_memory(vector_bytes, threads):
    lanes = threads * vector_bytes // 2
    device = SimpleNamespace(
        compiled=True, pace=lambda *_: Pace(lanes, 8e8), free_bytes=lambda: 2**40
    )
    encoding = Encoding(Tables(SHOPS["uneven"]._data), "permutation")
    counts = [chains_for_seconds(device, encoding, "insert", own) for own in (-1, 0.2, 100)]
    assert lanes == counts[0] < counts[1] < counts[2]
    device.free_bytes = lambda: 10 * chain_bytes(encoding)
    assert chains_for_seconds(device, encoding, "insert", 100) == 5


@pytest.mark.parametrize("command", ["solve", "sweep"])
def test_tables_and_prices_are_built_once(command, monkeypatch):
    built = []

    def note(owner, name, label):
        function = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *own: built.append(label(*own)) or function(*own))

    note(groups, "setup_prices", lambda _: "prices")
    note(tables, "_padded_zeros", lambda shape, kind: kind if len(shape) == 3 else None)
    kinds = ["grow", "insert", "grow", "insert", "swap", "swap"]
    planned = [Phase(kind, number / 6, "permutation") for number, kind in enumerate(kinds, 1)]
    monkeypatch.setattr(policy, "phases", lambda *_, **__: list(planned))
    monkeypatch.setattr("gpusa._run.sweep.batches.BATCH_SECONDS", 0)
    options = {"steps": 40, "chains": 32, "backend": "cpu", "threads": 1}
    if command == "solve":
        history = gpusa.solve(SHOPS["many families"], seed=0, **options).history
    else:
        table = gpusa.sweep(SHOPS["many families"], seeds=range(3), histories=True, **options)
        history = table["history"][0]
    assert history["stage"].tolist() == kinds
    assert [label for label in built if label] == ["prices", np.uint32, np.uint16]
