"""Real worker processes, on the loopback interface."""

import contextlib
import json
import os
import signal
import socket
import time
from unittest.mock import Mock

import pandas as pd
import pytest
from clusters import LOCAL, be_patient
from searches import CELL, HOST, LINE, RULED, STAGED, after_calls, assert_valid

import gpusa
from gpusa._cli import main
from gpusa._run.cluster import islands, link
from gpusa._run.sweep.book import SweepBook

dask, distributed = pytest.importorskip("dask"), pytest.importorskip("distributed")
ENDLESS = {"time_limit": 600, "cooling": "linear", "chains": 64, "backend": HOST, "seed": 1}
GRID = {"steps": [300, 90], "chains": 32, "seeds": range(6), "backend": HOST}
SMALL = gpusa.generate(4, 3, seed=1)
KILL = getattr(signal, "SIGKILL", signal.SIGTERM)


@pytest.fixture(scope="module")
def cluster():
    with distributed.LocalCluster(n_workers=2, **LOCAL) as cluster:
        yield cluster


@pytest.fixture
def client(cluster, monkeypatch):
    monkeypatch.setattr(islands, "SHORTEST_LEG", 0.05)
    be_patient(monkeypatch)
    with distributed.Client(cluster, set_as_default=False) as client:
        client.wait_for_workers(2)
        yield client


def islands_kept(client):
    def count():
        from gpusa._run.cluster import worker

        return len(worker._islands)

    return sum(client.run(count).values())


def test_each_worker_runs_an_island(client):
    result = gpusa.solve(CELL, steps=500, chains=65, backend=HOST, client=client)
    assert (result.chains, len(result.chain_makespans), result.steps) == (65, 65, 500)
    assert (result.stop_reason, result.backend, islands_kept(client)) == ("steps", HOST, 0)
    assert result.history["best"].iloc[-1] == result.makespan
    assert_valid(result)


@pytest.mark.parametrize("line", [RULED, STAGED], ids=["rules", "stages"])
def test_objectives_and_rules_hold_on_a_cluster(client, line):
    options = {"objective": "tardiness", "steps": 200, "chains": 5, "backend": HOST}
    result = gpusa.solve(line, client=client, **options)
    assert gpusa.evaluate(line, [result.sequence], objective="tardiness") == [result.cost]
    assert int(result.history["best"].iloc[-1]) == result.cost
    tables = [gpusa.sweep(line, seeds=range(3), client=own, **options) for own in (client, None)]
    pd.testing.assert_frame_equal(*tables)


def test_a_start_and_a_target_hold_on_a_cluster(client):
    start = gpusa.solve(LINE, steps=300, backend=HOST, seed=1)
    kept = gpusa.solve(LINE, start=start, steps=1, moves="swap", backend=HOST, client=client)
    assert kept.makespan <= start.makespan
    result = gpusa.solve(LINE, target=4700, client=client, **ENDLESS)
    assert (result.stop_reason, result.makespan <= 4700) == ("target", True)


def test_a_checkpoint_moves_between_a_cluster_and_one_machine(client, tmp_path):
    options = ENDLESS | {"checkpoint": tmp_path / "c", "callback": lambda p: p.candidates > done}
    done, best = 0, float("inf")
    for where in (client, None, client):
        result = gpusa.solve(LINE, client=where, **options)
        assert (result.stop_reason, result.makespan <= best) == ("callback", True)
        assert result.candidates > done
        done, best = result.candidates, result.makespan
    while islands_kept(client):
        time.sleep(0.01)


