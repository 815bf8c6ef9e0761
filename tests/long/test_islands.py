"""Several GPUs, and GPUs that fail."""

import json

import numpy as np
import pytest
from searches import CELL, HOST, LINE, STAGED, after_calls, assert_valid, essence

import gpusa
import host_gpu
from gpusa._cli import main
from gpusa._device import open_device
from gpusa._device.cuda_memory import GpuMemory
from gpusa._run.islands import Islands, island_run
from gpusa._run.start import read_start
from gpusa._search.budget import Budget
from gpusa._search.findings import Incumbent
from gpusa._search.options import settle
from gpusa._search.problem import Problem
from gpusa._search.search import Search

pretend = pytest.mark.skipif(not host_gpu.cards, reason="needs CUDA on the pretend GPUs")
OPTIONS = {"steps": 300, "chains": 65, "seed": 2, "moves": "swap"}
BOTH = OPTIONS | {"backend": "cuda", "devices": [0, 1]}


def searches(count, instance=LINE, **options):
    settings, run = settle(**OPTIONS | options)
    runs = [island_run(run, number, count) for number in range(count)]
    problem, budget = Problem(instance._data, settings), Budget.of(instance._data, settings, [run])
    return [Search(problem, [own], budget, open_device(HOST, 1)) for own in runs]


@pytest.mark.parametrize("moves", ["swap", "insert"])
def test_a_migrant_replaces_the_worst_chain_and_is_annealed_on(moves):
    good = gpusa.solve(CELL, mode="permutation", steps=3000, seed=1, backend=HOST)
    migrant = Incumbent().improved_by(good.makespan, np.array(good.sequence[:1]))
    (search,) = searches(1, CELL, moves=moves, chains=32)
    search.advance()
    before = search.active.population.costs()
    search.adopt(migrant)
    before[before.argmax()] = good.makespan
    assert search.active.population.costs().tolist() == before.tolist()
    search.advance()
    population = search.active.population
    orders = map(population.encoding.decode, population.state().codes)
    assert list(map(search.problem.score, orders)) == population.costs().tolist()


@pytest.mark.parametrize("mode", ["permutation", "free"])
def test_a_migrant_with_parallel_machines_is_scored_afresh_in_the_form_that_chains_hold(mode):
    options = {"mode": mode, "objective": "tardiness"}  # whose bound no migrant meets
    good = gpusa.solve(STAGED, steps=500, seed=1, backend=HOST, **options)
    (search,) = searches(1, STAGED, chains=4, moves="auto", **options)
    while not search.active:
        search.advance()
    search.adopt(read_start(good, STAGED, search.problem))
    search.advance()
    population = search.active.population
    orders = map(population.encoding.decode, population.state().codes[population.rows])
    assert list(map(search.problem.score, orders)) == population.costs().tolist()
    assert search.problem.layout.cost(search.status().incumbent.score) <= good.cost


@pytest.mark.parametrize("resample", [True, False])
def test_islands_trade_unless_their_chains_are_independent(resample):
    together, alone = searches(3, resample=resample), searches(3, resample=resample)
    islands = Islands(together)
    while not islands.stop_reason:
        islands.advance()
    for search in alone:
        while not search.finished:
            search.advance()
    costs = [[s.findings[0].chain_costs.tolist() for s in group] for group in (together, alone)]
    assert (costs[0] != costs[1]) == resample
    assert len({tuple(own) for own in costs[1]}) == 3


@pretend
def test_two_gpus_share_the_chains_and_repeat_their_result():
    before = [card.launches for card in host_gpu.cards]
    result = gpusa.solve(CELL, **BOTH)
    assert all(card.launches > 30 + old for card, old in zip(host_gpu.cards, before, strict=True))
    assert (result.chains, len(result.chain_makespans), result.steps) == (65, 65, 300)
    assert essence(gpusa.solve(CELL, **BOTH | {"devices": "all"})) == essence(result)


@pretend
def test_islands_resume_bit_for_bit_even_without_gpus(tmp_path):
    whole, options = gpusa.solve(CELL, **BOTH), BOTH
    while True:
        with after_calls(11, owner=Islands):
            result = gpusa.solve(CELL, checkpoint=tmp_path / "c", **options)
        if result.stop_reason != "interrupted":
            break
        options = OPTIONS | {"backend": HOST}
    assert (essence(result), result.backend) == (essence(whole), HOST)


@pretend
@pytest.mark.parametrize("budget", [{"steps": 20_000}, {"steps": None, "time_limit": 600}])
def test_a_target_stops_every_island(budget):
    target = gpusa.solve(CELL, **BOTH | {"steps": 20}).makespan
    result = gpusa.solve(CELL, target=target, **BOTH | budget)
    assert (result.stop_reason, result.makespan <= target) == ("target", True)


@pretend
def test_the_search_outlives_one_gpu():
    with host_gpu.failing(1, after=12), pytest.warns(match="GPU 1 failed.*others go on"):
        result = gpusa.solve(CELL, **BOTH)
    assert (result.stop_reason, result.steps) == ("steps", 300)
    assert_valid(result)


@pretend
def test_the_best_schedule_and_the_checkpoint_outlive_the_only_gpu(tmp_path):
    whole = gpusa.solve(CELL, backend=HOST, **OPTIONS)
    with host_gpu.failing(0, after=25), pytest.warns(match="GPU 0 failed.*best schedule"):
        result = gpusa.solve(CELL, backend="cuda", checkpoint=tmp_path / "c", **OPTIONS)
    assert result.stop_reason == "failure"
    assert len(result.history) > 2
    assert (result.makespan <= whole.history["best"][: len(result.history)]).all()
    assert_valid(result)
    resumed = gpusa.solve(CELL, backend=HOST, checkpoint=tmp_path / "c", **OPTIONS)
    assert essence(resumed) == essence(whole)


@pretend
def test_running_out_of_gpu_memory_returns_the_best_schedule(monkeypatch):
    def squeeze():
        monkeypatch.setattr(GpuMemory, "buffer", exhausted)

    def exhausted(memory, *_):
        return buffer(memory, (2**40,), np.uint8, 2**40)

    buffer = GpuMemory.buffer
    with after_calls(6, squeeze), pytest.warns(gpusa.GpusaWarning, match="GPU 0 failed.*memory"):
        result = gpusa.solve(CELL, backend="cuda", **OPTIONS)
    assert (result.stop_reason, len(result.history) > 0) == ("failure", True)
    assert_valid(result)


@pretend
@pytest.mark.parametrize(
    ("devices", "cause"),
    [([0, 2], "no GPU 2"), ([1, 1], "once"), ([], "once"), (-1, "at least 0"), ("both", "whole")],
)
def test_bad_devices_are_refused(devices, cause):
    with pytest.raises(gpusa.InputError, match=cause):
        gpusa.solve(CELL, devices=devices)


@pretend
def test_the_command_takes_devices(tmp_path, capsys):
    CELL.save(path := tmp_path / "cell.json")
    flags = "--devices 1,0 --steps 20 --chains 65 --seed 2 --moves swap --json"
    assert main(["solve", str(path), *flags.split()]) == 0
    wanted = gpusa.solve(CELL, **BOTH | {"steps": 20}).chain_makespans.tolist()
    assert json.loads(capsys.readouterr().out)["chain_makespans"] == wanted
