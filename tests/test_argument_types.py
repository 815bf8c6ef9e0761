"""NumPy's numbers do what Python's do, and a path in the wrong place gets a clear error."""

import json
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import gpusa
from gpusa import InputError, paper

CELL = paper.instance("FMCSSU34")
# The narrowest type shows any sum that is worked out in it.
wholes = pytest.mark.parametrize("whole", [np.int64, np.uint64, np.int8])


def stored(result, path):
    """Return all that a result's file holds, except what depends on the clock."""
    result.save(path)
    fields = json.loads(path.read_text())
    del fields["seconds"]
    fields["history"].pop("seconds", None)
    return fields


@wholes
def test_solve_takes_numpy_numbers_and_stores_them(whole, tmp_path):
    plain = {"steps": 100, "chains": 100, "seed": 127, "threads": 1, "target": 1, "t0": 9}
    given = {name: whole(value) for name, value in plain.items()}
    given |= {"tf": np.float32(0.5), "resample": np.False_, "checkpoint": tmp_path / "c"}
    plain |= {"tf": 0.5, "resample": False}
    order = np.argsort(CELL.family, kind="stable").tolist()
    wanted = stored(gpusa.solve(CELL, start=order, backend="cpu", **plain), tmp_path / "a.json")
    result = gpusa.solve(CELL, start=list(map(whole, order)), backend="cpu", **given)
    assert stored(result, tmp_path / "b.json") == wanted
    resumed = gpusa.solve(CELL, checkpoint=tmp_path / "c", backend="cpu", **plain)
    assert stored(resumed, tmp_path / "c.json") == wanted


@wholes
def test_sweep_takes_numpy_numbers_and_stores_them(whole, tmp_path):
    sweep = partial(gpusa.sweep, CELL, backend="cpu")
    plain = {"steps": [100], "chains": 100, "seeds": [0, 127], "t0": [2.5], "resample": [True]}
    table = sweep(
        steps=[whole(100)],
        chains=whole(100),
        seeds=np.array([0, 127], whole),
        t0=[np.float32(2.5)],
        resample=[np.True_],
        threads=whole(1),
        histories=np.False_,
        progress=np.False_,
        checkpoint=tmp_path / "c",
    )
    pd.testing.assert_frame_equal(table, sweep(**plain))
    pd.testing.assert_frame_equal(table, sweep(checkpoint=tmp_path / "c", **plain))


@wholes
def test_the_proofs_take_numpy_numbers(whole, tmp_path):
    shared = {"threads": whole(1), "time_limit": np.float32(1e6)}
    for warm_start in (np.True_, np.False_):
        result = gpusa.exact(CELL, seed=whole(3), warm_start=warm_start, backend="cpu", **shared)
        fields = stored(result, tmp_path / "a.json")
        assert (fields["makespan"], fields["stop_reason"], fields["seed"]) == (82, "optimal", 3)
    result = paper.solve_model(paper.instance("table4-1"), **shared)
    assert stored(result, tmp_path / "b.json")["makespan"] == 47


@wholes
def test_instances_are_made_and_evaluated_with_numpy_numbers(whole, tmp_path):
    made = gpusa.generate(whole(100), whole(100), jobs=whole(127), seed=whole(1))
    assert made == gpusa.generate(100, 100, jobs=127, seed=1)
    orders = np.argsort(made.family, kind="stable")[None]
    makespans = gpusa.evaluate(made, orders.astype(whole), threads=whole(1), backend="cpu")
    assert makespans.tolist() == gpusa.evaluate(made, orders, backend="cpu").tolist()

    def small(kind):
        pair = [kind(0), kind(1)]
        return gpusa.Instance([pair, pair], family=pair, job_names=pair, setup=[pair, pair])

    small(whole).save(tmp_path / "a.json")
    assert gpusa.read(tmp_path / "a.json", instance=whole(1)) == small(int)


@wholes
def test_the_experiments_take_numpy_numbers(whole):
    plain = {"replicates": 4, "seed": 100, "threads": 1}
    given = {name: whole(value) for name, value in plain.items()}
    calibration = paper.taguchi(CELL, steps=np.array([5, 9, 20], whole), backend="cpu", **given)
    wanted = paper.taguchi(CELL, steps=[5, 9, 20], backend="cpu", **plain)
    pd.testing.assert_frame_equal(calibration.trials, wanted.trials)
    assert json.dumps(calibration.best) == json.dumps(wanted.best)
    table = paper.tables(
        np.array(["table4-1"]),
        replicates=whole(127),
        seeds=whole(1),
        time_limit=np.float32(0.02),
        exact_time_limit=np.float64(1e6),
        threads=whole(1),
        backend="cpu",
    )
    assert table[["best", "model"]].to_numpy().tolist() == [[47, 47]]


@pytest.mark.parametrize("path", ["cell.json", Path("cell.json")])
@pytest.mark.parametrize(
    "function",
    [
        gpusa.solve,
        gpusa.sweep,
        gpusa.exact,
        partial(gpusa.evaluate, schedules=[[0]]),
        partial(gpusa.read_result, "plan.json"),
        paper.solve_model,
        paper.taguchi,
    ],
)
def test_a_path_is_no_instance(function, path):
    with pytest.raises(InputError, match=r"Instance.*gpusa\.read"):
        function(path)


@pytest.fixture(scope="module")
def plots():
    result = gpusa.solve(CELL, steps=5, backend="cpu")
    calibration = paper.taguchi(CELL, steps=[1, 2, 3], replicates=1, backend="cpu")
    return [
        result.plot_gantt,
        result.plot_convergence,
        partial(gpusa.plot_sweep, gpusa.sweep(CELL, steps=5, backend="cpu")),
        partial(paper.plot_figure2, calibration),
        partial(paper.plot_figure3, pd.DataFrame({"table": [5]})),
    ]


@pytest.mark.parametrize("path", ["plot.png", Path("plot.png")])
def test_a_path_is_no_axes(plots, path):
    figures = plt.get_fignums()
    for plot in plots:
        with pytest.raises(InputError, match=r"ax must be Matplotlib axes.*savefig"):
            plot(path)
    assert plt.get_fignums() == figures


@pytest.mark.parametrize("path", ["table5.csv", Path("table5.csv")])
@pytest.mark.parametrize("plot", [gpusa.plot_sweep, paper.plot_figure2, paper.plot_figure3])
def test_a_path_is_nothing_to_plot(plot, path):
    with pytest.raises(InputError, match="needs"):
        plot(path)


def test_an_instance_is_no_path():
    for save in (CELL.save, gpusa.solve(CELL, steps=1, backend="cpu").save):
        with pytest.raises(InputError, match="path, not Instance"):
            save(CELL)
