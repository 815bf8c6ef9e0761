"""However many threads a GPU gives a chain, and wherever its tables are, it moves as NumPy's."""

import numpy as np
import pytest
from shops import SHOPS, advance, population, shop

import gpusa
from gpusa._device import missing, open_device
from gpusa._device.gpu import chains, launch_calls, teams, warps
from gpusa._device.gpu.call import MOST_SCRATCH_BYTES, Card
from gpusa._device.gpu.capacity import GpuCapacity
from gpusa._device.protocol import ChainSize
from gpusa._search.chains.encoding import Encoding
from gpusa._search.chains.population import DevicePopulation
from gpusa._search.tables import DeviceTables, Tables

pytestmark = pytest.mark.skipif(bool(missing("cuda")), reason="no CUDA back end")

FAMILIES = [3, 9, 1, 4, 2, 1, 6]


def assert_agrees(instance, move, mode, launches):
    """Five chains leave most of a cohort spare, and launches end in the middle of turns."""
    states = []
    for backend in ("numpy", "cuda"):
        found = population(instance, open_device(backend), move, mode, chains=5)
        for first, steps in zip(np.cumsum([0, *launches]), launches, strict=False):
            advance(found, first, steps, instance._data.processing.mean() / 2)
        states.append([array[found.rows] for array in found.state()])
    np.testing.assert_equal(*states)


@pytest.mark.parametrize(
    ("machines", "setups"),
    [(19, "own"), (34, "shared"), (64, None)],
    ids=["three teams and two threads over", "one team and 14 over", "a whole warp"],
)
def test_teams_of_any_size_insert_alike(machines, setups):
    instance = shop(FAMILIES, machines, setups=setups, release=300)
    assert_agrees(instance, "insert", "permutation", [9, 30, 40])


def test_a_team_reads_a_large_table_from_scratch(monkeypatch):
    monkeypatch.setattr(teams, "MOST_SHARED_BYTES", 0)
    instance = shop([110], 7, setups="shared", release=400, scale=1000)
    assert_agrees(instance, "insert", "permutation", [70, 60])


@pytest.mark.parametrize(
    ("sizes", "mode", "shared_bytes"),
    [([40, 1, 5] + [7] * 36, "free", 0), ([300], "shared-families", 2**15)],
    ids=["families, in scratch", "a flow shop, in shared memory"],
)
def test_a_warp_relaxes_orders_longer_than_its_runs(sizes, mode, shared_bytes, monkeypatch):
    monkeypatch.setattr(warps, "MOST_SHARED_BYTES", shared_bytes)
    assert_agrees(shop(sizes, 3, release=900), "relax", mode, [4, 16])


def test_a_thread_relaxes_as_a_warp_does(monkeypatch):
    monkeypatch.setattr(chains, "_SMALL_POPULATION", 0)
    assert_agrees(SHOPS["one family"], "relax", "free", [10, 30])


@pytest.mark.parametrize("machines", [1, 10, 20, 64])
def test_the_default_population_gives_no_scheduler_a_second_warp(machines):
    card = Card(multiprocessors=40, architecture=75)
    pace = GpuCapacity(card).pace("insert", ChainSize(100, machines, 2, code_bytes=202))
    used = pace.chains // 32 * teams.TeamShape.of(machines, 2).warps_for_a_cohort
    assert 0.8 * 160 < used <= 160


@pytest.mark.parametrize(
    ("move", "mode", "jobs", "machines"),
    [
        ("insert", "permutation", 40_000, 20),
        ("insert", "permutation", 2_000, 70),
        ("relax", "free", 40_000, 20),
    ],
)
def test_the_default_population_of_a_huge_instance_works_in_one_wave(move, mode, jobs, machines):
    card, one = Card(multiprocessors=128, architecture=89), np.ones(1, np.int64)
    tables = Tables(gpusa.Instance(np.full((jobs, machines), 9))._data)
    encoding = Encoding(tables, mode)
    count = encoding.pace(GpuCapacity(card), "insert" if move == "insert" else "swap").chains
    on_host = DeviceTables(tables, open_device("numpy"))
    found = DevicePopulation(on_host, encoding, move, one * count, one, one)
    (call,) = launch_calls(found._move.arguments(found.shop, found.chains, None), card)
    assert MOST_SCRATCH_BYTES / 2 < call.blocks * call.scratch_bytes <= MOST_SCRATCH_BYTES
