"""`exact` under every objective and rule."""

import json
import sys
from functools import partial

import numpy as np
import pytest
from ortools.sat.python import cp_model

import gpusa
from brute import Oracle, cost
from gpusa import GpusaWarning, InputError, Instance, ScheduleError, paper
from gpusa._base.choices import MODES
from gpusa._base.errors import NoScheduleError
from gpusa._cli import main
from gpusa._exact import improve, prove
from gpusa._exact.model import StrongModel
from gpusa._exact.solver import run_cp_sat
from gpusa._model.changeovers import Verdict
from gpusa._model.objective import Objective
from gpusa._model.sequences import checked_orders
from random_lines import OBJECTIVES, random_line, staged_line

NO_HURRY = 10**6  # seconds: a proof ends by itself, however busy the machine is
exact = partial(gpusa.exact, backend="cpu", threads=1, time_limit=NO_HURRY)

TWO_FAMILIES = {"processing": [[3, 1], [1, 3]], "family": [0, 1]}
IMPOSSIBLE = Instance(**TWO_FAMILIES, setup=[[0, None], [None, 0]])
# Each machine allows one order of the families, and they differ.
ONLY_IF_FREE = Instance(**TWO_FAMILIES, setup=[[[0, 1], [None, 0]], [[0, None], [1, 0]]])
# Each machine sees two jobs, and would pay no setup if the three orders could form a cycle.
CYCLE = {
    "processing": [[1, None, 1], [1, 1, None], [None, 1, 1]],
    "family": [0, 1, 2],
    "setup": [[0, 0, 9], [9, 0, 0], [0, 9, 0]],
}


def cases(seeds):
    for seed in seeds:
        random = np.random.default_rng(seed)
        # Short times make for ties, and for operations of no length.
        line = random_line(random, jobs=random.choice([2, 4, 4]), longest=random.choice([2, 9]))
        yield line, OBJECTIVES[seed % len(OBJECTIVES)]


def staged_cases(seeds):
    for seed in seeds:
        random = np.random.default_rng(seed)
        jobs, sizes = [(4, [2]), (4, [3]), (4, [2, 1]), (3, [2, 2]), (3, [1, 2, 1])][seed % 5]
        longest = random.choice([2, 9])
        line = staged_line(random, jobs, sizes, identical=seed % 3 == 0, longest=longest)
        yield line, OBJECTIVES[seed % len(OBJECTIVES)]


def check_model(line, name, mode):
    """With neither the annealer nor the bound to hide a fault of the model."""
    oracle, objective = Oracle(line), Objective.of(Instance(**line)._data, name)
    best = oracle.best(name, mode)
    answer = run_cp_sat(StrongModel(objective, mode, None, 0, np.inf), threads=1, seed=0)
    assert answer.is_infeasible == (best is None), line
    if best is None:
        return
    found = checked_orders(objective.data, answer.sequence, mode)
    assert cost(oracle.measures(found), name) == objective.to_user(answer.bound) == best[0], line

    tie = StrongModel(objective, mode, found, 0, np.inf, breaks_tie=True)
    answer = run_cp_sat(tie, threads=1, seed=0)
    measures = oracle.measures(checked_orders(objective.data, answer.sequence, mode))
    assert (cost(measures, name), measures["makespan"]) == best, line

    # CP-SAT starts from the hints only if they are a whole solution.
    assert len(tie.cp.proto.solution_hint.vars) == len(tie.cp.proto.variables)
    solver = cp_model.CpSolver()
    solver.parameters.fix_variables_to_their_hinted_value = True
    solver.parameters.num_workers = 1
    assert solver.solve(tie.cp) == cp_model.OPTIMAL, line


@pytest.mark.parametrize("mode", MODES)
def test_the_model_agrees_with_brute_force(mode):
    first = 100 * MODES.index(mode)
    for line, objective in cases(range(first, first + 40)):
        check_model(line, objective, mode)


@pytest.mark.parametrize("mode", MODES)
def test_the_model_of_parallel_machines_agrees_with_brute_force(mode):
    first = 100 * MODES.index(mode)
    for line, objective in staged_cases(range(first, first + 30)):
        check_model(line, objective, mode)


@pytest.mark.parametrize("warm_start", [True, False])
def test_exact_proves_lines_with_parallel_machines(warm_start):
    for number, (line, objective) in enumerate(staged_cases(range(1000, 1012))):
        mode = MODES[number % len(MODES)]
        if best := Oracle(line).best(objective, mode):
            result = exact(Instance(**line), objective=objective, mode=mode, warm_start=warm_start)
            assert (result.cost, result.makespan, result.stop_reason) == (*best, "optimal"), line


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("rules", [{}, {"split_families": True}, {"flow": "blocking"}])
def test_skips_do_not_let_shared_orders_form_a_cycle(mode, rules):
    check_model(CYCLE | rules, "setup-time", mode)


