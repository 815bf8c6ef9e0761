"""Saved results and `gpusa check`, under every objective and rule."""

import json
from itertools import pairwise

import numpy as np
import openpyxl
import pytest
from cell import HERE, result_for, result_json, write

from brute import Oracle, cost
from gpusa import InputError, Instance, ScheduleError, read_result
from gpusa._cli import main
from gpusa._io.plan import Plan, as_sequence
from gpusa._io.schedules import read_schedule
from gpusa._model.evaluator import measures_of
from gpusa._model.instance import changed
from gpusa._model.objective import user_measures
from gpusa._model.result import summary
from gpusa._model.timetable import timetable
from random_lines import OBJECTIVES, random_line

pytestmark = pytest.mark.filterwarnings("ignore::gpusa.GpusaWarning")

LINE = Instance(
    [[2, 6], [3, 2], [4, None]],
    family=[0, 1, 1],
    setup=[[0, 1], [None, 0]],
    due=[8, 9.5, None],
    weight=[1, 2, 1],
    job_names=["a", "b", "c"],
    machine_names=["Cut", "Sew"],
)
# Cut: a 0-2, setup, b 3-6, c 6-10. Sew: a 2-8, setup, b 9-11.
TARDY = result_for(LINE, objective="tardiness")
SEQUENCE = [[0, 1, 2], [0, 1]]


@pytest.fixture
def check(tmp_path, capsys):
    def run(instance, path, *options):
        instance.save(tmp_path / "line.json")
        status = main(["check", str(tmp_path / "line.json"), str(path), *options])
        out, err = capsys.readouterr()
        return status, (err if status else json.loads(out) if "--json" in options else out)

    return run


def schedulable_lines(seed, count):
    """Yield random lines, each with an oracle and a sequence that avoids what is forbidden."""
    random = np.random.default_rng(seed)
    while count:
        line = random_line(random)
        oracle = Oracle(line)
        order = random.permutation(len(line["family"]))
        if not line.get("split_families"):
            order = sorted(order, key=line["family"].__getitem__)
        if oracle.measures(oracle.sequence(order)) is not None:
            count -= 1
            yield random, oracle, oracle.sequence(order)


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_every_saved_plan_passes_with_the_oracles_measures(tmp_path, check, suffix):
    for random, oracle, sequence in schedulable_lines(len(suffix), 40):
        instance, objective = Instance(**oracle.line), str(random.choice(OBJECTIVES))
        result = result_for(instance, sequence, objective=objective)
        result.save(path := tmp_path / f"plan{suffix}")
        options = ["--objective", objective] if suffix == ".csv" else []
        status, verdict = check(instance, path, "--json", *options)
        assert status == 0, verdict
        assert verdict["measures"] == oracle.measures(sequence)
        assert verdict["cost"] == cost(verdict["measures"], objective)
        assert not {"stated_makespan", "stated_cost"} & verdict.keys()
        assert [order.tolist() for order in read_schedule(path, instance)] == sequence
        if suffix == ".json":
            assert result_json(read_result(path, instance)) == result_json(result)


def ends_if_allowed(oracle, sequence, starts):
    """Walk a plan in half ticks. Returns each job's end, or None if a start breaks a rule."""
    line, operations = oracle.line, [(j, k) for k, own in enumerate(sequence) for j in own]
    start = dict(zip(operations, starts, strict=True))

    def is_down(machine, time):
        return any(a <= time < b for a, b in line.get("down", [[]] * len(sequence))[machine])

    def finish(machine, time, length):
        while length:
            length -= 0 if is_down(machine, time) else 0.5
            time += 0.5
        return time

    end = {(j, k): finish(k, start[j, k], oracle.time[j][k]) for j, k in operations}
    arrives, leaves, ends = {}, dict(end), []
    for job in oracle.jobs:
        route = [own for own in operations if own[0] == job]
        arrives[route[0]] = oracle.release[job]
        ends.append(end[route[-1]])
        for before, after in pairwise(route):
            arrives[after] = end[before]
            if oracle.flow == "blocking":
                leaves[before] = start[after]
            if oracle.flow == "no-wait" and start[after] != end[before]:
                return None
    for k, order in enumerate(sequence):
        free = 0
        for j, setup in zip(order, oracle.setups(k, order), strict=True):
            ready = finish(
                k, max(free, arrives[j, k]) if "setup_needs_job" in line else free, setup
            )
            if start[j, k] < max(ready, arrives[j, k]):
                return None
            if oracle.time[j][k] and is_down(k, start[j, k]):
                return None
            free = leaves[j, k]
    return ends


