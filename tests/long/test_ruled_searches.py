"""Warm starts, sweeps and checkpoints under other objectives and rules."""

import numpy as np
import pytest
from searches import CELL, DUE, HOST, RULED, after_calls, essence

import gpusa
from gpusa._run.checkpoint import archive
from random_lines import OBJECTIVES, random_line, staged_line

OPTIONS = {"steps": 120, "chains": 4, "backend": HOST, "threads": 1}
RULES = [(), ("blocking", "split"), ("no-wait", "skip"), ("down", "needs-job", "skip", "forbid")]


LINES = {
    objective: (random_line(np.random.default_rng(4), 36, 4, 6, rules), objective)
    for rules, objective in zip(RULES, OBJECTIVES[-4:], strict=True)
}
STAGE = np.arange(12) // 3
LINES["pools"] = {"processing": CELL.processing[:, STAGE], "stage": STAGE}, "makespan"
LINES["stages"] = (
    staged_line(np.random.default_rng(4), 36, [2, 1, 3], RULES[-1], families=6),
    "flowtime",
)


@pytest.fixture(params=LINES)
def search(request):
    """An instance, and the options that search it."""
    line, objective = LINES[request.param]
    return gpusa.Instance(**line), OPTIONS | {"objective": objective, "mode": "free"}


def test_a_warm_start_is_never_made_worse(search):
    instance, options = search
    good = gpusa.solve(instance, seed=1, **options | {"steps": 1500})
    brief = options | {"steps": 2, "seed": 2}
    warm, cold = (gpusa.solve(instance, start=start, **brief) for start in (good, None))
    assert (warm.cost, warm.makespan) <= (good.cost, good.makespan) < (cold.cost, cold.makespan)


def test_a_sweeps_rows_are_those_of_solve(search):
    instance, options = search
    table = gpusa.sweep(
        instance, cooling=["linear", "auto"], seeds=[0, 1], progress=False, **options
    )
    runs = table[["cooling", "seed"]].to_dict("records")
    results = [gpusa.solve(instance, **run, **options) for run in runs]
    assert table["cost"].tolist() == [result.cost for result in results]
    assert table["makespan"].tolist() == [result.makespan for result in results]


@pytest.mark.parametrize("calls", [2, 9, 20])
def test_a_checkpoint_ends_as_if_never_stopped(search, calls, tmp_path):
    instance, options = search
    options |= {"seed": 1, "steps": 400}
    path = tmp_path / "search.gpusa"
    with after_calls(calls):
        assert gpusa.solve(instance, checkpoint=path, **options).stop_reason == "interrupted"
    resumed, whole = (gpusa.solve(instance, checkpoint=own, **options) for own in (path, None))
    assert (resumed.cost, essence(resumed)) == (whole.cost, essence(whole))


@pytest.mark.parametrize(
    ("instance", "objective", "version"),
    [(DUE, "makespan", 1), (DUE, "tardiness", 2), (RULED, "makespan", 2)],
)
def test_a_checkpoint_has_the_lowest_version_that_holds_it(instance, objective, version, tmp_path):
    path = tmp_path / "search.gpusa"
    gpusa.solve(instance, objective=objective, checkpoint=path, **OPTIONS)
    assert archive.read(path)["version"] == version


@pytest.mark.parametrize(("first", "then"), [("makespan", "tardiness"), ("flowtime", "makespan")])
def test_a_checkpoint_of_another_objective_is_refused(first, then, tmp_path):
    path = tmp_path / "search.gpusa"
    gpusa.solve(DUE, objective=first, checkpoint=path, **OPTIONS)
    with pytest.raises(gpusa.InputError, match=f"objective was {first}, and is now {then}"):
        gpusa.solve(DUE, objective=then, checkpoint=path, **OPTIONS)


@pytest.mark.parametrize("stage", [None, [0, 0, 1, 1]])
def test_a_callback_that_stops_the_breaking_of_ties_lets_a_checkpoint_go_on(stage, tmp_path):
    times = np.random.default_rng(0).integers(1, 20, (12, 4))
    line = gpusa.Instance(times, stage=stage, due=[1000] * 12)
    options = OPTIONS | {"objective": "tardiness", "steps": 600, "seed": 0}
    path = tmp_path / "search.gpusa"
    stopped = gpusa.solve(line, checkpoint=path, callback=lambda _: True, **options)
    assert (stopped.cost, stopped.stop_reason) == (0, "callback")
    resumed, whole = (gpusa.solve(line, checkpoint=own, **options) for own in (path, None))
    assert (resumed.stop_reason, essence(resumed)) == ("optimal", essence(whole))
