"""A checkpoint serves one search at a time, and never leads back to a worse result."""

import errno
import os
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from searches import (
    CELL,
    ENDLESS,
    HOST,
    LINE,
    REPEATABLE,
    after_calls,
    child,
    ctrl_c,
    essence,
    wait_for,
)

import gpusa
from gpusa._run.checkpoint import lock
from gpusa._run.checkpoint.file import Checkpoint

IN_USE = "search.gpusa is in use by another search"
# Leaves a child that outlives it, until standard output has no reader.
FORKS_BEFORE_SAVING = """
import os, select
from gpusa._run.checkpoint.file import Checkpoint
save = Checkpoint.save
def fork_and_save(*arguments):
    Checkpoint.save = save
    if not os.fork():
        print("forked", flush=True)
        watch = select.poll()
        watch.register(1, 0)
        watch.poll()
        os._exit(0)
    return save(*arguments)
Checkpoint.save = fork_and_save
"""


@pytest.fixture
def path(tmp_path):
    return tmp_path / "search.gpusa"


def twice():
    ctrl_c()
    ctrl_c()


def stopped(path, moment, action=ctrl_c, instance=LINE, **options):
    with after_calls(moment, action):
        result = gpusa.solve(instance, checkpoint=path, **REPEATABLE | options)
    assert result.stop_reason == "interrupted"
    return result


@pytest.mark.parametrize("budget", [{"steps": 900}, {"steps": None, "time_limit": 600}])
def test_half_a_pass_of_the_first_beam_is_not_lost(path, budget):
    first = stopped(path, 45, **budget)
    assert first.makespan < stopped(path.with_name("other"), 1, **budget).makespan
    for _ in range(2):
        assert stopped(path, 1, **budget).makespan <= first.makespan


def test_what_came_after_the_last_save_is_not_lost_to_a_second_ctrl_c(path, monkeypatch):
    monkeypatch.setattr(Checkpoint, "due", lambda *_: False)
    first = stopped(path, 30, twice, CELL)
    assert stopped(path, 1, instance=CELL).makespan == first.makespan
    resumed = gpusa.solve(CELL, checkpoint=path, **REPEATABLE)
    assert essence(resumed) == essence(gpusa.solve(CELL, **REPEATABLE))


def test_a_better_start_for_an_ended_search_is_not_lost(path):
    good = gpusa.solve(CELL, **REPEATABLE)
    options = REPEATABLE | {"steps": 2, "checkpoint": path}
    assert gpusa.solve(CELL, **options).makespan > good.makespan
    assert gpusa.solve(CELL, start=good, **options).makespan == good.makespan
    assert gpusa.solve(CELL, **options).makespan == good.makespan


@pytest.mark.parametrize("search", [gpusa.solve, gpusa.sweep])
def test_another_thread_is_refused_until_the_search_ends(search, path):
    def run(name=path):
        return search(CELL, steps=30, chains=8, backend=HOST, checkpoint=name)

    def intrude():
        for name in (path, path.parent / ".." / path.parent.name / path.name):
            with pytest.raises(gpusa.InputError, match=IN_USE):
                pool.submit(run, name).result()
            refused.append(name)

    refused = []
    with ThreadPoolExecutor(1) as pool:
        with after_calls(1, intrude):
            run()
        pool.submit(run).result()
    assert (len(refused), list(path.parent.iterdir())) == (2, [path])


@pytest.mark.skipif(sys.platform != "linux", reason="forks, and polls a pipe")
def test_another_process_is_refused_until_the_search_is_killed(path, tmp_path):
    CELL.save(tmp_path / "cell.json")
    words = ["solve", tmp_path / "cell.json", "--checkpoint", path]
    words += [word for key, value in ENDLESS.items() for word in (f"--{key}", value)]
    options = ENDLESS | {"checkpoint": path, "callback": lambda _: True}
    with child(*words, prelude=FORKS_BEFORE_SAVING) as process:
        assert process.stdout.readline() == "forked\n"
        wait_for(path, process)
        with pytest.raises(gpusa.InputError, match=IN_USE):
            gpusa.solve(CELL, **options)
        process.kill()
        assert process.wait() == -signal.SIGKILL
        assert gpusa.solve(CELL, **options).stop_reason == "callback"
    assert not list(tmp_path.glob("*.lock"))


@pytest.mark.parametrize(
    ("fault", "error"),
    [
        ({"seed": 6}, gpusa.InputError),
        ({"callback": lambda _: 1 / 0}, ZeroDivisionError),
    ],
)
def test_a_search_that_raises_lets_the_file_go(path, fault, error):
    stopped(path, 3)
    with pytest.raises(error) as _kept:  # its traceback keeps the search's objects alive
        gpusa.solve(LINE, checkpoint=path, **REPEATABLE | fault)
    with pytest.raises(gpusa.InputError, match="belongs to a solve") as _also_kept:
        gpusa.sweep(LINE, checkpoint=path, backend=HOST)
    assert stopped(path, 1).seed == 5


@pytest.mark.skipif(sys.platform == "win32", reason="an open file cannot be deleted")
def test_a_lock_that_is_released_while_it_is_sought_has_one_next_holder(path, monkeypatch):
    first, second, third = (lock.Lock(path) for _ in range(3))
    take = lock._lock
    first.acquire()
    monkeypatch.setattr(lock, "_lock", lambda opened: (first.release(), take(opened)))
    second.acquire()
    with pytest.raises(BlockingIOError):
        third.acquire()
    second.release()


def test_a_file_system_without_locks_gets_a_warning(path, monkeypatch):
    def refuse(_descriptor):
        raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))

    monkeypatch.setattr(lock, "_lock", refuse)
    with pytest.warns(gpusa.GpusaWarning, match="cannot be locked"):
        assert gpusa.solve(CELL, checkpoint=path, **REPEATABLE).stop_reason == "steps"
