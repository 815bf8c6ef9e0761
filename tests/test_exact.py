import _thread
import json
import signal
import sys
from functools import partial

import numpy as np
import pytest
from ortools.sat.python import cp_model

import gpusa
from brute import optimum, tiny_instance
from gpusa import GpusaWarning, InputError, Instance, paper
from gpusa._base.choices import MODES
from gpusa._cli import main
from gpusa._exact import listed_order, model, solver
from gpusa._model.evaluator import makespan

exact = partial(gpusa.exact, backend="cpu")

# Whose optimum gains from overtaking within a family, and from a family order for each machine.
OVERTAKING = Instance([[4, 1, 1, 4], [1, 4, 4, 1]])
ZEROS = Instance([[1, 0, 9, 1], [1, 4, 0, 4]])
REORDERING = Instance([[1, 1]] * 2, family=[0, 1], setup=[[[0, 0], [9, 0]], [[0, 9], [0, 0]]])


def solve_strong_model(instance, mode):
    """With neither the annealer nor the bound to hide a fault of the model."""
    start = np.array(listed_order(instance, mode).sequence)
    outcome = solver.run(model.StrongModel(instance._data, mode, start, 0, np.inf), 1, 0)
    return makespan(instance._data, outcome.sequence, mode), outcome.bound


@pytest.mark.parametrize("mode", MODES)
def test_the_strong_model_agrees_with_brute_force(mode):
    for instance in OVERTAKING, REORDERING, ZEROS, *map(tiny_instance, range(25)):
        assert solve_strong_model(instance, mode) == (optimum(instance, mode),) * 2, instance


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("most_paired", [2, 30])
def test_a_job_of_no_length_still_waits_its_turn(mode, most_paired, monkeypatch):
    monkeypatch.setattr(model, "_MOST_PAIRED", most_paired)
    for seed in range(10):
        random = np.random.default_rng(seed)
        times = random.integers(1, 9, (4, 4)) * (random.random((4, 4)) < 0.5)
        instance = Instance(times, release=random.integers(0, 6, 4))
        assert solve_strong_model(instance, mode) == (optimum(instance, mode),) * 2, seed


def test_the_papers_equations_agree_with_brute_force():
    for instance in OVERTAKING, REORDERING, ZEROS, *map(tiny_instance, range(12)):
        result = paper.solve_model(instance, threads=1)
        best = instance._data.to_user(optimum(instance, "shared-families"))
        assert (result.makespan, result.lower_bound, result.stop_reason) == (best, best, "optimal")


def test_each_mode_has_its_own_optimum():
    assert [exact(OVERTAKING, mode=mode).makespan for mode in MODES] == [14, 12, 12]
    assert [exact(REORDERING, mode=mode).makespan for mode in MODES] == [12, 12, 4]


def test_eighteen_jobs_are_proved_from_the_command_line(tmp_path, capsys):
    source, output = tmp_path / "cell.json", tmp_path / "best.json"
    paper.instance("FMCLSU66").save(source)
    assert main(["exact", str(source), "--json", "--output", str(output), "--backend", "cpu"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed == json.loads(output.read_text())
    assert (printed["stop_reason"], printed["backend"]) == ("optimal", "cp-sat")
    assert printed["makespan"] == printed["lower_bound"]
    assert main(["check", str(source), str(output)]) == 0


def test_decimal_times_come_back_in_the_users_unit():
    result = exact(Instance([[0.5, 1.5], [1.5, 0.5]][::-1]), warm_start=False)
    assert (result.makespan, result.lower_bound) == (2.5, 2.5)


@pytest.mark.parametrize("time_limit", [1e-4, 0.3])
def test_without_a_proof_it_does_not_say_optimal(time_limit):
    result = exact(gpusa.generate(15, 10), mode="free", time_limit=time_limit, seed=1)
    assert result.stop_reason == "time_limit"
    assert result.lower_bound < result.makespan


def test_ctrl_c_keeps_what_cp_sat_has_found(monkeypatch):
    found = []

    class Interrupt(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            found.append(self.objective_value)
            if len(found) == 2:
                _thread.interrupt_main()

    solve = cp_model.CpSolver.solve
    monkeypatch.setattr(cp_model.CpSolver, "solve", lambda self, cp: solve(self, cp, Interrupt()))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = exact(paper.instance("FMCSSU1010"), threads=1, warm_start=False)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert result.stop_reason == "interrupted"
    assert result.lower_bound < result.makespan <= found[1] < found[0]


def test_ctrl_c_while_the_model_is_built_keeps_the_annealers_schedule(monkeypatch):
    def interrupt(self):
        raise KeyboardInterrupt

    monkeypatch.setattr(solver.Model, "keep_time", interrupt)
    instance = paper.instance("FMCSSU66")
    result = exact(instance, seed=1)
    assert result.stop_reason == "interrupted"
    assert result.makespan < listed_order(instance, result.mode).makespan


def test_an_instance_too_large_to_model_is_annealed():
    instance = gpusa.generate(200, 10)
    with pytest.warns(GpusaWarning, match="too large for CP-SAT"):
        result = exact(instance, time_limit=0.2)
    assert result.stop_reason == "time_limit"
    with pytest.raises(InputError, match="use `gpusa exact`"):
        paper.solve_model(instance)


def test_times_that_overflow_cp_sat_are_not_called_optimal():
    times = np.random.default_rng(0).integers(2**40, 2**41, (2000, 2))
    with pytest.warns(GpusaWarning, match="too large for CP-SAT's"):
        result = exact(Instance(times), warm_start=False, time_limit=10)
    assert result.stop_reason == "failure"


@pytest.mark.parametrize(
    "wrong",
    [{"mode": "loose"}, {"time_limit": 0}, {"time_limit": np.nan}, {"threads": 0}, {"seed": -1}],
)
def test_bad_options_are_refused(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        exact(OVERTAKING, **wrong)


@pytest.mark.parametrize(
    "command", [["exact", "a.json"], ["paper", "model", "a.json"], ["paper", "tables"]]
)
def test_without_ortools_the_message_says_what_to_install(command, monkeypatch, tmp_path, capsys):
    monkeypatch.chdir(tmp_path)
    OVERTAKING.save("a.json")
    monkeypatch.setitem(sys.modules, "ortools.sat.python.cp_model", None)
    assert main(command) == 2
    assert "pip install ortools" in capsys.readouterr().err
