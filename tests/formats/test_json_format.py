import json

import pytest
from cell import BEST, CASES, CELL, HERE, result_json, write
from paint_shop import PAINT_SHOP

from gpusa import InputError, Instance, ScheduleError, read, read_result


def test_version_1_stays_readable():
    instance = read(HERE / "samples/instance-v1.json")
    assert instance == CELL
    result = read_result(HERE / "samples/result-v1.json", instance)
    assert (result.makespan, result.lower_bound, result.mode) == (89.5, 44.5, "permutation")
    assert (result.sequence, result.seed) == (BEST.sequence, 2**63 + 1)
    assert result.chain_makespans.tolist() == [89.5, 90]
    assert result.history.equals(BEST.history)


def test_version_1_is_still_what_is_written(tmp_path):
    CELL.save(tmp_path / "instance.json")
    BEST.save(tmp_path / "result.json")
    for kind in ("instance", "result"):
        stored = json.loads((HERE / f"samples/{kind}-v1.json").read_bytes())
        assert stored.items() <= json.loads((tmp_path / f"{kind}.json").read_bytes()).items()


def test_an_instance_without_new_keys_is_written_as_it_always_was(tmp_path):
    stored = HERE / "samples/instance-v1.json"
    read(stored).save(tmp_path / "instance.json")
    assert (tmp_path / "instance.json").read_bytes() == stored.read_bytes()


def test_version_2_stays_readable_and_is_what_is_written(tmp_path):
    stored = HERE / "samples/instance-v2.json"
    assert read(stored) == PAINT_SHOP
    PAINT_SHOP.save(tmp_path / "instance.json")
    assert (tmp_path / "instance.json").read_bytes() == stored.read_bytes()


@pytest.mark.parametrize("version", [{}, {"version": 1}, {"version": 2}])
@pytest.mark.parametrize(
    "keys",
    [
        {"processing": [[1, None], [2, 3]]},
        {"setup": [[0, None], [0, 0]]},
        {"initial_setup": [None, 0]},
        {"due": [0, None]},
        {"weight": [0, 0]},
        {"flow": "no-wait"},
        {"split_families": True},
        {"setup_needs_job": True},
        {"down": [[], [[1, 2.5]]]},
    ],
)
def test_each_new_key_is_read_in_any_version_and_saved_as_version_2(tmp_path, keys, version):
    fields = {"processing": [[1, 2], [2, 3]], "family": [0, 1], "setup": [[0, 1], [1, 0]]} | keys
    instance = read(write(tmp_path, json.dumps(fields | version), "line.json"))
    assert instance == Instance(**fields)
    instance.save(path := tmp_path / "saved.json")
    assert json.loads(path.read_text()) == fields | {"version": 2, "name": "line"}


def test_new_keys_at_their_defaults_leave_the_version_at_1(tmp_path):
    text = '{"processing": [[1]], "due": [null], "weight": [1], "flow": null, "down": [[]]}'
    read(write(tmp_path, text, "line.json")).save(path := tmp_path / "saved.json")
    assert json.loads(path.read_text()) == {"version": 1, "name": "line", "processing": [[1]]}


def test_a_large_result_is_read_without_its_operations(tmp_path, monkeypatch):
    monkeypatch.setattr("gpusa._io.json_plan._LARGE_RESULT", 0)
    path = write(tmp_path, result_json(BEST).replace("\n  ]", ", not JSON\n  ]"), "result.json")
    assert read_result(path, CELL).sequence == BEST.sequence


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"processing": [[1]], "setups": 0}', "unknown key 'setups'; did you mean 'setup'"),
        ('{"family": [0]}', "'processing' is missing"),
        ('{"processing": [[1]], "processing": [[2]]}', "more than once"),
        ('{"processing": [[1]],\n}', "line 2: not valid JSON"),
        ('{"processing": [[NaN]]}', r"cell\.json: processing\[0\]\[0\] is nan"),
        ('{"processing": [[1]], "version": 3}', "newer"),
        ('{"processing": [[1]], "stage": [0, 0]}', "stage needs one number for each of 1 machine"),
        ('{"processing": [[1]], "flow": "block"}', "cell.json: flow"),
        ('{"processing": [[1], [null]]}', "job '1' skips every machine"),
        ('{"processing": {"a": 1}}', "not a number"),
        ('{"processing": [[1]], "name": [1]}', "a name is text"),
        ('{"sequence": [[0]]}', "a result, not an instance"),
        ("[[1, 2]]", "a JSON object"),
    ],
)
def test_bad_instances(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(write(tmp_path, text, "cell.json"))


@pytest.mark.parametrize("path", [CASES, CASES / "absent.json"])
def test_what_is_no_file(path):
    with pytest.raises(InputError, match="cannot read"):
        read(path)


@pytest.mark.parametrize("key", [*json.loads(result_json(BEST))])
@pytest.mark.parametrize("value", [None, "x", -1, 1e20, [[]], [1e20], {"a": 1}])
def test_a_damaged_result_is_refused_or_has_the_right_schedule(tmp_path, key, value):
    path = write(tmp_path, json.dumps(json.loads(result_json(BEST)) | {key: value}))
    try:
        result = read_result(path, CELL)
    except (InputError, ScheduleError):
        assert key not in ("instance", "family_names", "machine_names", "operations")
    else:
        assert key not in ("version", "makespan", "lower_bound", "mode", "sequence")
        assert (result.makespan, result.sequence) == (89.5, BEST.sequence)