def test_stated_times_pass_exactly_if_they_keep_the_rules():
    verdicts = []
    for random, oracle, sequence in schedulable_lines(0, 250):
        instance = Instance(**oracle.line)
        orders = as_sequence(instance, sequence)
        earliest = instance._data.to_user_array(timetable(instance._data, orders).start)
        for _ in range(6):
            # All wait from some moment on, and one operation may move alone.
            start = earliest + (earliest >= random.choice(earliest)) * random.integers(7) / 2
            start[random.integers(len(start))] += random.choice([0, 0, -1, -0.5, 0.5, 2])
            plan = Plan(orders, start=np.maximum(start, 0))
            ends = ends_if_allowed(oracle, sequence, plan.start.tolist())
            verdicts.append(ends is not None)
            if ends is None:
                with pytest.raises(ScheduleError, match=r"^job '\d' on machine 'M\d' starts at"):
                    plan.stated_times(instance)
            else:
                times = plan.stated_times(instance)
                found = user_measures(times.data, measures_of(times))
                assert found == oracle._measured(ends, found["setup-time"])
    assert 0.3 < np.mean(verdicts) < 0.7


def plan_text(*, b_cut="3,6", c_cut="6,10", a_sew="2,8", b_sew="9,11", more=""):
    rows = ["job,machine,start,end", "a,Cut,0,2", f"b,Cut,{b_cut}", f"c,Cut,{c_cut}"]
    return "\n".join([*rows, f"a,Sew,{a_sew}", f"b,Sew,{b_sew}", more])


@pytest.mark.parametrize(
    ("rules", "text", "message"),
    [
        (
            {"flow": "blocking"},
            plan_text(),
            "job 'c' on machine 'Cut' starts at 6, before the previous job stops blocking it at 9",
        ),
        (
            {"flow": "no-wait"},
            plan_text(),
            "job 'b' on machine 'Sew' starts at 9, but may not wait after it leaves the previous "
            "machine at 6",
        ),
        (
            {"down": {"Cut": [[5.5, 7]]}},
            plan_text(),
            "job 'c' on machine 'Cut' starts at 6, while the machine is down until 7",
        ),
        (
            {"down": {"Cut": [[7, 9]]}},
            plan_text(),
            "job 'c' on machine 'Cut' ends at 10, but pauses while the machine is down, and so "
            "ends at 12",
        ),
        (
            {"down": {"Sew": [[8, 8.25]]}},
            plan_text(),
            "job 'b' on machine 'Sew' starts at 9, before the setup for its family can end at 9.25",
        ),
        (
            {"setup_needs_job": True},
            plan_text(b_cut="6,9", c_cut="9,13"),
            "job 'b' on machine 'Sew' starts at 9, before the setup for its family can end at 10",
        ),
        ({}, plan_text(more="c,Sew,11,11"), "on machine 'Sew'; should skip it: c"),
        ({}, "b\nc\na", "machine 'Cut' changes from family '1' to family '0', which is forbidden"),
        ({}, "a\nb", "each job must run once; missing: c"),
    ],
    ids=range(9),
)
def test_a_broken_rule_is_named_with_its_operation(tmp_path, check, rules, text, message):
    status, said = check(changed(LINE, **rules), write(tmp_path, text))
    assert status == 1
    assert message in said


def test_waiting_is_allowed_and_its_cost_is_given(tmp_path, check):
    path = write(tmp_path, plan_text(a_sew="2.1,8.1", b_sew="9.1,11.1"))
    _, verdict = check(LINE, path, "--objective", "tardiness:10,makespan:1", "--json")
    assert (verdict["cost"], verdict["stated_cost"], verdict["stated_makespan"]) == (41, 44.1, 11.1)
    _, text = check(LINE, path, "--objective", "late-jobs")
    assert "cost         2 without needless waiting; with the file's times, 3\n" in text
    assert "file's times, 2 of 3, by up to 1.6 (b, a)\n" in text


def test_a_files_cost_is_checked_under_its_own_objective(tmp_path, check):
    path = write(tmp_path, result_json(TARDY).replace('"cost": 3', '"cost": 2'), "plan.json")
    assert check(LINE, path)[1].endswith("plan.json: claims cost 2.0, but has 3.0\n")
    with pytest.raises(ScheduleError, match=r"claims cost 2\.0, but has 3\.0"):
        read_result(path, LINE)
    assert check(LINE, path, "--objective", "flowtime", "--json")[1]["cost"] == 8 + 2 * 11 + 10

    undated = changed(LINE, due=None)
    status, said = check(undated, path)
    assert status == 2
    assert "plan.json: the objective tardiness needs due dates" in said
    with pytest.raises(InputError, match=r"plan\.json: the objective tardiness needs due dates"):
        read_result(path, undated)


def test_another_programs_objective_and_cost_are_left_alone(tmp_path, check):
    path = write(tmp_path, json.dumps({"sequence": SEQUENCE, "objective": "Cmax", "cost": 99}))
    assert check(LINE, path, "--json")[1]["cost"] == 11


