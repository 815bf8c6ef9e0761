import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

from gpusa import InputError, Instance

TWO = {"processing": [[1, 2], [3, 4]], "family": [0, 1]}


def test_times_are_scaled_exactly_and_come_back_in_the_users_unit():
    instance = Instance([[0.5, 1.5], [0.1 + 0.2, 100.3 - 100]], release=[Decimal("0.2"), 0])
    assert instance._data.unit == Fraction(1, 10)
    assert instance._data.processing.tolist() == [[5, 15], [3, 3]]
    assert instance.processing.tolist() == [[0.5, 1.5], [0.3, 0.3]]
    assert instance.release.tolist() == [0.2, 0]


def test_the_common_divisor_is_taken_out_of_all_tables_together():
    ticks = Instance([[600] * 299 + [90]], release=[60])._data
    assert (ticks.unit, ticks.release[0], ticks.to_user(7)) == (30, 2, 210)


def test_narrow_types_neither_wrap_nor_add_digits():
    assert Instance(np.float32([[0.1, 2.7]])).processing.tolist() == [[0.1, 2.7]]
    assert Instance(np.uint8([[250]]), release=[0.01])._data.processing.tolist() == [[25000]]


def test_families_without_jobs_and_the_diagonal_are_dropped():
    setup = [[1 / 3, 1, 2], [3, 9, 4], [5, 6, 9]]
    instance = Instance([[1], [1]], family=[2, 0], setup=setup, initial_setup=[7, 8, 9])
    assert (instance.family.tolist(), instance.family_names) == ([1, 0], ("0", "2"))
    assert (instance.setup.tolist(), instance.initial_setup.tolist()) == ([[0, 2], [5, 0]], [7, 9])


def test_families_may_be_named():
    instance = Instance(
        [[1], [1]], family=["b", "a"], family_names=["a", "b"], setup=[[0, 2], [9, 0]]
    )
    assert instance.family.tolist() == [1, 0]


def test_equal_matrices_are_kept_once():
    assert Instance(**TWO, setup=[[[0, 2], [9, 0]]] * 2)._data.setup.shape == (1, 2, 2)


def test_an_instance_is_immutable_also_after_pickling_and_leaves_its_input_alone():
    processing, setup = np.array([[2, 4], [6, 8]]), np.full((2, 2), 2)
    instance = Instance(processing, family=[0, 1], setup=setup)
    assert processing.tolist() == [[2, 4], [6, 8]]
    assert (setup == 2).all()
    processing[0, 0] = 100
    copy = pickle.loads(pickle.dumps(instance))
    assert copy == instance != Instance(processing, family=[0, 1], setup=setup)
    with pytest.raises(ValueError, match="read-only"):
        copy._data.processing[0, 0] = 1
    with pytest.raises(AttributeError):
        instance.name = "other"


def test_due_dates_and_downtime_share_the_ticks_and_weights_have_their_own():
    instance = Instance([[10], [20]], due=[None, 12.5], weight=[0.3, 0.9], down=[[[5, 40]]])
    assert (instance._data.unit, instance._data.weight_unit) == (Fraction(5, 2), Fraction(3, 10))
    assert (instance.due.tolist(), instance.weight.tolist()) == ([None, 12.5], [0.3, 0.9])
    assert instance.down == [[[5, 40]]]


def test_downtime_is_sorted_and_joined_and_may_go_by_name():
    spells = [[8, 9], [1, 4], [6, 6], [2, 3], [4, 5]]
    instance = Instance(**TWO, down={"M2": spells})
    assert instance.down == [[], [[1, 5], [8, 9]]]
    assert instance == Instance(**TWO, down=[[], spells])


def test_none_and_a_mask_both_skip_a_machine_or_forbid_a_changeover():
    tables = {
        "processing": [[1, None], [3, 0]],
        "setup": [[[0, None], [2, 0]], [[0, 5], [2, 0]]],
        "initial_setup": [None, 1],
    }
    instance = Instance(**TWO | tables)
    masked = {key: getattr(instance, key) for key in tables}
    assert {key: table.tolist() for key, table in masked.items()} == tables
    assert Instance(**TWO | masked) == instance


@pytest.mark.parametrize(
    "fields",
    [
        {"due": [None, None]},
        {"weight": [1, 1]},
        {"down": {"M1": [[3, 3]]}},
        {"setup": [[None, 0], [0, None]]},
    ],
)
def test_an_argument_that_says_nothing_leaves_a_plain_instance(fields):
    assert Instance(**TWO | fields) == Instance(**TWO)


