"""Stopping a search and resuming it, and files that must be refused."""

import errno
import os
import signal
import subprocess
import sys

import pytest
from searches import CELL, HOST, LINE, REPEATABLE, after_calls, child, essence, rewrite

import gpusa
from gpusa._run.checkpoint import archive
from gpusa._run.checkpoint.file import Checkpoint
from gpusa._search import policy, temperatures
from gpusa._search.phase import Phase

# Saves after every launch, and is killed in the middle of one of those saves.
KILLED_WHILE_SAVING = """
import itertools, os, signal
from gpusa._run.checkpoint.file import Checkpoint
Checkpoint.due = lambda *_: True
saves = itertools.count(1)
os.fsync = lambda _: next(saves) == {} and os.kill(os.getpid(), signal.SIGKILL)
"""
posix = pytest.mark.skipif(sys.platform == "win32", reason="POSIX signals")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "search.gpusa"


def interrupted(path, instance=CELL, moment=12, **options):
    with after_calls(moment):
        result = gpusa.solve(instance, checkpoint=path, **REPEATABLE | options)
    assert result.stop_reason == "interrupted"
    return result


@pytest.mark.parametrize(
    ("instance", "options", "stride"),
    [
        (CELL, {"steps": 130}, 1),
        (CELL, {"mode": "free", "cooling": "linear", "t0": 9, "chains": 45}, 7),
        (CELL, {"preset": "paper"}, 11),
        (LINE, {"steps": 900}, 67),  # a pass of the beam takes 51 calls, and is not saved halfway
        (LINE, {"steps": 200, "objective": "flowtime", "mode": "permutation"}, 51),
    ],
)
def test_a_search_stopped_again_and_again_ends_as_if_never_stopped(path, instance, options, stride):
    options, stops = REPEATABLE | options, 0
    for stops in range(200):  # noqa: B007
        with after_calls(stride):
            result = gpusa.solve(instance, checkpoint=path, **options)
        if result.stop_reason != "interrupted":
            break
    assert stops > 2
    assert essence(result) == essence(gpusa.solve(instance, **options))
    with after_calls(1, pytest.fail):
        assert essence(gpusa.solve(instance, checkpoint=path, **options)) == essence(result)


def test_it_resumes_on_any_back_end_with_its_own_seed_and_chains(path, backend):
    options = {"steps": 60, "seed": None, "chains": None}
    first = interrupted(path, moment=4, **options)
    resumed = gpusa.solve(CELL, checkpoint=path, backend=backend, **options)
    whole = gpusa.solve(CELL, steps=60, seed=first.seed, chains=first.chains, backend=HOST)
    assert (essence(resumed), resumed.backend) == (essence(whole), backend)


def test_it_resumes_as_planned_after_the_policy_is_tuned(path, monkeypatch):
    whole = gpusa.solve(CELL, **REPEATABLE, moves="insert")
    interrupted(path, moves="insert")
    monkeypatch.setattr(policy, "phases", lambda *_, **__: [Phase("swap", 1.0)])
    monkeypatch.delattr(temperatures, "cooling_schedule")
    assert essence(gpusa.solve(CELL, checkpoint=path, **REPEATABLE, moves="insert")) == essence(
        whole
    )


def test_a_time_limit_counts_the_time_before_the_stop(path):
    options = {"time_limit": 600, "chains": 32, "backend": HOST, "t0": 9, "checkpoint": path}
    seen = []
    gpusa.solve(LINE, callback=lambda p: seen.append(p) or p.seconds > 0.2, **options)
    later = gpusa.solve(LINE, callback=lambda _: True, **options)
    assert later.seconds > seen[-1].seconds
    assert later.candidates > seen[-1].candidates
    assert later.makespan <= seen[-1].makespan


def test_a_callbacks_error_is_raised_after_a_save(path):
    with pytest.raises(ZeroDivisionError):
        gpusa.solve(
            CELL,
            checkpoint=path,
            callback=lambda p: p.improved and 1 / 0,
            **REPEATABLE | {"steps": 10**7},
        )
    assert archive.read(path)["state"]["total"]["outcome"]["candidates"] > 0


