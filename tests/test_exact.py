import json
import signal
import sys
import threading
from functools import partial

import numpy as np
import pytest
from ortools.sat.python import cp_model

import gpusa
from brute import optimum, tiny_instance
from gpusa import GpusaWarning, InputError, Instance, paper
from gpusa._base.choices import MODES
from gpusa._cli import main
from gpusa._exact import blocks, model, prove, solver
from gpusa._model.evaluator import makespan
from gpusa._model.objective import Objective

NO_HURRY = 10**6  # seconds: a proof ends by itself, however busy the machine is
exact = partial(gpusa.exact, backend="cpu", time_limit=NO_HURRY)

# Whose optimum gains from overtaking within a family, and from a family order for each machine.
OVERTAKING = Instance([[4, 1, 1, 4], [1, 4, 4, 1]])
ZEROS = Instance([[1, 0, 9, 1], [1, 4, 0, 4]])
REORDERING = Instance([[1, 1]] * 2, family=[0, 1], setup=[[[0, 0], [9, 0]], [[0, 9], [0, 0]]])


@pytest.fixture
def annealer_budgets(monkeypatch):
    """Makes the warm start take fixed steps, and lists the time limits that it was offered."""
    budgets = []

    def solve_by_steps(instance, *, time_limit, **options):
        budgets.append(time_limit)
        return gpusa.solve(instance, steps=20, chains=8, **options)

    monkeypatch.setattr(prove, "solve", solve_by_steps)
    return budgets


def listed_order(instance):
    return [instance.family.argsort(kind="stable")] * instance.n_machines


def solve_strong_model(instance, mode):
    """With neither the annealer nor the bound to hide a fault of the model."""
    objective = Objective.of(instance._data)
    strong = model.StrongModel(objective, mode, listed_order(instance), bound=0, deadline=np.inf)
    answer = solver.run_cp_sat(strong, threads=1, seed=0)
    return makespan(instance._data, answer.sequence, mode), answer.bound


@pytest.mark.parametrize("mode", MODES)
def test_the_strong_model_agrees_with_brute_force(mode):
    for instance in OVERTAKING, REORDERING, ZEROS, *map(tiny_instance, range(25)):
        assert solve_strong_model(instance, mode) == (optimum(instance, mode),) * 2, instance


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("most_paired", [2, 30])
def test_a_job_of_no_length_still_waits_its_turn(mode, most_paired, monkeypatch):
    monkeypatch.setattr(blocks, "_MOST_PAIRED", most_paired)
    for seed in range(10):
        random = np.random.default_rng(seed)
        times = random.integers(1, 9, (4, 4)) * (random.random((4, 4)) < 0.5)
        instance = Instance(times, release=random.integers(0, 6, 4))
        assert solve_strong_model(instance, mode) == (optimum(instance, mode),) * 2, seed


def test_the_papers_equations_agree_with_brute_force():
    for instance in OVERTAKING, REORDERING, ZEROS, *map(tiny_instance, range(12)):
        result = paper.solve_model(instance, time_limit=NO_HURRY, threads=1)
        best = instance._data.to_user(optimum(instance, "shared-families"))
        assert (result.makespan, result.lower_bound, result.stop_reason) == (best, best, "optimal")


def test_each_mode_has_its_own_optimum():
    assert [exact(OVERTAKING, mode=mode).makespan for mode in MODES] == [14, 12, 12]
    assert [exact(REORDERING, mode=mode).makespan for mode in MODES] == [12, 12, 4]


