"""The beam on the device: every back end grows the same nodes, however its launches are cut."""

import itertools
from functools import cache

import numpy as np
import pytest
from beam_devices import every_cpu, small_gpu
from shops import shop

import gpusa
from gpusa._base.errors import DeviceError
from gpusa._device import missing, open_device
from gpusa._device.arguments import MOST_DEPTHS
from gpusa._model import evaluator
from gpusa._search import fitted
from gpusa._search.beam.beam import Beam
from gpusa._search.beam.device_beam import HEAD, TAIL
from gpusa._search.beam.groups import Grouping
from gpusa._search.beam.search import BeamSearch
from gpusa._search.beam.widths import FixedWidths
from gpusa._search.tables import DeviceTables, Tables

needs_cpu = pytest.mark.skipif(bool(missing("cpu")), reason="no cpu back end")
needs_cuda = pytest.mark.skipif(bool(missing("cuda")), reason="no CUDA back end")


def plain(jobs, machines, top):
    return gpusa.Instance(np.random.default_rng(jobs).integers(top // 2, top, (jobs, machines)))


# An instance, and the widths of its launches in turn. CUDA compiles anew for most.
CASES = {
    "all tied": (gpusa.Instance(np.ones((12, 3), int)), [700, 300]),
    "many ties": (plain(34, 3, top=4), [600, 37, 290]),
    "width 1": (plain(33, 3, top=100), [1]),
    "long launches": (plain(70, 3, top=100), [3]),
    "64-bit guides": (plain(13, 3, top=10**6), [300, 5, 550]),
    "64-bit times": (shop([4, 3, 5, 1, 2, 2, 1], 3, scale=10**9), [9, 520]),
    "many machines": (shop([2, 3, 1, 2, 2, 3, 1], 34), [270]),
    "uneven families": (shop([30, 1, 2, 3, 2, 1, 7, 4], 4), [40, 513]),
    "late releases": (shop([1, 2] * 16, 3, setups="shared", release=400), [33]),
    "families from both ends": (shop([2, 3] * 5, 3, setups=None, release=0), [65]),
}


def new_beam(instance, device):
    tables = Tables(instance._data)
    return Beam(DeviceTables(tables, device), Grouping(tables), None)


def grown(name, device, depths_a_launch=MOST_DEPTHS):
    """Everything that a host sees of a pass, with seeded sides and weights."""
    instance, widths = CASES[name]
    beam = new_beam(instance, device)
    groups, machines = beam.grouping.count, instance.processing.shape[1]
    rng = np.random.default_rng(5)
    sides = rng.choice([HEAD, TAIL] if beam.grouping.two_sided else [HEAD], groups).tolist()
    reweighed = sorted({0, 1, 5, min(5 + MOST_DEPTHS, groups - 1), groups})
    beam.begin(max(widths))
    seen = []
    for (first, end), width in zip(itertools.pairwise(reweighed), itertools.cycle(widths)):
        seen += [beam.typical_node().tolist(), beam.orders().tolist()]
        beam.rank_by(rng.random((2, 2, machines)), bound_weight=machines * rng.random())
        for depth in range(first, end, depths_a_launch):
            seen += beam.extend(sides[depth : min(depth + depths_a_launch, end)], width)
    return [*seen, beam.typical_node().tolist(), beam.orders().tolist()]


@cache
def reference(name):
    return grown(name, open_device("numpy"), depths_a_launch=1)


def makespan(instance, order):
    sequence = np.broadcast_to(order, instance.processing.T.shape)
    return evaluator.makespan(instance._data, sequence, "permutation")


@pytest.mark.parametrize("name", CASES)
def test_a_pass_ends_with_distinct_schedules_the_best_first(name):
    instance, _ = CASES[name]
    orders = reference(name)[-1]
    assert len({tuple(order) for order in orders}) == len(orders)
    # A tail does not see release dates, but then no case with any grows one.
    makespans = [makespan(instance, np.array(order)) for order in orders]
    assert makespans == sorted(makespans)
    assert grown(name, open_device("numpy")) == reference(name)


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
def test_a_beam_with_room_for_every_order_ranks_them_all(backend):
    instance = plain(4, 5, top=100)
    beam = new_beam(instance, open_device(backend))
    beam.begin(24)
    beam.rank_by(np.ones((2, 2, 5)), bound_weight=1)
    assert beam.extend([HEAD, TAIL, TAIL, HEAD], 24) == [1, 4, 12, 24]
    every_order = itertools.permutations(range(4))
    expected = sorted(makespan(instance, np.array(order)) for order in every_order)
    assert [makespan(instance, order) for order in beam.orders()] == expected


def test_a_search_launches_once_between_reweighings_and_can_stop_inside_a_launch(monkeypatch):
    instance, device = plain(200, 3, top=100), open_device("numpy")
    monkeypatch.setattr(fitted, "REWEIGHINGS", 48)
    monkeypatch.setattr(fitted, "ALWAYS_REWEIGHED_DEPTHS", 8)
    lengths, launch = [], device.launch
    monkeypatch.setattr(device, "launch", lambda args: (lengths.append(args.depths), launch(args)))
    search = BeamSearch(new_beam(instance, device), FixedWidths(1), lambda: 0.0, key=0)
    for _ in range(22):
        search.advance()
    search.cut_short()
    assert lengths == [1] * 7 + [3, 5, 5, 5, 0]  # The last one only traces.
    (order,) = search.passes.orders
    assert search.score == makespan(instance, order)


def test_a_search_whose_device_has_failed_can_be_cut_short(monkeypatch):
    def fail(args):
        raise DeviceError("lost")

    device = open_device("numpy")
    search = BeamSearch(new_beam(plain(9, 3, top=9), device), FixedWidths(1), lambda: 0.0, key=0)
    monkeypatch.setattr(device, "launch", fail)
    with pytest.raises(DeviceError):
        search.advance()
    search.cut_short()
    assert search.score is None