def test_a_better_start_counts_on_resuming(path):
    good = gpusa.solve(CELL, **REPEATABLE | {"steps": 3000})
    assert interrupted(path, moment=2, steps=2).makespan > good.makespan
    options = REPEATABLE | {"steps": 2, "checkpoint": path}
    assert gpusa.solve(CELL, start=good, **options).makespan == good.makespan


@posix
def test_a_killed_command_ends_bit_for_bit_as_one_never_stopped(path, tmp_path):
    LINE.save(tmp_path / "line.json")
    options = REPEATABLE | {"steps": 900}
    words = ["solve", tmp_path / "line.json", "--checkpoint", path]
    words += [word for key, value in options.items() for word in (f"--{key}", value)]
    for saves in (3, 70, 80):  # in the beam's first pass, in its second, and while inserting
        with child(*words, prelude=KILLED_WHILE_SAVING.format(saves)) as process:
            assert process.wait() == -signal.SIGKILL
    assert archive.read(path)["state"]["total"]["outcome"]["candidates"] > 0
    resumed = gpusa.solve(LINE, checkpoint=path, **options)
    assert essence(resumed) == essence(gpusa.solve(LINE, **options))


@posix
def test_sigterm_ends_a_python_program_after_a_save(path):
    program = f"""if True:
        import gpusa, os, signal
        def terminate(progress):
            if progress.improved:
                os.kill(os.getpid(), signal.SIGTERM)
        gpusa.solve(gpusa.paper.taillard("ta051"), time_limit=600, t0=9, backend={HOST!r},
                    checkpoint={str(path)!r}, callback=terminate)"""
    assert (
        subprocess.run([sys.executable, "-c", program], check=False).returncode == -signal.SIGTERM
    )
    assert archive.read(path)["state"]["total"]["outcome"]["orders"] is not None


def assert_refused(path, cause, instance=CELL, **options):
    before = path.read_bytes()
    with pytest.raises(gpusa.InputError, match=cause) as caught:
        gpusa.solve(instance, checkpoint=path, **REPEATABLE | options)
    assert path.name in str(caught.value)
    assert path.read_bytes() == before


def test_another_search_is_refused(path):
    interrupted(path)
    assert_refused(path, "another instance", LINE)
    assert_refused(path, "seed was 5, and is now 6", seed=6)
    assert_refused(path, "steps was 400, and is now 401", steps=401)
    assert_refused(path, "mode was shared-families, and is now free", mode="free")
    assert_refused(path, "chains was 32, and is now not given", chains=None)
    with pytest.raises(gpusa.InputError, match="belongs to a solve"):
        gpusa.sweep(CELL, checkpoint=path, backend=HOST)
    rewrite(path, lambda header: header.update(version=archive.VERSION + 1))
    assert_refused(path, "newer")


def test_a_damaged_file_is_refused(path):
    interrupted(path)
    sound = path.read_bytes()
    for place in range(100, len(sound) - 300, len(sound) // 23):
        for broken in (sound[:place], sound[:place] + bytes(100) + b"!" + sound[place + 101 :]):
            path.write_bytes(broken)
            assert_refused(path, "damaged")
    path.write_bytes(b"")
    assert_refused(path, "damaged")
    path.write_bytes(sound)
    rewrite(path, lambda header: header["state"]["total"]["outcome"].update(makespan=1))
    assert_refused(path, "damaged")


def test_a_full_disk_keeps_the_last_checkpoint_and_the_search(path, monkeypatch):
    def full(_descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    interrupted(path)
    before = path.read_bytes()
    monkeypatch.setattr(os, "fsync", full)
    monkeypatch.setattr(Checkpoint, "due", lambda *_: True)
    with pytest.warns(gpusa.GpusaWarning, match="No space left") as warned:
        result = gpusa.solve(CELL, checkpoint=path, **REPEATABLE)
    assert essence(result) == essence(gpusa.solve(CELL, **REPEATABLE))
    assert (len(warned), path.read_bytes(), list(path.parent.iterdir())) == (1, before, [path])
