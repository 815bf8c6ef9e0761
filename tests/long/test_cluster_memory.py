"""Workers with a memory limit, which their nannies enforce."""

import re

import pandas as pd
import pytest
from clusters import IN_PROCESS, LOCAL, be_patient
from searches import CELL, HOST, LINE, assert_valid

import gpusa
from gpusa._base.host import host_free_bytes
from gpusa._run.cluster import islands, link, probe
from gpusa._search.chains.memory import chain_bytes
from gpusa._search.options import settle
from gpusa._search.problem import Problem
from gpusa._search.search import Search

distributed = pytest.importorskip("distributed")
LIMIT = 400 * 10**6
BRIEF = {"steps": 1, "moves": "swap", "cooling": "linear", "backend": HOST}
# A worker's searches take all its memory once the file `hungry` exists, or on three machines.
GLUTTON = """
import pathlib, time
from gpusa._search.search import Search

def advance(search, advance=Search.advance):
    if pathlib.Path({hungry!r}).exists() or search.problem.data.processing.shape[1] == 3:
        meal = b"x" * {limit}
        time.sleep(600)
    advance(search)

Search.advance = advance
"""


@pytest.fixture(autouse=True)
def _patience(monkeypatch):
    monkeypatch.setattr(islands, "SHORTEST_LEG", 0.05)
    be_patient(monkeypatch)


@pytest.fixture(scope="module")
def hungry(tmp_path_factory):
    return tmp_path_factory.mktemp("glutton") / "hungry"


@pytest.fixture(scope="module")
def cluster(hungry):
    preload = GLUTTON.format(hungry=str(hungry), limit=LIMIT)
    options = LOCAL | {"memory_limit": LIMIT, "preload": [preload]}
    with distributed.LocalCluster(n_workers=1, **options) as cluster:
        yield cluster


@pytest.fixture
def client(cluster, hungry):
    with distributed.Client(cluster, set_as_default=False) as client:
        client.wait_for_workers(1)
        yield client
    hungry.unlink(missing_ok=True)


def memory_kills(client):
    return len(client.get_events("worker-restart-memory"))


def test_too_many_chains_are_refused_and_the_advice_works(client):
    kills = memory_kills(client)
    for search in gpusa.solve, gpusa.sweep:
        with pytest.raises(gpusa.InputError, match="raise its memory limit of 400 MB") as refusal:
            search(LINE, chains=3_000_000, client=client, **BRIEF)
    most = int(re.search(r"at most ([\d,]+)", str(refusal.value))[1].replace(",", ""))
    result = gpusa.solve(LINE, chains=most, client=client, **BRIEF)
    assert (result.stop_reason, result.chains, memory_kills(client)) == ("steps", most, kills)


def test_a_paused_worker_is_not_waited_for(client, monkeypatch):
    def pause_at(fraction, dask_worker):
        dask_worker.memory_manager.memory_pause_fraction = fraction
        dask_worker.memory_manager._maybe_pause_or_unpause(dask_worker, LIMIT // 2)

    monkeypatch.setattr(link, "PATIENCE", 0)
    client.run(pause_at, 0.01)
    try:
        with (
            pytest.warns(gpusa.GpusaWarning, match="left out"),
            pytest.raises(gpusa.InputError, match="paused by Dask, too near its memory limit"),
        ):
            gpusa.solve(CELL, client=client, **BRIEF)
    finally:
        client.run(pause_at, 0.8)


def test_an_island_that_kills_its_workers_is_given_up(client, hungry):
    def watch(progress):
        if progress.candidates and progress.best:
            hungry.touch()

    kills = memory_kills(client)
    options = {"steps": 10**9, "chains": 32, "cooling": "linear", "backend": HOST}
    with pytest.warns(gpusa.GpusaWarning) as caught:
        result = gpusa.solve(LINE, client=client, callback=watch, **options)
    told = [str(one.message) for one in caught if one.category is gpusa.GpusaWarning]
    assert len(told) == memory_kills(client) - kills == 3
    assert all("went over its memory limit of 400 MB" in message for message in told)
    assert "no more are begun" in told[-1]
    assert result.stop_reason == "failure"
    assert_valid(result)


def test_a_batch_that_kills_its_workers_is_given_up(client):
    grid = {"steps": 50, "chains": 8, "seeds": range(2), "backend": HOST}
    kills = memory_kills(client)
    with pytest.warns(gpusa.GpusaWarning, match="went over its memory limit.*2 of 4 runs"):
        table = gpusa.sweep({"a": CELL, "b": gpusa.generate(4, 3, seed=1)}, client=client, **grid)
    assert memory_kills(client) - kills == 3
    pd.testing.assert_frame_equal(table, gpusa.sweep({"a": CELL}, **grid))


@pytest.mark.filterwarnings("error::gpusa.GpusaWarning")
def test_threads_and_workers_of_one_process_share_its_memory(monkeypatch):
    free = 2**23
    advance, allowed = Search.advance, set()

    def noted(search):
        allowed.add(host_free_bytes())
        advance(search)

    def allowances(search, chains):
        allowed.clear()
        search(CELL, chains=chains, client=client, **BRIEF)
        return allowed

    monkeypatch.setattr(Search, "advance", noted)
    monkeypatch.setattr(probe, "Memory", lambda *_, own=probe.Memory: own("here", free))
    settings, _ = settle(moves="swap")
    filling = free // 2 // chain_bytes(Problem(CELL._data, settings).encodings["swap"])
    with (
        distributed.LocalCluster(n_workers=2, **IN_PROCESS | {"threads_per_worker": 4}) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        assert allowances(gpusa.solve, 8) == {free // 2}
        assert allowances(gpusa.sweep, 8) == {free // 8}
        # A run that is too large for a thread's share leaves the other threads idle.
        assert allowances(gpusa.sweep, filling // 3) == {free // 2}