def test_every_rule_tells_instances_apart_and_survives_pickling():
    changes = [
        {"processing": [[1, 0], [3, 4]]},
        {"processing": [[1, None], [3, 4]]},
        {},
        {"due": [0, 0]},
        {"due": [0, None]},
        {"weight": [2, 2]},
        {"flow": "blocking"},
        {"flow": "no-wait"},
        {"split_families": True},
        {"setup_needs_job": True},
        {"setup": [[0, None], [0, 0]]},
        {"initial_setup": [None, 0]},
        {"down": {"M1": [[1, 2]]}},
        {"down": {"M2": [[1, 2]]}},
    ]
    instances = [Instance(**TWO | fields) for fields in changes]
    assert len(set(instances)) == len(changes)
    assert pickle.loads(pickle.dumps(instances)) == instances


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"processing": []}, "a row for each job"),
        ({"processing": [[], []]}, "a row for each job"),
        ({"processing": [1, 2]}, "a row for each job"),
        ({"processing": [[1, 2], [3]]}, r"processing\[1\] has length 1"),
        ({"processing": [[1, 2], 3]}, r"processing\[1\] is 3, not a list"),
        ({"processing": [[1, 2], [3, -4]]}, r"processing\[1\]\[1\] is -4.*negative"),
        ({"processing": [[1, np.nan], [3, 4]]}, r"processing\[0\]\[1\] is nan.*finite"),
        ({"processing": [[1, "2"], [3, 4]]}, "not a number"),
        ({"processing": [[1, True], [3, 4]]}, "not a number"),
        ({"processing": [[1, 1 / 3], [3, 4]]}, r"processing\[0\]\[1\].*at most 9 decimals"),
        ({"processing": [[1, 10**400], [3, 4]]}, "larger unit"),
        ({"processing": [[1, 2**52], [2**52, 4]]}, r"more than 2\*\*53 steps"),
        ({"processing": [[1e-9, 10**8], [3, 4]]}, "too large to count exactly"),
        ({"release": [0, np.inf]}, r"release\[1\] is inf"),
        ({"release": [0]}, "release has size 1, but needs size 2"),
        ({"setup": [[0, 1, 2], [1, 0, 2]]}, "setup has size 2 x 3"),
        ({"setup": np.ones((3, 2, 2))}, "setup has size 3 x 2 x 2"),
        ({"setup": 5}, "setup has a single number"),
        ({"setup": [[0, 1], [1, 0]], "family": None}, "without `family`"),
        ({"setup": [[0, 1], [1, 0]], "family": [1, 2]}, r"family\[1\] is 2.*from 0"),
        ({"setup": [[0, 1], [1, 0]], "family": ["b", "a"]}, "give family_names"),
        ({"setup": [[0, 1], [1, 0]], "initial_setup": [1]}, "initial_setup has size 1"),
        ({"family": [0]}, "family has length 1"),
        ({"family": [0, -1]}, r"family\[1\]"),
        ({"family": [0, 0.5]}, r"family\[1\]"),
        ({"family": [0, "a"]}, r"family\[1\]"),
        ({"family": ["a", "c"], "family_names": ["a", "b"]}, "not in family_names"),
        ({"job_names": ["a", "a "]}, "more than once"),
        ({"job_names": "ab"}, "must be a list"),
        ({"job_names": ["a", "\x1b[2J"]}, "control character"),
        ({"machine_names": ["a"]}, "2 names are needed"),
        ({"due": [1]}, "due has size 1"),
        ({"due": [1, -2]}, r"due\[1\] is -2.*negative"),
        ({"weight": [1, 2, 3]}, "weight has size 3"),
        ({"weight": [1, -1]}, r"weight\[1\] is -1.*negative"),
        ({"weight": [1, None]}, r"weight\[1\] is None"),
        ({"release": [1, None]}, r"release\[1\] is None"),
        ({"processing": [[1, 2], [None, None]]}, "job '1' skips every machine"),
        ({"flow": "fifo"}, "flow must be.*no-wait"),
        ({"split_families": "no"}, "split_families must be"),
        ({"setup_needs_job": "no"}, "setup_needs_job must be"),
        ({"down": [[[1, 2]]]}, "down has length 1.*2 machines"),
        ({"down": [[1, 2], []]}, r"down\[0\] must be a list of \[from, to\]"),
        ({"down": {"M2": [[0, 1], [5, 3]]}}, r"down\['M2'\]\[1\] ends at 3, before it begins at 5"),
        ({"down": {"M1": [[0, np.inf]]}}, "finite"),
        ({"down": {"Saw": [[1, 2]]}}, "the machine 'Saw', but the machines are M1, M2"),
        ({"flow": "blocking", "down": {"M1": [[1, 2]]}}, "blocking line cannot have downtime"),
        ({"flow": "no-wait", "down": {"M1": [[1, 2]]}}, "no-wait line cannot have downtime"),
        ({"flow": "blocking", "setup_needs_job": True}, "cannot have setups that need the job"),
        ({"flow": "no-wait", "setup_needs_job": True}, "cannot have setups that need the job"),
    ],
)
def test_bad_input_is_named(fields, message):
    with pytest.raises(InputError, match=message):
        Instance(**TWO | fields)
