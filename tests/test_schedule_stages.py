"""The plain evaluator and `evaluate` on lines with parallel machines."""

from itertools import pairwise

import numpy as np
import pytest

from brute import Oracle, cost
from gpusa import InputError, Instance, ScheduleError, evaluate
from gpusa._model.assignment import sequence_in_order
from gpusa._model.evaluator import measure
from gpusa._model.objective import user_measures
from gpusa._model.timetable import timetable
from random_lines import RULES, staged_line

OVENS = Instance([[1, 5, 5], [1, 4, None], [1, 2, 9]], stage=[0, 1, 1])


def random_order(random, line):
    order = random.permutation(len(line["family"])).tolist()
    rank = random.permutation(len(order))
    return order if line.get("split_families") else sorted(order, key=rank[line["family"]].item)


def random_sequence(random, line, oracle):
    """Return a schedule with any choice of machines, and an order of its own on each."""
    sequence = []
    for stage in oracle.stages:
        allowed = [[k for k in stage if times[k] is not None] for times in line["processing"]]
        chosen = [random.choice(own) if own else None for own in allowed]
        sequence += [[job for job in random_order(random, line) if chosen[job] == k] for k in stage]
    return sequence


@pytest.mark.parametrize("rule", [*RULES[2:], None])
def test_the_measures_are_the_oracles(rule):
    random = np.random.default_rng(5)
    allowed = 0
    for _ in range(80 if rule is None else 20):
        line = staged_line(random, rules=rule and [rule])
        instance, oracle = Instance(**line), Oracle(line)
        sequence = random_sequence(random, line, oracle)
        expected = oracle.measures(sequence)
        if expected is None:
            with pytest.raises(ScheduleError, match=r"schedule 0: .*forbidden"):
                evaluate(instance, [sequence])
            continue
        data = instance._data
        assert user_measures(data, measure(data, sequence, "free")) == expected, (line, sequence)
        objective = "flowtime:2,setup-time:1"
        assert evaluate(instance, [sequence], objective=objective) == [cost(expected, objective)]
        allowed += 1
    assert allowed >= 10


def test_the_critical_path_is_an_unbroken_chain_to_the_makespan():
    random = np.random.default_rng(6)
    for _ in range(60):
        line = staged_line(random, rules=["skip", "needs-job"][: random.integers(3)])
        times = timetable(Instance(**line)._data, random_sequence(random, line, Oracle(line)))
        path = times.critical_path()
        spans = [
            (times.setup_start[k], times.setup_end[k])
            if is_setup
            else (times.start[k], times.end[k])
            for k, is_setup in path
        ]
        assert spans[0][0] in (0, times.data.release[times.job[path[0].operation]])
        assert spans[-1][1] == times.makespan
        assert all(before[1] == after[0] for before, after in pairwise(spans))
        for (one, _), (other, _) in pairwise(path):
            assert times.job[one] == times.job[other] or times.machine[one] == times.machine[other]


def test_in_one_order_no_other_machine_would_end_the_last_job_sooner():
    random = np.random.default_rng(7)
    compared = 0
    for _ in range(120):
        line = staged_line(random)
        data, oracle = Instance(**line)._data, Oracle(line)
        order = random_order(random, line)
        last = order[-1]
        sequence = [own.tolist() for own in sequence_in_order(data, np.array(order))]
        assert all(own == [job for job in order if job in own] for own in sequence)

        def rank(sequence, machine, data=data, oracle=oracle):
            times = timetable(data, sequence)
            is_forbidden = oracle.setups(machine, sequence[machine]) is None
            return is_forbidden, times.end[times.on(machine)][-1], machine

        for stage in oracle.stages:
            for chosen in (k for k in stage if last in sequence[k]):
                if any(
                    oracle.setups(k, [j for j in sequence[k] if j != last]) is None for k in stage
                ):
                    continue
                for other in (k for k in stage if k != chosen and data.uses[last, k]):
                    moved = list(sequence)
                    moved[chosen], moved[other] = sequence[chosen][:-1], [*sequence[other], last]
                    assert rank(sequence, chosen) < rank(moved, other), (line, order)
                    compared += 1
    assert compared > 100


def test_evaluate_takes_orders_and_lists_for_each_machine():
    assert evaluate(OVENS, np.array([[0, 1, 2], [1, 0, 2]])).tolist() == [12, 7]
    assert evaluate(OVENS, [[[0, 1, 2], [1, 2], [0]], [[0, 1, 2], [0, 1, 2], []]]).tolist() == [
        8,
        12,
    ]
    assert evaluate(OVENS, []).tolist() == []


@pytest.mark.parametrize(
    ("schedules", "error", "message"),
    [
        ([0, 1, 2], InputError, "a list of schedules"),
        (None, InputError, "a list of schedules"),
        ([[0, 1, 2], [0, 1, 1]], ScheduleError, "schedule 1: an order must have each job"),
        ([[0.0, 1.0, 2.0]], ScheduleError, "an order must have each job"),
        ([[[0, 1, 2], [0, 1, 2]]], ScheduleError, "each of 3 machines"),
        ([[[0, 1, 2], [0, 1, 2], [0]]], ScheduleError, "'M2', 'M3' runs job '0' 2 times"),
        ([[[0, 1, 2], [2, 1], [0]]], ScheduleError, "mode permutation"),
    ],
)
def test_evaluate_names_what_is_wrong(schedules, error, message):
    with pytest.raises(error, match=message):
        evaluate(OVENS, schedules, mode="permutation")
