"""Re-plans of small random lines, under every rule, objective and mode."""

import json
from itertools import permutations, product

import numpy as np
import pytest
from shop_floor import disturbed, judge, named, operations_of

import gpusa
from brute import cost
from gpusa._cli import main
from gpusa._device import missing
from gpusa._model.evaluator import measure
from gpusa._model.objective import Objective
from gpusa._model.sequences import checked_orders
from random_lines import OBJECTIVES, random_line, random_rules, staged_line

pytestmark = pytest.mark.filterwarnings("ignore:.*(has begun to set up|it was made with)")

MODES = ("permutation", "shared-families", "free")
BACKEND = "numpy" if missing("cpu") else "cpu"


def first_plan(seed, make=None, **shape):
    """Return a line that has a schedule, the options of its searches, and a plan."""
    random = np.random.default_rng(seed)
    make = make or (staged_line if seed % 3 == 0 else random_line)
    while True:
        line = named(make(random, **{"jobs": int(random.integers(2, 9)), **shape}))
        options = {
            "objective": str(random.choice(OBJECTIVES)),
            "mode": str(random.choice(MODES)),
            **{"steps": 20, "chains": 8, "seed": 0, "threads": 1, "backend": BACKEND},
        }
        try:
            return random, line, options, gpusa.solve(gpusa.Instance(**line), **options)
        except gpusa.ScheduleError:
            continue


@pytest.mark.parametrize("seed", range(120))
def test_with_nothing_changed_a_replan_keeps_all_the_rules_and_is_no_worse(seed):
    random, line, options, plan = first_plan(seed)
    now = int(random.integers(plan.makespan + 2))
    again = gpusa.solve(plan.instance, keep=plan, now=now, **options)
    assert again.cost == cost(judge(line, plan, again, now), options["objective"])
    assert again.lower_bound <= again.cost <= plan.cost
    checked_orders(plan.instance._data, again.sequence, options["mode"])
    assert again.instance is plan.instance


@pytest.mark.parametrize("seed", range(100, 160))
def test_a_line_can_run_each_of_several_replans_and_check_accepts_them(seed, tmp_path, capsys):
    rules = random_rules(np.random.default_rng(seed)) - {"forbid"}  # those may leave no schedule
    shape = {"rules": rules - {"blocking", "no-wait"} if seed % 3 == 0 else rules}
    random, line, options, plan = first_plan(seed, **shape)
    now = 0
    for _ in range(3):
        now += int(random.integers(plan.makespan // 2 + 2))
        line = disturbed(random, line, plan, now)
        before, plan = plan, gpusa.solve(gpusa.Instance(**line), keep=plan, now=now, **options)
        assert plan.cost == cost(judge(line, before, plan, now), options["objective"])

    old = {(row.job, row.machine, row.start) for row in operations_of(before)}
    steps = [step_of(before, row) for row in operations_of(before)]
    moved = [
        row
        for row in operations_of(plan)
        if not row.kept
        and step_of(plan, row) in steps
        and (row.job, row.machine, row.start) not in old
    ]
    assert plan._changes.moved == len(moved)

    instance, earlier, table, stored = (
        tmp_path / name for name in ("i.json", "e.csv", "t.csv", "s.json")
    )
    for item, path in ((plan.instance, instance), (before, earlier), (plan, table), (plan, stored)):
        item.save(path)
    assert gpusa.read_result(stored, plan.instance).operations.equals(plan.operations)
    flags = ["--json", "--mode", options["mode"], "--objective", options["objective"]]
    for arguments in ([stored], [table], [table, "--keep", earlier, "--now", now]):
        assert main(list(map(str, ["check", instance, *arguments, *flags]))) == 0
        verdict = json.loads(capsys.readouterr().out)
        assert verdict["cost"] == plan.cost
        assert "stated_cost" not in verdict


def step_of(result, row):
    instance = result.instance
    return row.job, instance.stage[instance.machine_names.index(row.machine)]


@pytest.mark.parametrize("seed", range(200, 230))
def test_the_best_replan_is_found_among_all_that_keep_the_rules(seed):
    """The first plan is a poor one. Without skips or stages, no valid re-plan is out of reach."""
    rules = random_rules(np.random.default_rng(seed)) - {"skip", "forbid"}
    random, line, options, _ = first_plan(seed, random_line, jobs=4, machines=2, rules=rules)
    instance = gpusa.Instance(**line)
    other = "setup-time" if options["objective"] == "makespan" else "makespan"
    plan = gpusa.solve(instance, **options | {"objective": other, "steps": 1, "chains": 1})
    now = int(random.integers(plan.makespan // 2 + 1))
    found = gpusa.solve(instance, keep=plan, now=now, **options | {"steps": 300, "chains": 32})

    objective = Objective.of(found._line._data, options["objective"])
    costs = []
    for sequence in product(permutations(range(4)), repeat=2):
        try:
            checked_orders(instance._data, sequence, options["mode"])
            costs.append(objective.cost(measure(objective.data, sequence, options["mode"])))
        except gpusa.ScheduleError:
            continue
    assert found.lower_bound <= found.cost == objective.to_user(min(costs))


def test_a_poor_plan_gives_way_to_the_dispatching_rules_before_any_beam():
    """A beam that is cut short may end on a forbidden changeover, and leave nothing better."""
    random = np.random.default_rng(0)
    line = gpusa.Instance(
        random.integers(1, 99, (90, 5)),
        family=np.arange(90) % 30,
        setup=random.integers(1, 99, (30, 30)),
    )
    search = {"chains": 1, "seed": 0, "backend": BACKEND}
    poor = gpusa.solve(line, steps=1, moves="swap", **search)
    seen = []
    gpusa.solve(line, keep=poor, now=0, steps=100, callback=seen.append, **search)
    assert (seen[0].stage, seen[0].candidates) == ("grow", 0)
    assert seen[0].makespan < poor.makespan
