"""Workers that differ from the client, share a process, or fail."""

import errno
import re
import time
import warnings
from contextlib import ExitStack

import pandas as pd
import pytest
from clusters import IN_PROCESS, WITHOUT_GPUSA, be_patient, dask_command
from searches import CELL, HOST, LINE, after_calls, assert_valid

import gpusa
from gpusa._cli import main
from gpusa._run.cluster import islands, link, roster
from gpusa._run.sweep.book import SweepBook
from gpusa._search.search import Search

distributed = pytest.importorskip("distributed")
STEPS = {"steps": 300, "chains": 64, "backend": HOST}
GRID = {"steps": [300, 90], "chains": 32, "seeds": range(6), "backend": HOST}
ENDLESS = {"time_limit": 600, "cooling": "linear", "backend": HOST, "seed": 1}
# What a stranger says, by the code that makes it one.
STRANGERS = {
    WITHOUT_GPUSA: "cannot import gpusa",
    "import gpusa; gpusa.__version__ = '0.9'": f"has gpusa 0.9, and the client {gpusa.__version__}",
    "import sys; sys.modules['gpusa._run.cluster.probe'] = None": "has another revision of gpusa",
    "import sys; sys.modules['gpusa._search'] = None": "did not get ready: ModuleNotFoundError",
}


@pytest.fixture(autouse=True)
def _patience(monkeypatch):
    monkeypatch.setattr(islands, "SHORTEST_LEG", 0.05)
    be_patient(monkeypatch)