def test_eighteen_jobs_are_proved_from_the_command_line(tmp_path, capsys):
    source, output = tmp_path / "cell.json", tmp_path / "best.json"
    paper.instance("FMCLSU66").save(source)
    flags = ["--json", f"--output={output}", "--backend=cpu", f"--time-limit={NO_HURRY}"]
    assert main(["exact", str(source), *flags]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert printed == json.loads(output.read_text())
    assert (printed["stop_reason"], printed["backend"]) == ("optimal", "cp-sat")
    assert printed["makespan"] == printed["lower_bound"]
    assert main(["check", str(source), str(output)]) == 0


def test_decimal_times_come_back_in_the_users_unit():
    result = exact(Instance([[0.5, 1.5], [1.5, 0.5]][::-1]), warm_start=False)
    assert (result.makespan, result.lower_bound) == (2.5, 2.5)


@pytest.mark.usefixtures("annealer_budgets")
@pytest.mark.parametrize("time_is_up_while", ["building", "solving"])
def test_without_a_proof_it_does_not_say_optimal(time_is_up_while, monkeypatch):
    solve = cp_model.CpSolver.solve
    statuses = []

    def solve_briefly(self, cp):
        self.parameters.max_deterministic_time = 0.05  # counts work, not seconds
        statuses.append(solve(self, cp))
        return statuses[-1]

    monkeypatch.setattr(cp_model.CpSolver, "solve", solve_briefly)
    time_limit = NO_HURRY if time_is_up_while == "solving" else sys.float_info.min
    result = exact(gpusa.generate(15, 10), mode="free", time_limit=time_limit, seed=1, threads=1)
    assert bool(statuses) == (time_is_up_while == "solving")
    assert result.stop_reason == "time_limit"
    assert result.lower_bound < result.makespan


def test_the_warm_start_takes_at_most_a_quarter_of_the_time(annealer_budgets):
    instance = paper.instance("FMCSSU34")
    for time_limit in 0.04, NO_HURRY:
        exact(instance, time_limit=time_limit)
    assert annealer_budgets == pytest.approx([0.01, 0.02 + 7 * 4 / 500])


def test_ctrl_c_keeps_what_cp_sat_has_found(monkeypatch):
    found = []
    has_two, told_to_stop = threading.Event(), threading.Event()
    solve, stop_search, wait = cp_model.CpSolver.solve, cp_model.CpSolver.stop_search, solver.wait

    class PauseAtTheSecond(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            found.append(self.objective_value)
            if len(found) == 2:
                has_two.set()
                told_to_stop.wait()  # or CP-SAT could finish its proof first

    def wait_with_ctrl_c(*args, **options):
        if has_two.is_set() and not told_to_stop.is_set():
            signal.raise_signal(signal.SIGINT)
        return wait(*args, **options)

    def stop_and_tell(self):
        stop_search(self)
        told_to_stop.set()

    monkeypatch.setattr(solver, "wait", wait_with_ctrl_c)
    monkeypatch.setattr(cp_model.CpSolver, "stop_search", stop_and_tell)
    monkeypatch.setattr(
        cp_model.CpSolver, "solve", lambda self, cp: solve(self, cp, PauseAtTheSecond())
    )
    result = exact(paper.instance("FMCSSU1010"), threads=1, warm_start=False)
    assert result.stop_reason == "interrupted"
    assert result.lower_bound < result.makespan <= found[1] < found[0]


@pytest.mark.usefixtures("annealer_budgets")
def test_ctrl_c_while_the_model_is_built_keeps_the_annealers_schedule(monkeypatch):
    def interrupt(self):
        raise KeyboardInterrupt

    monkeypatch.setattr(solver.Model, "check_deadline", interrupt)
    instance = paper.instance("FMCSSU66")
    result = exact(instance, seed=1)
    assert result.stop_reason == "interrupted"
    assert result.makespan < makespan(instance._data, listed_order(instance), result.mode)


def test_an_instance_too_large_to_model_is_annealed(annealer_budgets):
    instance = gpusa.generate(200, 10)
    with pytest.warns(GpusaWarning, match="too large for CP-SAT"):
        result = exact(instance, time_limit=0.2)
    assert annealer_budgets == [0.2]
    assert (result.backend, result.stop_reason) == ("cpu", "steps")
    with pytest.raises(InputError, match="use `gpusa exact`"):
        paper.solve_model(instance)


def test_times_that_overflow_cp_sat_are_not_called_optimal():
    times = np.random.default_rng(0).integers(2**40, 2**41, (2000, 2))
    with pytest.warns(GpusaWarning, match="too large for CP-SAT's") as warned:
        result = exact(Instance(times), warm_start=False)
    assert warned[0].filename == __file__
    assert result.stop_reason == "failure"


@pytest.mark.parametrize(
    "wrong",
    [
        {"mode": "loose"},
        {"time_limit": 0},
        {"time_limit": np.nan},
        {"threads": 0},
        {"seed": -1},
        {"objective": "speed"},
        {"objective": "tardiness"},
    ],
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
