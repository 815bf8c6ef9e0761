"""The benchmark's machinery, at budgets too small to say anything about speed."""

import itertools
import json
import shutil
import sys

import numpy as np
import pytest

import gpusa
from benchmarks import (
    baseline,
    compare,
    experiments,
    instances,
    objectives,
    probes,
    quality,
    replan,
    runner,
    stages,
)
from benchmarks.__main__ import ROWS, main
from benchmarks.compare_child import measure
from benchmarks.line_rules import RULES
from benchmarks.runs import RunLog
from benchmarks.suite import Suite
from gpusa._exact.checks import MOST_CONSTRAINTS
from gpusa._exact.model import constraint_count

needs_compiler = pytest.mark.skipif(not shutil.which("g++"), reason="the baseline needs g++")


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("baselines")
    for objective in baseline.SOURCES:
        baseline.build(folder, objective)
    return folder


def logged_solvers(folder):
    lines = (folder / "runs.jsonl").read_text().splitlines()
    return [json.loads(line)["run"]["solver"] for line in lines if line.endswith("}")]


@needs_compiler
def test_a_row_runs_without_a_data_folder_and_is_resumed(tmp_path, capsys):
    arguments = ["released", "--scale=0.005", "--every=3", f"--output={tmp_path}"]
    assert main([*arguments, "--only-peers"]) == 1
    assert "| released | 1 runs to do |" in capsys.readouterr().out

    log = tmp_path / "runs.jsonl"
    log.write_text(log.read_text() + '{"run": {"solver": "cut short by a ki')
    assert main(arguments) == 0
    assert "| released | better than the baseline |" in capsys.readouterr().out
    assert logged_solvers(tmp_path) == ["baseline", "baseline", "solve"]
    ours = json.loads(log.read_text().splitlines()[-1])
    assert ours["makespan"] >= ours["lower_bound"] > 4000


def test_a_row_says_which_files_it_lacks(tmp_path, capsys):
    (tmp_path / "sdst").mkdir()
    (tmp_path / "sdst" / f"{instances.SDST[0]}.txt").touch()
    assert main([str(tmp_path), "sdst", "carlier", f"--output={tmp_path}"]) == 1
    printed = capsys.readouterr().out
    assert f"{instances.SDST[1]}.txt and 12 more in {tmp_path};" in printed
    assert f"flowshop1.txt in {tmp_path};" in printed
    assert not (tmp_path / "runs.jsonl").exists()


def test_a_word_that_is_neither_a_row_nor_a_folder_is_refused(capsys):
    with pytest.raises(SystemExit):
        main(["larg"])
    assert "no row or folder is named larg" in capsys.readouterr().err


def test_the_summary_has_leads_and_bounds_over_instances_and_seeds(tmp_path, capsys):
    # For each of two instances: the baseline at its two heats, then gpusa.
    makespans = {1: [100, 120, 90, 300, 200, 202], 2: [100, 100, 96, 200, 200, 200]}
    log = RunLog(tmp_path / "runs.jsonl")
    for seed, found in makespans.items():
        runs = quality.large(Suite(tmp_path, every=5, seed=seed)).runs
        for run, makespan in zip(runs, found, strict=True):
            log.add(run, {"makespan": makespan, "lower_bound": 80 if makespan < 150 else 200})
    arguments = ["large", "--report", "--every=5", f"--output={tmp_path}"]

    assert main([*arguments, "--seeds", "1", "2"]) == 0
    printed = capsys.readouterr().out
    assert "| 1 | paper-200-20-S | 90 | 100 | 10 | 80 | 12.50 |" in printed
    assert "better than the baseline (2 instances) | 3.25% | -1% to 10% | 2% to 4.5% |" in printed
    assert "above the lower bound (2 instances) | 8.38% | 0% to 20% | 6.75% to 10% |" in printed
    assert "better than the baseline, 500 families | -0.5% |  | -1% to 0% |" in printed

    assert main(["--seed", "2", *arguments]) == 0
    assert "better than the baseline (2 instances) | 2% | 0% to 4% |\n" in capsys.readouterr().out


