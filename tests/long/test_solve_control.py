"""Starting, watching and stopping a solve."""

import itertools
import math
import signal
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from searches import CELL, ENDLESS, HOST, LINE, REPEATABLE, after_calls, assert_valid, essence

import gpusa
from gpusa._base.choices import MODES
from gpusa._run.supervisor import Supervisor
from gpusa._search.anneal.annealer import Annealer
from gpusa._search.search import Search

BRIEF = {"steps": 3, "chains": 4, "seed": 1, "backend": HOST}
LISTED = np.argsort(CELL._data.family, kind="stable").tolist()


@pytest.fixture(scope="module")
def good():
    options = REPEATABLE | {"steps": 3000}
    return {mode: gpusa.solve(CELL, mode=mode, **options) for mode in MODES}


@pytest.mark.parametrize("mode", ["permutation", "shared-families", "free"])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"moves": "swap"},
        {"moves": "insert"},
        {"preset": "paper"},
        {"cooling": "linear", "t0": 1e4, "tf": 1e3},
        {"steps": None, "time_limit": 1e-6},
    ],
)
@pytest.mark.filterwarnings("ignore:the time limit ran out")
def test_a_start_is_never_worsened(good, mode, options):
    assert gpusa.solve(CELL, mode=mode, **BRIEF | options).makespan > good[mode].makespan
    result = gpusa.solve(CELL, mode=mode, start=good[mode], **BRIEF | options)
    assert result.makespan <= good[mode].makespan
    assert_valid(result)


def test_every_form_of_a_start_means_the_same(good, tmp_path):
    best = good["permutation"]
    order = best.sequence[0]
    names = [CELL.job_names[job] for job in order]
    best.save(tmp_path / "best.json")
    (tmp_path / "plan.txt").write_text("\n".join(names))
    forms = [order, np.array(order), iter(order), names, best.sequence, [names] * 5]
    forms += [np.array(best.sequence), tmp_path / "best.json", str(tmp_path / "plan.txt")]
    wanted = essence(gpusa.solve(CELL, start=best, **BRIEF))
    assert [essence(gpusa.solve(CELL, start=f, **BRIEF)) for f in forms] == [wanted] * len(forms)


def test_a_start_follows_its_jobs_by_name():
    old = gpusa.Instance([[1, 9], [9, 1], [5, 5]], job_names=["a", "b", "c"])
    new = gpusa.Instance([[9, 1], [5, 5], [1, 9]], job_names=["b", "c", "a"])
    start = gpusa.solve(old, **BRIEF)
    assert gpusa.solve(new, start=start, target=99, **BRIEF).sequence == [[2, 1, 0]] * 2


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"start": LISTED[1:]}, "missing"),
        ({"start": []}, "missing"),
        ({"start": [*LISTED[1:], 30]}, "no job 30"),
        ({"start": [-1, *LISTED[1:]]}, "no job -1"),
        ({"start": ["nobody"]}, "no job 'nobody'"),
        ({"start": [LISTED] * 2}, "2 orders"),
        ({"start": [LISTED] * 4 + [LISTED[::-1]]}, "mode shared-families does not allow"),
        ({"start": LISTED[::2] + LISTED[1::2]}, "split"),
        ({"start": [0.5] * 30}, "start must be"),
        ({"start": set(LISTED)}, "start must be"),
        ({"start": 7}, "start must be"),
        ({"start": "absent.json"}, "absent.json"),
        ({"callback": 3}, "callback"),
        ({"checkpoint": 3}, "file name"),
        ({"checkpoint": "no/such/folder/x"}, "no folder"),
        ({"target": -1}, "target"),
        ({"time_limit": 1}, "contradict"),
        ({"t0": 1, "tf": 2}, "above t0"),
        ({"chains": 10**12}, "memory"),
        ({"devices": [0]}, "must be cuda"),
        ({"resample": np.ones(2)}, "resample"),
    ],
)
def test_bad_arguments_are_refused_before_the_search(options, cause, monkeypatch):
    monkeypatch.delattr(Search, "advance")
    with pytest.raises(gpusa.InputError, match=cause):
        gpusa.solve(CELL, **BRIEF | options)