def test_the_commands_take_an_address(cluster, client, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(gpusa._run.cluster, "CONNECT_SECONDS", 120)
    LINE.save(path := tmp_path / "line.json")
    shared = [str(path), "--scheduler", cluster.scheduler_address, "--backend", HOST]
    assert main(["solve", *shared, "--time-limit", "0.3", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["stop_reason"] == "time_limit"
    assert main(["sweep", *shared, "--steps", "5", "--seeds", "0-2"]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 4


def test_a_sweep_on_a_cluster_resumes_and_equals_a_local_one(client, tmp_path):
    options = GRID | {"client": client, "checkpoint": tmp_path / "c"}
    with after_calls(1, owner=SweepBook, name="enter"), pytest.warns(match="interrupted"):
        assert 0 < len(gpusa.sweep([CELL, SMALL], **options)) < 24
    table = gpusa.sweep([CELL, SMALL], **options)
    pd.testing.assert_frame_equal(table, gpusa.sweep([CELL, SMALL], **GRID))


@pytest.mark.filterwarnings("ignore:left out")
def test_what_no_worker_can_do_is_refused(client):
    for search in (gpusa.solve, gpusa.sweep):
        with pytest.raises(gpusa.InputError, match="memory"):
            search(CELL, steps=5, chains=10**12, backend=HOST, client=client)


def test_a_solve_outlives_a_worker_and_uses_its_successor(client):
    first, chains = client.run(os.getpid), []

    def watch(progress):
        now = progress.best.chains if progress.best else 0
        if chains[-1:] != [now] and (chains or now == 64):
            chains.append(now)
            if len(chains) == 1:
                os.kill(first.popitem()[1], KILL)
        return chains == [64, 32, 64]

    with pytest.warns(gpusa.GpusaWarning, match="a worker was lost"):
        result = gpusa.solve(LINE, callback=watch, client=client, **ENDLESS)
    assert result.stop_reason == "callback"
    assert_valid(result)


def test_a_sweep_outlives_a_worker(client):
    victim = client.run(os.getpid).popitem()[1]
    with after_calls(1, lambda: os.kill(victim, KILL), SweepBook, "enter"):
        table = gpusa.sweep(CELL, client=client, **GRID)
    pd.testing.assert_frame_equal(table, gpusa.sweep(CELL, **GRID))


def test_a_solve_outlives_its_scheduler():
    with (
        contextlib.ExitStack() as impatience,
        distributed.LocalCluster(n_workers=1, processes=False, protocol="tcp", **LOCAL) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
        pytest.warns(gpusa.GpusaWarning, match="best schedule so far"),
    ):
        seen = []

        def watch(progress):
            if progress.improved and not seen:
                seen.append(progress.makespan)
                # Only now that all is connected; without these, closing takes 30 s.
                quick = {"distributed.comm.timeouts.connect": "0.5s"}
                impatience.enter_context(dask.config.set(quick))
                client._timeout = client.rpc.timeout = 1
                cluster.sync(cluster.scheduler.close)

        result = gpusa.solve(LINE, callback=watch, client=client, **ENDLESS)
    assert (result.stop_reason, result.makespan <= seen[0]) == ("failure", True)


def test_a_cluster_without_workers_is_refused(monkeypatch):
    monkeypatch.setattr(link, "PATIENCE", 0.3)
    with distributed.LocalCluster(n_workers=0, **LOCAL) as cluster, cluster.get_client() as client:
        for search in (gpusa.solve, gpusa.sweep):
            with pytest.raises(gpusa.InputError, match="no workers"):
                search(CELL, client=client)
    with pytest.raises(gpusa.InputError, match="closed"):
        gpusa.solve(CELL, client=client)
    with pytest.raises(gpusa.InputError, match="Client"):
        gpusa.solve(CELL, client="an address")


def test_an_unreachable_scheduler_gets_a_clear_error(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(gpusa._run.cluster, "CONNECT_SECONDS", 0.2)
    CELL.save(path := tmp_path / "cell.json")
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{deaf.getsockname()[1]}", "nonsense://"):
            assert main(["solve", str(path), "--scheduler", address]) == 2
            assert f"cannot reach a Dask scheduler at {address}" in capsys.readouterr().err


@pytest.mark.parametrize(("status", "tries"), [("lost", 1), ("finished", 2)])
def test_only_a_result_that_still_exists_is_waited_for_at_length(status, tries):
    task = Mock(status=status, **{"result.side_effect": TimeoutError})
    with pytest.raises(TimeoutError):
        link._fetched(task)
    waits = [call.kwargs["timeout"] for call in task.result.call_args_list]
    assert waits == [1, link.ANSWER_SECONDS][:tries]
