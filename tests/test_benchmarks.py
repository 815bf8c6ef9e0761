"""The benchmark's machinery, at budgets too small to say anything about speed."""

import json
import shutil

import pytest

import gpusa
from benchmarks import baseline, instances, quality
from benchmarks.__main__ import main
from benchmarks.runs import Store, batches
from benchmarks.suite import Suite, Verdict

needs_compiler = pytest.mark.skipif(not shutil.which("g++"), reason="the baseline needs g++")


@needs_compiler
def test_a_row_is_measured_once_and_then_resumed(tmp_path, capsys):
    arguments = [str(tmp_path), "released", "--scale=0.005", "--every=3", f"--output={tmp_path}"]
    assert main([*arguments, "--only-peers"]) == 1
    assert "| released | 1 runs to do |" in capsys.readouterr().out

    log = tmp_path / "runs.jsonl"
    log.write_text(log.read_text() + '{"run": {"solver": "cut short by a ki')
    assert main(arguments) == 0
    assert "| released | better than the baseline, mean of 1 | >= 2.5% |" in capsys.readouterr().out
    solvers = [record["run"]["solver"] for record in Store(log).records.values()]
    assert solvers == ["baseline", "baseline", "solve"]
    assert json.loads(log.read_text().splitlines()[-1])["makespan"] > 4000


@needs_compiler
def test_the_baseline_reports_at_each_budget_and_is_checked(tmp_path, monkeypatch):
    setup = [[[0, 2], [9, 0]], [[0, 4], [9, 0]]]
    cell = gpusa.Instance([[1, 1], [1, 1]], family=[0, 1], setup=setup, initial_setup=[3, 0])
    program = baseline.build(tmp_path)
    first, second = baseline.search(program, cell, [0.001, 0.02], heat=1, seed=1)
    assert first["makespan"] == second["makespan"] == 10
    assert first["candidates"] <= second["candidates"]

    monkeypatch.setattr(baseline, "makespan", lambda *_: 11)
    with pytest.raises(RuntimeError, match="claims makespan 10"):
        baseline.search(program, cell, [0.001], heat=1, seed=1)


def test_one_baseline_run_serves_every_budget(tmp_path):
    suite = Suite(tmp_path, tmp_path)
    runs = [
        run for t in (30, 1, 30) for run in (*suite.baselines("ta001", t), suite.ours("ta001", t))
    ]
    assert [[run.seconds for run in batch] for batch in batches(runs)] == [[1, 30], [30], [1]]


def test_a_lead_is_over_the_better_heat_and_a_miss_is_reported(tmp_path):
    plan, store = quality.large(Suite(tmp_path, tmp_path, every=5)), Store(tmp_path / "runs.jsonl")
    for run, makespan in zip(plan.runs, [100, 120, 90, 300, 200, 202], strict=True):
        store.add(run, {"makespan": makespan})
    verdicts = [line.cells[1:] for line in plan.report(store) if isinstance(line, Verdict)]
    assert verdicts == [(">= 3.5%", "4.5%", "met"), (">= 0%", "-1%", "**missed**")]


def test_the_special_instances_have_their_shapes(tmp_path):
    uneven = instances.load("uneven-61-10-M", tmp_path, 1)._data.family.tolist()
    sizes = sorted(uneven.count(family) for family in set(uneven))
    assert (len(sizes), sizes[-2:]) == (61, [10, 150])
    released = instances.load("released-180-10-S", tmp_path, 1)._data
    assert len(set(zip(released.family, released.release, strict=True))) == 180
    assert 3000 < released.release.max() <= 4000
