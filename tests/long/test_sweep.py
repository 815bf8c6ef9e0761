import contextlib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from searches import CELL, HOST, LINE, after_calls

import gpusa
import host_gpu
from gpusa._run.sweep import batches
from gpusa._run.sweep.book import SweepBook
from gpusa._search.options import settle
from gpusa._search.search import Search

DECIMAL = gpusa.Instance([[0.5, 1.5, 1], [1.5, 0.5, 2], [2, 2, 0.5]], name="decimal")
GRID = {"steps": [200, 90], "chains": 32, "seeds": range(4), "backend": HOST, "threads": 1}


@pytest.fixture
def small_batches(monkeypatch):
    monkeypatch.setattr(batches, "BATCH_SECONDS", 0)


def assert_rows_equal_solves(instances, shared, **grid):
    table = gpusa.sweep(instances, histories=True, **shared, **grid)
    for row in table.to_dict("records"):
        names = ("cooling", "t0", "tf", "steps", "chains", "resample", "seed")
        options = {name: row[name] for name in names if pd.notna(row[name])}
        alone = gpusa.solve(instances[row["instance"]], **options, **shared | {"backend": HOST})
        for name in ("makespan", "lower_bound", "stop_reason", "candidates"):
            assert row[name] == getattr(alone, name), (name, options)
        if len(alone.chain_makespans):
            assert row["mean_makespan"] == pytest.approx(alone.chain_makespans.mean())
        ours, its = (own.drop(columns="seconds") for own in (row["history"], alone.history))
        assert ours.to_csv() == its.to_csv()
    return table


@pytest.mark.parametrize("shared", [{}, {"mode": "free", "moves": "swap"}, {"moves": "insert"}])
def test_each_row_equals_its_solve(shared):
    table = assert_rows_equal_solves(
        {"cell": CELL, "decimal": DECIMAL},
        shared | {"backend": HOST},
        cooling=["auto", "hyperbolic"],
        t0=[4, 20],
        steps=[75, 1, 22],
        chains=[1, 37],
    )
    assert len(table) == 2 * 3 * 3 * 2  # auto has no t0 to vary


def test_rows_that_grow_equal_their_solves():
    grid = {"cooling": ["auto", "linear"], "steps": [30, 200], "chains": [3, 32]}
    table = assert_rows_equal_solves({"line": LINE}, {"backend": HOST}, **grid)
    assert {own["stage"][0] for own in table["history"]} == {"grow", "insert"}


def test_rows_equal_their_solves_on_every_back_end(backend):
    shared = {"preset": "paper", "backend": backend}
    grid = {"cooling": ["linear", "exponential"], "steps": [40, 15], "chains": 1, "seeds": [0, 9]}
    assert set(assert_rows_equal_solves({"cell": CELL}, shared, **grid)["backend"]) == {backend}


def test_the_table_is_tidy_and_in_the_order_given():
    table = gpusa.sweep([DECIMAL, DECIMAL], steps=[9, 3], resample=[True, False], backend=HOST)
    assert list(table["instance"]) == ["decimal #1"] * 4 + ["decimal #2"] * 4
    assert list(zip(table["steps"], table["resample"], strict=True))[:3] == [(9, 1), (9, 0), (3, 1)]
    assert table["t0"].isna().all()
    assert "history" not in table
    assert not table.attrs["interrupted"]


def test_an_instance_of_one_job_has_rows_too(backend):
    table = gpusa.sweep(gpusa.Instance([[1, 2]]), steps=5, seeds=[0, 1], backend=backend)
    assert list(zip(table["makespan"], table["stop_reason"], strict=True)) == [(3, "optimal")] * 2


def test_batches_do_not_change_the_rows(monkeypatch):
    whole = gpusa.sweep(CELL, **GRID)
    monkeypatch.setattr(batches, "BATCH_SECONDS", 0)
    pd.testing.assert_frame_equal(gpusa.sweep(CELL, **GRID), whole)


def test_a_gpu_splits_only_for_memory():
    runs = [settle(steps=10**9, chains=300)[1]] * 10
    capacity = batches.Capacity(True, 512, 512, most_chains=3000, most_runs=99, steps_a_second=1.0)
    assert list(capacity.batches(runs)) == [slice(0, 10)]
    assert [part.stop for part in replace(capacity, most_chains=1250).batches(runs)] == [4, 8, 10]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"t0": [5, -1]}, "t0"),
        ({"t0": [5, 1], "tf": 2}, "above t0"),
        ({"cooling": ["linear", "cubic"]}, "cubic"),
        ({"cooling": "auto", "t0": 5}, "own temperatures"),
        ({"steps": [10, None]}, "steps"),
        ({"steps": np.array([1.5])}, "steps"),
        ({"steps": [[1, 2]]}, "steps"),
        ({"seeds": []}, "empty"),
        ({"seeds": [1, -1]}, "seed"),
        ({"seeds": range(10**12)}, "a sweep takes"),
        ({"chains": [1, 10**12]}, "memory"),
        ({"resample": [False, True], "preset": "paper"}, "cannot resample"),
        ({"instances": [CELL, "cell.json"]}, "Instance"),
    ],
)
def test_a_bad_value_anywhere_is_refused_before_anything_runs(options, cause, monkeypatch):
    monkeypatch.delattr(Search, "advance")
    with pytest.raises(gpusa.InputError, match=cause):
        gpusa.sweep(**{"instances": CELL, "backend": HOST} | options)


def test_ctrl_c_keeps_the_finished_rows(small_batches):
    whole = gpusa.sweep(CELL, **GRID)
    with after_calls(2, owner=SweepBook, name="enter"), pytest.warns(match="2 of 8 runs"):
        part = gpusa.sweep(CELL, **GRID)
    assert part.attrs["interrupted"]
    assert len(part.merge(whole)) == 2


@pytest.mark.filterwarnings("ignore:interrupted")
def test_a_sweep_resumes_without_repeating_work(small_batches, tmp_path):
    """Every call makes only seven launches, which is less than one batch."""
    whole = gpusa.sweep(CELL, histories=True, **GRID)
    for _ in range(60):
        with after_calls(7):
            table = gpusa.sweep(CELL, histories=True, checkpoint=tmp_path / "c", **GRID)
        if not table.attrs["interrupted"]:
            break
    pd.testing.assert_frame_equal(table.drop(columns="history"), whole.drop(columns="history"))
    assert [list(own["mean"]) for own in table.history] == [list(o["mean"]) for o in whole.history]
    with after_calls(1, pytest.fail):
        assert len(gpusa.sweep(CELL, histories=True, checkpoint=tmp_path / "c", **GRID)) == 8
    with pytest.raises(gpusa.InputError, match="another grid"):
        gpusa.sweep(CELL, histories=True, checkpoint=tmp_path / "c", **GRID | {"seeds": 1})


@pytest.mark.skipif(not host_gpu.cards, reason="needs CUDA on the pretend GPUs")
def test_a_failing_gpu_keeps_the_finished_rows():
    options = {"preset": "paper", "steps": 20, "chains": 1, "backend": "cuda"}
    with contextlib.ExitStack() as faults:
        fail = after_calls(1, lambda: faults.enter_context(host_gpu.failing(0)), SweepBook, "enter")
        with fail, pytest.warns(gpusa.GpusaWarning, match="GPU 0 failed.*1 of 2 runs"):
            assert len(gpusa.sweep([CELL, CELL], **options)) == 1