def test_every_row_reports_from_a_full_log(tmp_path, capsys):
    names = "makespan lower_bound candidates seconds wall share distinct added peak step_seconds"
    times = ["read", "write", "peer read", "peer write"]
    measurement = dict.fromkeys([*names.split(), *times, "cost"], 7) | {
        "backend": "cpu",
        "saves": 3,
    }
    log = RunLog(tmp_path / "runs.jsonl")
    for row in ROWS.values():
        for run in row(Suite(tmp_path)).runs:
            without_a_schedule = {"makespan": None, "cost": None} if run.solver == "cp-sat" else {}
            log.add(run, measurement | {"tenths": [5] * 10} | without_a_schedule)
    assert main(["--report", f"--output={tmp_path}"]) == 0
    summary = capsys.readouterr().out.partition("## Summary")[2]
    assert [name for name in ROWS if f"\n| {name} |" not in summary] == []
    assert "| instances without a schedule from CP-SAT | 4 |" in summary
    assert (tmp_path / "quality-against-time-seed1.png").exists()


def test_runs_go_instance_by_instance_and_one_baseline_serves_every_budget(tmp_path):
    suite = Suite(tmp_path)
    runs = []
    for seconds in 1, 30, 1:
        runs += [suite.gpusa_run(name, seconds) for name in ("ta001", "ta002")]
        runs += suite.baseline_runs("ta001", seconds) + suite.baseline_runs("ta002", seconds)
    batches = runner.batches(runs)
    assert [batch[0].instance for batch in batches] == ["ta001"] * 3 + ["ta002"] * 3
    assert [[run.seconds for run in batch] for batch in batches] == [[1, 30], [30], [1]] * 2


def test_a_changed_baseline_is_measured_again(tmp_path, monkeypatch):
    suite, log = Suite(tmp_path), RunLog(tmp_path / "runs.jsonl")
    log.add(suite.baseline_run("ta001", 1, heat=1), {})
    assert suite.baseline_run("ta001", 1, heat=1) in log
    changed = tmp_path / "changed.cpp"
    changed.write_text(baseline.SOURCES["makespan"].read_text() + "// more\n")
    monkeypatch.setitem(baseline.SOURCES, "makespan", changed)
    assert suite.baseline_run("ta001", 1, heat=1) not in log


@needs_compiler
def test_the_baseline_reports_at_each_budget_and_is_checked(programs, monkeypatch):
    setup = [[[0, 2], [9, 0]], [[0, 4], [9, 0]]]
    cell = gpusa.Instance([[1, 1], [1, 1]], family=[0, 1], setup=setup, initial_setup=[3, 0])
    first, second = baseline.search(programs, cell, [0.001, 0.02], heat=1, seed=1)
    assert first["makespan"] == second["makespan"] == 10
    assert first["candidates"] <= second["candidates"]

    monkeypatch.setattr(gpusa, "evaluate", lambda *_, **__: [11])
    with pytest.raises(RuntimeError, match="claims makespan 10"):
        baseline.search(programs, cell, [0.001], heat=1, seed=1)


@needs_compiler
def test_the_baseline_starts_by_appending_where_that_beats_insertion(programs):
    # One path through the families has no setups. Appending follows it, and insertion does not.
    random = np.random.default_rng(0)
    families = 40
    path = random.permutation(families)
    setup = random.integers(1, 100, (families, families))
    setup[path[:-1], path[1:]] = 0
    initial_setup = np.where(np.arange(families) == path[0], 0, 50)
    cell = gpusa.Instance(
        [[1]] * families, family=range(families), setup=setup, initial_setup=initial_setup
    )
    [start] = baseline.search(programs, cell, [0], heat=1, seed=1)
    assert start["makespan"] == families


@needs_compiler
@pytest.mark.parametrize("seed", range(6))
def test_the_tardiness_baseline_finds_the_optimum_of_a_tiny_instance(programs, seed):
    cell = instances.load("due-3-3-M-6", seed)
    orders = [
        order
        for order in itertools.permutations(range(cell.n_jobs))
        if np.count_nonzero(np.diff(cell.family[list(order)])) == cell.n_families - 1
    ]
    optimum = gpusa.evaluate(cell, orders, objective="tardiness").min()
    [found] = baseline.search(programs, cell, [0.02], heat=1, seed=1, objective="tardiness")
    assert found["cost"] == optimum > 0


def test_a_rule_is_measured_against_its_own_best_known(tmp_path, capsys):
    arguments = ["no-wait", "--every=24", "--scale=0.1", f"--output={tmp_path}"]
    assert main(arguments) == 0
    [line] = [line for line in capsys.readouterr().out.splitlines() if "ta001+no-wait" in line]
    found, known = map(int, line.split("|")[2:4])
    assert found >= known == 1486  # the optimum; with buffers it is 1278