@pytest.fixture
def client():
    """The client of two workers that share this process."""
    with (
        distributed.LocalCluster(n_workers=2, **IN_PROCESS) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def start_strangers(stack, client, *preludes):
    """Start a worker after each prelude, and return their addresses once all have joined."""
    words = "worker", client.scheduler.address, "--no-nanny", "--nthreads", 1, "--name"
    names = [f"stranger-{number}" for number in range(len(preludes))]
    processes = [
        stack.enter_context(dask_command(*words, name, prelude=prelude))
        for name, prelude in zip(names, preludes, strict=True)
    ]
    while True:
        listed = client.scheduler_info(n_workers=-1)["workers"]
        addresses = {own["name"]: address for address, own in listed.items()}
        if addresses.keys() >= set(names):
            return [addresses[name] for name in names]
        assert all(process.poll() is None for process in processes)
        time.sleep(0.02)


def messages(caught):
    return [str(one.message) for one in caught if one.category is gpusa.GpusaWarning]


def test_strangers_are_named_and_left_out(client, monkeypatch, tmp_path, capsys):
    own = list(client.nthreads())
    with ExitStack() as stack:
        named = zip(start_strangers(stack, client, *STRANGERS), STRANGERS.values(), strict=True)
        causes = [f"worker {address} {cause}" for address, cause in named]
        with pytest.warns(gpusa.GpusaWarning) as of_solve:
            result = gpusa.solve(CELL, client=client, **STEPS)
        with pytest.warns(gpusa.GpusaWarning) as of_sweep:
            table = gpusa.sweep(CELL, client=client, **GRID)
        for told in messages(of_solve), messages(of_sweep):
            assert len(told) == len(causes)
            assert all(f"left out: {cause}" in "\n".join(told) for cause in causes)
        assert (result.stop_reason, len(result.chain_makespans)) == ("steps", 64)
        pd.testing.assert_frame_equal(table, gpusa.sweep(CELL, **GRID))

        client.retire_workers(own, close_workers=True)
        monkeypatch.setattr(link, "PATIENCE", 0)
        monkeypatch.setattr(gpusa._run.cluster, "CONNECT_SECONDS", 120)
        CELL.save(path := tmp_path / "cell.json")
        for command in "solve", "sweep":
            assert main([command, str(path), "--scheduler", client.scheduler.address]) == 2
            last_line = capsys.readouterr().err.splitlines()[-1]
            assert "no worker can be used: worker tcp://127.0.0.1" in last_line
            assert "back end" not in last_line


def test_a_stranger_that_joins_a_solve_is_left_out(client):
    with ExitStack() as stack, warnings.catch_warnings(record=True, action="always") as caught:
        joined = []

        def watch(progress):
            if progress.candidates and not joined:
                joined.extend(start_strangers(stack, client, WITHOUT_GPUSA))
            return bool(messages(caught))

        result = gpusa.solve(LINE, client=client, callback=watch, **ENDLESS)
    (told,) = messages(caught)
    assert told.startswith(f"left out: worker {joined[0]} cannot import gpusa")
    assert result.stop_reason == "callback"


def test_a_stranger_that_joins_a_sweep_is_left_out(client, monkeypatch):
    whole, advance, joined = gpusa.sweep([CELL] * 8, **GRID), Search.advance, []

    def lingering(search):
        while joined and not messages(caught):  # or the sweep might end first
            time.sleep(0.02)
        advance(search)

    def join():
        joined.extend(start_strangers(stack, client, WITHOUT_GPUSA))

    monkeypatch.setattr(Search, "advance", lingering)
    with (
        ExitStack() as stack,
        warnings.catch_warnings(record=True, action="always") as caught,
        after_calls(1, join, SweepBook, "enter"),
    ):
        table = gpusa.sweep([CELL] * 8, client=client, **GRID)
    (told,) = messages(caught)
    assert told.startswith(f"left out: worker {joined[0]} cannot import gpusa")
    pd.testing.assert_frame_equal(table, whole)


def test_a_scheduler_without_gpusa_is_refused(tmp_path):
    file = tmp_path / "scheduler.json"
    words = "scheduler", "--port", 0, "--scheduler-file", file
    with (
        dask_command(*words, prelude=WITHOUT_GPUSA),
        distributed.Client(scheduler_file=file, set_as_default=False, timeout=120) as client,
    ):
        for search in gpusa.solve, gpusa.sweep:
            with pytest.raises(gpusa.InputError, match="scheduler cannot import gpusa"):
                search(CELL, client=client)


def test_workers_with_one_fault_share_a_sentence():
    causes = {f"w{number}": "is old" for number in range(1000, 2000)} | {"x": "is full"}
    assert roster._sentences(causes) == [
        "each of the workers w1000, w1001, w1002 and 997 more is old",
        "worker x is full",
    ]


@pytest.mark.filterwarnings("error::gpusa.GpusaWarning")
def test_workers_in_one_process_have_an_island_each(client, monkeypatch):
    advance, advanced = Search.advance, set()

    def noted(search):
        advanced.add((distributed.get_worker().address, search.runs[0].seed))
        advance(search)

    monkeypatch.setattr(Search, "advance", noted)
    result = gpusa.solve(CELL, client=client, **STEPS | {"chains": 65})
    assert (result.stop_reason, len(result.chain_makespans)) == ("steps", 65)
    addresses, seeds = zip(*advanced, strict=True)
    assert (len(advanced), len(set(addresses)), len(set(seeds))) == (2, 2, 2)
    assert_valid(result)


def test_a_restart_ends_a_solve_with_its_best(client):
    restarts = []

    def watch(progress):
        if progress.candidates and progress.best and not restarts:
            restarts.append(client.restart(wait_for_workers=False))

    with pytest.warns(gpusa.GpusaWarning, match="was restarted.*best schedule so far"):
        result = gpusa.solve(LINE, client=client, callback=watch, **ENDLESS)
    assert result.stop_reason == "failure"


def break_workers(monkeypatch, addresses, error):
    """Let these workers' searches raise, from now on."""
    advance = Search.advance

    def failing(search):
        if distributed.get_worker().address in addresses:
            raise error
        advance(search)

    monkeypatch.setattr(Search, "advance", failing)


@pytest.mark.parametrize(
    "error",
    [OSError(errno.EIO, "Input/output error"), TimeoutError("slow disk"), MemoryError()],
    ids=lambda error: type(error).__name__,
)
def test_a_workers_own_error_is_named_and_the_others_go_on(client, monkeypatch, error):
    whole = gpusa.sweep(CELL, **GRID)
    broken = min(client.nthreads())
    break_workers(monkeypatch, {broken}, error)
    cause = f"left out: worker {broken} failed: {type(error).__name__}: {error}".rstrip(": ")
    with pytest.warns(gpusa.GpusaWarning) as caught:
        result = gpusa.solve(CELL, client=client, **STEPS)
        table = gpusa.sweep(CELL, client=client, **GRID)
    assert messages(caught) == [cause, cause]
    assert result.stop_reason == "steps"
    pd.testing.assert_frame_equal(table, whole)


@pytest.mark.filterwarnings("ignore:left out")
def test_finished_work_is_kept_when_every_worker_fails(client, monkeypatch):
    broken, everyone = set(), set(client.nthreads())
    break_workers(monkeypatch, broken, OSError("bad disk"))
    cause = re.escape("no worker can be used: each of the workers") + ".* OSError: bad disk"

    def watch(progress):
        if progress.candidates and progress.best:
            broken.update(everyone)

    with pytest.warns(gpusa.GpusaWarning, match=f"{cause}; this is the best"):
        result = gpusa.solve(LINE, client=client, callback=watch, **ENDLESS)
    assert result.stop_reason == "failure"
    assert_valid(result)

    broken.clear()
    with (
        after_calls(1, lambda: broken.update(everyone), SweepBook, "enter"),
        pytest.warns(gpusa.GpusaWarning, match=f"{cause}; .* runs are finished"),
    ):
        table = gpusa.sweep([CELL] * 8, client=client, **GRID)
    assert 0 < len(table) < 8 * 12

    for search in gpusa.solve, gpusa.sweep:
        with pytest.raises(gpusa.InputError, match=f"{cause}$"):
            search(CELL, client=client, **STEPS)