@pytest.mark.parametrize("warm_start", [True, False])
def test_exact_proves_the_cost_and_takes_the_shortest_schedule_that_has_it(warm_start):
    for number, (line, objective) in enumerate(cases(range(1000, 1024))):
        mode = MODES[number % len(MODES)]
        run = partial(exact, Instance(**line), objective=objective, mode=mode, seed=1)
        best = Oracle(line).best(objective, mode)
        if best is None:
            with pytest.raises(ScheduleError, match="this is proved"):
                run(warm_start=warm_start)
            continue
        result = run(warm_start=warm_start)
        assert (result.cost, result.makespan) == best, line
        assert (result.lower_bound, result.stop_reason) == (result.cost, "optimal")


def test_the_command_takes_a_sum_and_reports_in_the_users_terms(tmp_path, capsys):
    source = tmp_path / "line.json"
    Instance([[1.5], [0.5]], due=[1.25, 1], weight=[3, 0.5]).save(source)
    flags = ["--objective=tardiness:10,makespan:1", "--no-warm-start", "--json"]
    assert main(["exact", str(source), *flags]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["cost"], printed["lower_bound"], printed["makespan"]) == (14.5, 14.5, 2)


def test_costs_too_large_for_a_float_are_proved_exactly():
    line = {"processing": [[2**27 + 1, 3], [2**27, 7], [5, 2**26]], "weight": [2**27, 2**27 - 1, 3]}
    best, _ = Oracle(line).best("flowtime", "free")
    result = exact(Instance(**line), objective="flowtime", warm_start=False)
    assert result.cost == result.lower_bound == best != int(float(best))


@pytest.mark.parametrize(
    "minutes",
    [
        [[251, 320, 115], [415, 500, 168], [102, 78, 30]],
        [[147, 592, 74], [271, 130, 517], [470, 493, 398]],
    ],
)
def test_hours_with_nine_decimals_are_proved_as_their_minutes_are(minutes):
    best, _ = Oracle({"processing": minutes, "stage": [0, 0, 1]}).best("makespan", "permutation")
    hours = Instance((np.array(minutes) / 60).round(9), stage=[0, 0, 1])
    result = exact(hours, mode="permutation", warm_start=False, seed=0)
    assert (result.cost, result.stop_reason) == (pytest.approx(best / 60, abs=1e-8), "optimal")


@pytest.mark.parametrize("digits", [9, 10, 12, 14])
def test_the_model_agrees_with_brute_force_on_long_times(digits):
    """CP-SAT's own settings give false proofs here, most often where setups need the job."""
    random = np.random.default_rng(digits)
    for number in range(12):
        sizes = [[2], [2, 1], [2, 2]][number // 4]
        line = staged_line(random, 3, sizes, ["needs-job", "split"], longest=10**digits)
        check_model(line, OBJECTIVES[number % len(OBJECTIVES)], MODES[number % len(MODES)])


@pytest.fixture
def no_other_search_succeeds(monkeypatch):
    def fail(*_, **__):
        raise NoScheduleError(proved=False)

    monkeypatch.setattr(prove, "solve", fail)
    monkeypatch.setattr(improve, "avoid_forbidden", lambda *_: Verdict(None, is_impossible=False))


@pytest.mark.usefixtures("no_other_search_succeeds")
@pytest.mark.parametrize("warm_start", [True, False])
def test_cp_sat_settles_forbidden_changeovers_that_nothing_else_could(warm_start):
    run = partial(exact, ONLY_IF_FREE, warm_start=warm_start)
    assert run(mode="free").sequence == [[0, 1], [1, 0]]
    with pytest.raises(ScheduleError, match="this is proved"):
        run()
    with pytest.raises(ScheduleError, match="it is not proved"):
        run(time_limit=sys.float_info.min)


def test_an_impossible_line_gives_a_status_and_no_file(tmp_path, capsys):
    source, output = tmp_path / "line.json", tmp_path / "best.json"
    IMPOSSIBLE.save(source)
    assert main(["exact", str(source), f"--output={output}"]) == 1
    assert "this is proved" in capsys.readouterr().err
    assert not output.exists()


def test_many_spells_make_a_model_too_large_unless_they_come_after_the_end():
    def down_from(first):
        return Instance(
            [[2000, 1]] * 20, down=[[[at, at + 1] for at in range(first, first + 8000, 2)], []]
        )

    with pytest.warns(GpusaWarning, match="too large for CP-SAT"):
        exact(down_from(0), warm_start=False)
    assert exact(down_from(10**6), warm_start=False).makespan == 40_001


def test_the_papers_model_ignores_due_dates_and_refuses_rules():
    dated = Instance([[4, 2], [2, 6]], due=[0.5, None], weight=[2, 1])
    result = paper.solve_model(dated, time_limit=NO_HURRY, threads=1)
    assert (result.makespan, result.lower_bound, result.objective) == (10, 10, "makespan")
    with pytest.raises(InputError, match=r"rules \(blocking\); use `gpusa exact`"):
        paper.solve_model(Instance([[4, 2], [2, 6]], flow="blocking"))