def test_taillards_rows_take_every_size_and_on_request_every_instance(tmp_path):
    few = objectives.flowtime(Suite(tmp_path)).runs
    assert len({instances.load(run.instance, 1).processing.shape for run in few}) == 12
    assert len(objectives.blocking(Suite(tmp_path, whole_sets=True)).runs) == 120


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_changes_an_instance_and_leaves_it_a_first_schedule(rule):
    cell = instances.load(f"due-8-4-M-30+{rule}", seed=1)
    assert cell != instances.load("due-8-4-M-30", seed=1)
    assert experiments.first_schedule(cell, 1, objective="tardiness", threads=1)["cost"] > 0


def test_the_probes_see_launches_and_checkpoints(tmp_path):
    cell = gpusa.generate(10, 10)
    options = {"steps": 20, "chains": 4, "seed": 1, "backend": "cpu"}
    assert experiments.python_share(cell, 1, **options)["share"] < 100
    with probes.timed_calls(probes.SAVE_CHECKPOINT) as saves:
        experiments.solve(cell, 1, checkpoint=tmp_path / "search.gpusa", **options)
    assert saves


def test_the_special_instances_have_their_shapes():
    sizes = sorted(np.bincount(instances.load("uneven-61-10-M", seed=1).family))
    assert (len(sizes), sizes[-2:]) == (61, [10, 150])
    released = instances.load("released-180-10-S", seed=1)
    assert len(set(zip(released.family, released.release, strict=True))) == 180
    assert 3000 < released.release.max() <= 4000


def test_the_staged_lines_have_their_shapes_and_are_not_too_large_for_cp_sat(tmp_path):
    line = instances.load("staged-4-2x3x1-30", seed=1)
    assert (line.n_jobs, line.n_families, line.stage.tolist()) == (30, 4, [0, 0, 1, 1, 1, 2])
    assert (line.processing[:, 0] != line.processing[:, 1]).any()
    assert line == instances.load("staged-4-2x3x1-30", 1) != instances.load("staged-4-2x3x1-30", 2)
    for run in stages.staged(Suite(tmp_path)).runs:
        data = instances.load(run.instance, run.seed)._data
        assert constraint_count(data, dict(run.options)["mode"]) <= MOST_CONSTRAINTS


def test_cp_sat_improves_on_the_listed_order_or_keeps_it():
    line = instances.load("staged-2-2x1-5", seed=1)
    listed, proved = (
        experiments.cp_sat_from_listed(line, seconds, 1, 1, "free", "flowtime")["cost"]
        for seconds in (0, 10**6)
    )
    assert (
        listed
        > proved
        == experiments.cp_sat(line, 10**6, mode="free", objective="flowtime")["cost"]
    )


def test_compare_ignores_a_gpusa_in_the_current_folder(tmp_path, monkeypatch, capsys):
    (tmp_path / "gpusa").mkdir()
    (tmp_path / "gpusa" / "__init__.py").write_text("raise ImportError('the wrong gpusa')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    works = ["relax", "sweep", "timed-small"]
    assert compare.main([sys.executable, *works, "--scale=0.001", "--seeds=1", "--repeats=1"]) == 0
    printed = capsys.readouterr().out
    assert "| relax | equal |" in printed
    assert "| sweep | equal |" in printed
    assert "| timed-small |" in printed


def test_compare_alternates_and_notices_a_different_result(monkeypatch, capsys):
    asked = []

    def ask_here(python, request):
        asked.append(python == "other")
        return measure(request["work"], request["seed"] + (python == "other"))

    monkeypatch.setattr(compare, "_print_installs", lambda _: None)
    monkeypatch.setattr(compare, "_ask", ask_here)
    assert compare.main(["other", "small", "--scale=0.001", "--seeds=1"]) == 1
    assert "| small | DIFFERENT |" in capsys.readouterr().out
    assert asked == [False, True, True, False]


def test_a_replan_is_measured_between_its_bound_and_the_plan_before():
    line = replan._line(20, 4, 4, 2, seed=0)
    _, over_the_plan_before, over_its_bound, _ = replan.measure(
        line, steps=20, chains=4, seed=0, backend="numpy"
    )
    assert over_the_plan_before < 1 <= over_its_bound
