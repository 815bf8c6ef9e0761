"""The beam under other objectives and rules: its costs, its back ends, and its part in a search."""

import itertools
from functools import cache

import numpy as np
import pytest
from beam_devices import every_cpu, small_gpu

import gpusa
from gpusa._device import missing, open_device
from gpusa._model import evaluator
from gpusa._model.timetable import timetable
from gpusa._search import fitted
from gpusa._search.beam.device_beam import HEAD, TAIL
from gpusa._search.beam.forward_guide import Estimate
from gpusa._search.beam.groups import Grouping
from gpusa._search.beam.ruled_beam import RuledBeam
from gpusa._search.beam.search import BeamSearch
from gpusa._search.beam.slots import Slots
from gpusa._search.beam.widths import FixedWidths
from gpusa._search.orders import as_sequence
from gpusa._search.tables import DeviceTables, Tables
from random_lines import OBJECTIVES, random_line

needs_cpu = pytest.mark.skipif(bool(missing("cpu")), reason="no cpu back end")
needs_cuda = pytest.mark.skipif(bool(missing("cuda")), reason="no CUDA back end")

SUMS = "flowtime:2,tardiness:3,late-jobs:30,setup-time:3"


def line(*shape, seed=1, **more):
    return gpusa.Instance(**random_line(np.random.default_rng(seed), *shape, **more))


def jobs_only(jobs, machines, flow="buffered"):
    times = np.random.default_rng(jobs).integers(1, 100, (jobs, machines))
    return gpusa.Instance(times, flow=flow)


# An instance, its objective, and the widths of its launches in turn. CUDA compiles anew for each.
CASES = {
    "flow time": (jobs_only(34, 5), "flowtime", [40, 1200, 600]),
    "blocking": (line(35, 4, 6, rules=["blocking", "split", "forbid"]), SUMS, [33, 1]),
    "families that never wait": (line(20, 3, 7, rules=["no-wait", "forbid"], seed=2), SUMS, [90]),
    "weights of zero": (
        gpusa.Instance(jobs_only(7, 5).processing * 10**11 + 1, weight=[0] * 7),
        "flowtime",
        [9],
    ),
    "coarsened, on a long line": (line(14, 66, 6, rules=["skip"], longest=10**8), SUMS, [40]),
}


def new_beam(instance, objective, device):
    tables = Tables(instance._data, objective)
    return RuledBeam(DeviceTables(tables, device), Grouping(tables), None)


def cost(tables, order):
    times = timetable(tables.data, as_sequence(tables.data, order[None]))
    return tables.objective.cost(evaluator.measures_of(times))


def grown(name, device):
    """Everything that a host sees of a pass, with seeded estimates."""
    instance, objective, widths = CASES[name]
    beam = new_beam(instance, objective, device)
    groups, machines = beam.grouping.count, instance.processing.shape[1]
    rng, unit = np.random.default_rng(5), beam.grouping.tables.mean_processing
    beam.begin(max(widths))
    seen = []
    for (first, end), width in zip(
        itertools.pairwise([0, 1, 2, 5, groups]), itertools.cycle(widths)
    ):
        beam.rank_by(Estimate(rng.random(machines), *(9 * unit * rng.random((2, groups)))))
        seen += beam.extend([HEAD] * (end - first), width)
        seen += [*(part.tolist() for part in beam.typical_node()), beam.orders().tolist()]
    return seen


@cache
def reference(name):
    return grown(name, open_device("numpy"))


@needs_cpu
@pytest.mark.parametrize("name", CASES)
def test_every_instruction_set_and_thread_count_grows_the_same_beam(name, monkeypatch):
    for device in every_cpu(monkeypatch):
        assert grown(name, device) == reference(name)


@needs_cuda
@pytest.mark.parametrize("name", CASES)
def test_cuda_grows_the_same_beam(name, monkeypatch):
    assert grown(name, small_gpu(monkeypatch)) == reference(name)


@pytest.mark.parametrize("backend", ["numpy", pytest.param("cpu", marks=needs_cpu)])
@pytest.mark.parametrize("flow", ["buffered", "blocking", "no-wait"])
@pytest.mark.parametrize("seed", range(4))
def test_a_beam_with_room_for_every_order_ranks_them_by_their_cost(backend, flow, seed):
    rules, jobs = ({flow, "split"}, 4) if seed % 2 else ({flow}, 7)
    beam = new_beam(line(jobs, 3, 4, rules=rules, seed=seed), SUMS, open_device(backend))
    beam.begin(24)
    beam.rank_by(Estimate(np.zeros(3), np.arange(4.0), np.zeros(4)))
    beam.extend([HEAD] * 4, 24)
    orders = beam.orders()
    assert len({tuple(order) for order in orders}) == 24
    costs = [cost(beam.grouping.tables, order) for order in orders]
    assert costs == sorted(costs)