def test_a_path_is_not_an_instance():
    with pytest.raises(gpusa.InputError, match=r"gpusa\.read"):
        gpusa.solve("cell.json")


def test_a_callback_sees_each_new_best_and_changes_nothing():
    seen = []
    result = gpusa.solve(LINE, callback=lambda p: seen.append(p) or 17, **REPEATABLE)
    assert essence(result) == essence(gpusa.solve(LINE, **REPEATABLE))
    makespans = [math.inf, *(progress.makespan for progress in seen)]
    assert makespans == sorted(makespans, reverse=True)
    assert makespans[-1] == result.makespan
    assert [p.improved for p in seen] == [a > b for a, b in itertools.pairwise(makespans)]
    assert [p.fraction for p in seen] == sorted(p.fraction for p in seen)
    for progress in seen:
        assert (progress.best.makespan if progress.best else math.inf) == progress.makespan


def test_a_callback_stops_the_search():
    result = gpusa.solve(LINE, callback=lambda progress: progress.improved, **ENDLESS)
    assert result.stop_reason == "callback"
    assert_valid(result)


def test_a_wrong_schedule_does_not_reach_a_callback(monkeypatch):
    best = Annealer.best
    monkeypatch.setattr(Annealer, "best", lambda own: replace(best(own), costs=np.array([4000])))
    with pytest.raises(gpusa.ScheduleError, match="claims makespan 4000") as caught:
        gpusa.solve(LINE, callback=lambda progress: progress.best, **ENDLESS)
    assert "_call" in [entry.name for entry in caught.traceback]


@pytest.mark.parametrize("budget", [{"time_limit": 600}, {"steps": 3000}])
def test_a_target_stops_the_search(budget):
    result = gpusa.solve(LINE, target=4400, backend=HOST, seed=1, **budget)
    assert (result.stop_reason, result.makespan <= 4400, result.steps < 3000) == ("target", 1, 1)


def test_a_target_is_in_the_users_unit():
    halves = gpusa.Instance(np.array(LINE.processing) / 2)
    start = gpusa.solve(halves, **BRIEF)
    assert gpusa.solve(halves, start=start, target=start.makespan, **BRIEF).steps == 0
    assert gpusa.solve(halves, start=start, target=start.makespan - 0.1, **BRIEF).steps > 0


@pytest.mark.parametrize("moment", [1, 3, 30, 90])
def test_ctrl_c_returns_the_best_so_far(moment):
    seen = []
    with after_calls(moment):
        result = gpusa.solve(LINE, callback=seen.append, **REPEATABLE)
    assert (result.stop_reason, result.makespan) == ("interrupted", seen[-1].makespan)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert_valid(result)


@pytest.mark.parametrize("name", ["_launch", "_end_level", "best"])
def test_an_interrupt_in_mid_update_loses_nothing(name):
    def twice():
        signal.raise_signal(signal.SIGINT)
        signal.raise_signal(signal.SIGINT)

    whole = gpusa.solve(CELL, **REPEATABLE).history["best"]
    with after_calls(9, twice, Annealer, name):
        result = gpusa.solve(CELL, **REPEATABLE)
    assert result.stop_reason == "interrupted"
    assert len(result.history) > 0
    assert result.makespan <= whole[len(result.history) - 1]
    assert_valid(result)


def test_solves_run_side_by_side_in_threads():
    def solve(seed):
        return essence(gpusa.solve(CELL, **REPEATABLE | {"seed": seed, "threads": 2}))

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(solve, range(4))) == list(map(solve, range(4)))


def test_a_ctrl_c_in_the_last_moment_is_not_swallowed():
    with after_calls(1, owner=Supervisor, name="result"):
        assert gpusa.solve(CELL, **BRIEF).stop_reason == "interrupted"