@pytest.mark.parametrize("key", ["objective", "cost"])
@pytest.mark.parametrize("value", [None, "x", -1, [[]], 1e300])
def test_a_damaged_objective_or_cost_is_refused(tmp_path, key, value):
    path = write(tmp_path, json.dumps(json.loads(result_json(TARDY)) | {key: value}))
    with pytest.raises(InputError, match=f"the key '{key}' is damaged"):
        read_result(path, LINE)


def test_version_2_stays_readable_and_is_still_what_is_written():
    sample = HERE / "samples/result-v2.json"
    result = read_result(sample, LINE)
    assert (result.objective, result.cost, result.makespan) == ("tardiness", 3, 11)
    assert (result.lower_bound, result.sequence) == (1.5, SEQUENCE)
    written = json.loads(result_json(TARDY))
    assert json.loads(sample.read_bytes()).items() <= written.items()
    assert list(written)[-4:] == ["operations", "objective", "cost", "rules"]


def test_a_large_result_keeps_the_keys_after_its_unread_operations(tmp_path, monkeypatch):
    monkeypatch.setattr("gpusa._io.json_plan._LARGE_RESULT", 0)
    path = tmp_path / "result.json"
    path.write_text(result_json(TARDY).replace("\n  ]", ", not JSON" * 999 + "\n  ]"))
    result = read_result(path, LINE)
    assert (result.objective, result.cost) == ("tardiness", 3)


def test_only_a_rule_or_another_objective_raises_the_version():
    dated = Instance([[1, 2]], due=[2.5], weight=[3])
    results = [
        result_for(dated),
        result_for(dated, objective="flowtime"),
        result_for(changed(dated, flow="blocking")),
    ]
    assert [json.loads(result_json(result))["version"] for result in results] == [1, 2, 2]
    assert result_json(results[0]) == result_json(result_for(Instance([[1, 2]])))


def sheets_of(result, folder):
    result.save(folder / "plan.xlsx")
    return {own.title: list(own.values) for own in openpyxl.load_workbook(folder / "plan.xlsx")}


def test_the_workbook_gives_the_cost_and_each_jobs_lateness(tmp_path):
    sheets = sheets_of(TARDY, tmp_path)
    assert list(sheets) == ["summary", "operations", "job lists", "jobs", "Cut", "Sew"]
    assert sheets["job lists"] == [("Cut", "Sew"), ("a", "a"), ("b", "b"), ("c", None)]
    assert sheets["jobs"] == [
        ("job", "family", "start", "end", "due", "lateness", "weight"),
        ("a", "0", 0, 8, 8, 0, 1),
        ("b", "1", 3, 11, 9.5, 1.5, 2),
        ("c", "1", 6, 10, None, None, 1),
    ]
    facts = {row[0]: row[1] for row in sheets["summary"]}
    assert (facts["objective"], facts["cost"], facts["version"]) == ("tardiness", 3, 2)
    assert facts["rules"] == "1 skipped operation, forbidden changeovers"


@pytest.mark.parametrize(
    ("rules", "column", "cut", "sew"),
    [
        ({"flow": "blocking"}, "blocked", (9, 1, 0, 3), (8, 1, 4, 0)),
        ({"down": {"Cut": [[4, 6]], "Sew": [[11, 50]]}}, "down", (9, 1, 0, 2), (8, 1, 2, 1)),
    ],
)
def test_a_machines_time_is_all_accounted_for(tmp_path, rules, column, cut, sew):
    rows = sheets_of(result_for(changed(LINE, **rules)), tmp_path)["summary"][-3:]
    assert rows == [("machine", "busy", "setup", "idle", column), ("Cut", *cut), ("Sew", *sew)]


def test_the_summary_gives_the_cost_or_points_to_tardiness():
    assert list(summary(TARDY).items())[1:6] == [
        ("objective", "tardiness"),
        ("cost", "3.0"),
        ("lower bound", "1.5 (gap 50.00%)"),
        ("makespan", "11.0"),
        ("late jobs", "1 of 3, by 1.5 (b)"),
    ]
    shortest = result_for(LINE)
    assert summary(shortest)["late jobs"].endswith("use --objective tardiness")
    assert "use objective=&quot;tardiness&quot;" in shortest._repr_html_()


@pytest.mark.parametrize("name", ["plan.json", "plan.xlsx"])
def test_a_plan_that_fails_for_want_of_its_rules_names_them(check, tmp_path, name):
    paused = changed(LINE, down={"Sew": [[3, 4]]})
    result_for(paused).save(tmp_path / name)
    status, said = check(LINE, tmp_path / name)
    assert status == 1
    assert "1 spell of downtime) than the instance has (1 skipped operation, forbidden" in said

    slower = changed(paused, processing=[[2, 7], [3, 2], [4, None]])
    status, said = check(slower, tmp_path / name)
    assert status == 1
    assert "other rules" not in said