@pytest.mark.parametrize("seed", range(24))
def test_a_search_under_any_rules_gives_whole_orders_and_their_true_score(seed):
    random = np.random.default_rng(seed)
    longest = [0, 9, 9, 10**9][seed % 4]
    instance = gpusa.Instance(**random_line(random, jobs=8, longest=longest))
    objective = OBJECTIVES[1 + seed % (len(OBJECTIVES) - 1)]
    beam = new_beam(instance, objective, open_device("numpy"))
    search = BeamSearch(beam, FixedWidths(3e4), lambda: 0.0, key=seed)
    while search.advance():
        pass
    orders, tables = search.passes.orders, beam.grouping.tables
    assert (np.sort(orders, axis=1) == np.arange(8)).all()
    in_score = tables.layout.cost(search.score) % 2**tables.layout.cost_bits
    assert in_score == cost(tables, orders[0])


@pytest.mark.parametrize(
    ("flow", "objective", "guide"),
    [
        ("buffered", "flowtime", "GUIDE_FOR_FLOW_TIME"),
        ("blocking", "makespan", "GUIDE_FOR_BLOCKING"),
    ],
)
def test_the_fitted_guide_beats_one_that_weighs_all_alike(flow, objective, guide, monkeypatch):
    def score():
        beam = new_beam(jobs_only(60, 8, flow), objective, open_device("numpy"))
        search = BeamSearch(beam, FixedWidths(3e6), lambda: 0.0, key=0)
        while search.advance():
            pass
        return search.score

    with_fitted = score()
    monkeypatch.setattr(fitted, guide, fitted.ForwardGuide(shuffled=2.0))
    assert with_fitted < score()


def test_a_blocking_line_grown_from_its_end_ranks_every_order_by_its_makespan():
    beam = new_beam(jobs_only(4, 5, "blocking"), "makespan", open_device("numpy"))
    beam.begin(24)
    beam.rank_by(Estimate(np.eye(5)[-1], np.zeros(4), np.zeros(4)))
    assert [beam.extend([TAIL], 24) for _ in range(4)] == [[1], [4], [12], [24]]
    makespans = [cost(beam.grouping.tables, order) for order in beam.orders()]
    assert makespans == sorted(makespans)
    assert makespans[0] < makespans[-1]


def test_a_wide_beam_keeps_every_pair_of_first_jobs():
    beam = new_beam(jobs_only(12, 2), "flowtime", open_device("numpy"))
    beam.begin(140)
    beam.rank_by(Estimate(np.ones(2), np.zeros(12), np.zeros(12)))
    assert [beam.extend([HEAD], 140) for _ in range(3)] == [[1], [12], [12 * 11]]
    assert beam.typical_node().unplaced.sum() == pytest.approx(10)


def test_a_job_that_is_due_sooner_has_a_higher_price():
    tables = Tables(gpusa.Instance(np.ones((30, 2)), due=np.arange(30) // 2)._data, "tardiness")
    slots = Slots(Grouping(tables), np.arange(30), unit=1.0)
    prices, slopes = slots.prices(fitted.GUIDE_FOR_DATES, np.zeros(2), np.ones(30), np.ones(30))
    assert (np.diff(prices[::2]) < 0).all()
    assert ((slopes > 0.5) & (slopes < 1)).all()  # Every job is likely to be late.


def test_a_sweep_grows_what_each_run_would_alone_and_a_start_is_never_lost():
    instance = jobs_only(32, 3)
    options = {"objective": "flowtime", "mode": "permutation", "steps": 8, "chains": 2}
    alone = [gpusa.solve(instance, seed=seed, **options) for seed in (1, 2)]
    assert "grow" in set(alone[0].history["stage"])
    table = gpusa.sweep(instance, seeds=[1, 2], **options)
    assert table["cost"].tolist() == [result.cost for result in alone]
    better = gpusa.solve(instance, seed=1, **options | {"steps": 100})
    assert gpusa.solve(instance, seed=1, start=better, **options).cost <= better.cost
