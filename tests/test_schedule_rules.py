"""The plain evaluator under every objective and rule."""

import numpy as np
import pytest

from brute import Oracle
from gpusa import Instance, ScheduleError
from gpusa._model.evaluator import measure
from gpusa._model.objective import user_measures
from gpusa._model.timetable import timetable
from random_lines import RULES, random_line

# Jobs 0 and 2 are of one family, and job 1 of another.
LINE = {"processing": [[1, 4], [2, 1], [1, 1]], "family": [0, 1, 0], "setup": [[0, 2], [1, 0]]}


def measures(line, sequence, mode="free"):
    data = Instance(**line)._data
    return user_measures(data, measure(data, sequence, mode))


def random_sequence(random, line, oracle):
    """Return a schedule that keeps the rules of order, with as many orders as they allow."""
    orders = []
    for _ in oracle.machines:
        order = random.permutation(len(line["family"])).tolist()
        if not line.get("split_families"):
            rank = random.permutation(len(order))
            order = sorted(order, key=rank[line["family"]].__getitem__)
        orders.append(orders[0] if orders and "flow" in line else order)
    return [oracle.sequence(order)[machine] for machine, order in enumerate(orders)]


@pytest.mark.parametrize("rule", [*RULES, None])
def test_the_measures_are_the_oracles(rule):
    random = np.random.default_rng(5)
    allowed = 0
    for _ in range(100 if rule is None else 20):  # without a named rule, any that combine
        line = random_line(random, rules=rule and [rule])
        oracle = Oracle(line)
        sequence = random_sequence(random, line, oracle)
        expected = oracle.measures(sequence)
        if expected is None:
            with pytest.raises(ScheduleError, match="forbidden"):
                measures(line, sequence)
        else:
            assert measures(line, sequence) == expected, (line, sequence)
            allowed += 1
    assert allowed >= 10


@pytest.mark.parametrize(
    ("rules", "starts", "ends"),
    [
        ({}, [0, 1, 4, 1, 5, 8], [1, 2, 6, 5, 6, 9]),
        ({"flow": "blocking"}, [0, 1, 7, 1, 5, 9], [1, 2, 9, 5, 6, 10]),
        ({"flow": "no-wait"}, [0, 4, 7, 1, 5, 9], [1, 5, 9, 5, 6, 10]),
        ({"setup_needs_job": True, "release": [0, 4, 0]}, [0, 1, 6, 1, 5, 10], [1, 2, 8, 5, 6, 11]),
        # The first spell pauses a setup, and the second a job.
        ({"down": [[[3, 6]], [[2, 4]]]}, [0, 1, 7, 1, 7, 10], [1, 2, 9, 7, 8, 11]),
    ],
)
def test_each_rule_gives_the_times_worked_out_on_paper(rules, starts, ends):
    times = timetable(Instance(**LINE, **rules)._data, [np.array([0, 2, 1])] * 2)
    assert (times.start.tolist(), times.end.tolist()) == (starts, ends)


def test_a_skipped_machine_costs_no_setup_but_a_time_of_zero_does():
    skipping = LINE | {"processing": [[1, 4], [2, None], [1, 1]]}
    passing = LINE | {"processing": [[1, 4], [2, 0], [1, 1]]}
    assert measures(skipping, [[0, 2, 1], [0, 2]])["setup-time"] == 2
    assert measures(passing, [[0, 2, 1]] * 2)["setup-time"] == 4


def test_measures_are_in_the_users_units_and_a_job_on_time_is_not_late():
    line = {"processing": [[0.5], [1], [2]], "due": [0.5, 0.25, None], "weight": [7, 0.5, 2]}
    assert measures(line | {"release": [0, 0.5, 1]}, [[0, 1, 2]]) == {
        "makespan": 3.5,
        "flowtime": 9,
        "tardiness": 0.625,
        "late-jobs": 0.5,
        "max-tardiness": 1.25,
        "setup-time": 0,
    }


def test_a_sum_past_64_bits_does_not_wrap():
    line = {"processing": [[2**50], [1]], "due": [0, 0], "weight": [2**40, 1]}
    assert measures(line, [[0, 1]])["tardiness"] == 2**90 + 2**50 + 1


SKIPS_IN_A_RING = {"processing": [[1, None, 1], [1, 1, None], [None, 1, 1]]}


@pytest.mark.parametrize(
    ("line", "sequence", "mode", "message"),
    [
        (LINE, [[0, 1, 2]] * 2, "free", "split"),
        (LINE | {"flow": "blocking"}, [[0, 2, 1], [2, 0, 1]], "free", "order"),
        (LINE | {"flow": "no-wait"}, [[0, 2, 1], [2, 0, 1]], "free", "order"),
        (LINE | {"setup": [[0, None], [1, 0]]}, [[0, 2, 1]] * 2, "free", "forbidden"),
        (LINE | {"initial_setup": [None, 0]}, [[0, 2, 1]] * 2, "free", "forbidden"),
        (SKIPS_IN_A_RING, [[0, 1, 2], [1, 2], [0, 2]], "free", "skips"),
        (SKIPS_IN_A_RING, [[0], [1, 2], [0, 2]], "free", "runs job 1 0 times"),
        # Any two machines agree, but no one order fits all three.
        (SKIPS_IN_A_RING, [[0, 1], [1, 2], [2, 0]], "permutation", "order"),
    ],
)
def test_a_broken_rule_is_named(line, sequence, mode, message):
    with pytest.raises(ScheduleError, match=message):
        measures(line, sequence, mode)


def test_split_families_need_share_no_order():
    found = measures(LINE | {"split_families": True}, [[0, 1, 2], [1, 0, 2]], "shared-families")
    assert (found["makespan"], found["setup-time"]) == (12, 4)
