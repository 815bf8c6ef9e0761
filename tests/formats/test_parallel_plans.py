"""Schedules of lines with parallel machines: saved, checked, summed up and drawn."""

import json

import numpy as np
import openpyxl
import pytest
from cell import HERE, result_for, result_json, write
from matplotlib.figure import Figure
from pottery import POTTERY, SEQUENCE

import gpusa
from gpusa import InputError, Instance, ScheduleError, read_result
from gpusa._cli import main
from gpusa._cli.report import _first_jobs
from gpusa._io.schedules import read_plan, read_schedule
from gpusa._model.instance import changed
from gpusa._model.result import summary
from gpusa._run.start import _sequence
from random_lines import staged_line

pytestmark = pytest.mark.filterwarnings("ignore::gpusa.GpusaWarning")
RESULT = result_for(POTTERY, SEQUENCE)
ONE_KILN = [[2, 1, 0], [2, 1, 0], [], [2, 1, 0]]
ALL = "bowl,vase,cup\n"


def lists(sequence):
    return [order.tolist() for order in sequence]


@pytest.mark.parametrize(
    ("text", "sequence"),
    [
        ("Form,Kiln A,Kiln B,Pack\nbowl,vase,bowl,bowl\nvase,,cup,vase\ncup,,,cup", SEQUENCE),
        (f"{ALL}vase\nbowl,cup\n{ALL}", SEQUENCE),
        (json.dumps(SEQUENCE), SEQUENCE),
        (ALL, SEQUENCE),  # the cup ends at 19 in the slower kiln, and would at 21 in the other
        ("[2, 1, 0]", SEQUENCE),
        ("Form,Kiln A,Kiln B,Pack\nbowl,bowl,,bowl\nvase,vase,,vase\ncup,cup,,cup", ONE_KILN),
        ("Form,Kiln A,Pack\nbowl,bowl,bowl\nvase,vase,vase\ncup,cup,cup", ONE_KILN),
        (f"{ALL}{ALL}-\n{ALL}", ONE_KILN),
        (json.dumps([[POTTERY.job_names[job] for job in own] for own in ONE_KILN]), ONE_KILN),
    ],
)
def test_each_form_of_a_plan_is_read(tmp_path, text, sequence):
    assert lists(read_schedule(write(tmp_path, text, "plan.txt"), POTTERY)) == sequence


def test_a_start_in_python_is_one_order_or_a_list_for_each_machine():
    assert lists(_sequence(["bowl", "vase", "cup"], POTTERY)) == SEQUENCE
    assert lists(_sequence(ONE_KILN, POTTERY)) == ONE_KILN


@pytest.mark.parametrize(
    ("kilns", "message"),
    [
        ([[1], [2]], "once on one of Kiln A, Kiln B; missing: cup"),
        ([[1, 0], [2, 0]], "once on one of Kiln A, Kiln B; more than once: cup"),
        ([[0], [2, 1]], "^machine 'Kiln B' cannot take job 'vase', which has no time there"),
    ],
)
def test_a_wrong_choice_of_machines_is_named(tmp_path, kilns, message):
    path = write(tmp_path, json.dumps([SEQUENCE[0], *kilns, SEQUENCE[3]]), "plan.json")
    with pytest.raises(ScheduleError, match=message):
        read_schedule(path, POTTERY)


def test_stated_times_are_held_to_the_chosen_machine(tmp_path):
    def stated(row):
        RESULT.save(path := tmp_path / "plan.csv")
        path.write_text(
            path.read_text().replace("cup,0,Kiln B,7,19", row).replace("19,20", "30,31")
        )
        return read_plan(path, POTTERY).stated_times(POTTERY)

    assert stated("cup,0,Kiln A,12,21").makespan == 31
    with pytest.raises(ScheduleError, match="'Kiln A' lasts 12, but its processing time is 9"):
        stated("cup,0,Kiln A,12,24")
    with pytest.raises(ScheduleError, match="'Kiln A' starts at 7, before the previous job ends"):
        stated("cup,0,Kiln A,7,16")


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_saved_results_pass_the_check(tmp_path, capsys, suffix):
    random = np.random.default_rng(8)
    line, plan = tmp_path / "line.json", tmp_path / f"plan{suffix}"
    idle_machines = 0
    for _ in range(12):
        instance = Instance(**staged_line(random, rules=["skip", "down", "needs-job"]))
        result = result_for(instance, objective="flowtime")
        instance.save(line)
        result.save(plan)
        assert main(["check", str(line), str(plan), "--objective", "flowtime", "--json"]) == 0
        verdict = json.loads(capsys.readouterr().out)
        assert (verdict["cost"], verdict["makespan"]) == (result.cost, result.makespan)
        assert "stated_cost" not in verdict
        assert lists(read_schedule(plan, instance)) == result.sequence
        idle_machines += result.sequence.count([])
    assert idle_machines


@pytest.mark.parametrize("suffix", [".json", ".xlsx"])
def test_a_forgotten_flag_is_named(tmp_path, suffix):
    RESULT.save(path := tmp_path / f"plan{suffix}")
    with pytest.raises(ScheduleError, match=r"other rules \(1 stage of parallel machines\)"):
        read_plan(path, changed(POTTERY, stage=None))


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
@pytest.mark.parametrize("group", ["Oven*3", "Oven,Kiln"])
def test_check_points_to_a_forgotten_parallel_flag(tmp_path, capsys, group, suffix):
    jobs = write(tmp_path, "job,Mix,Oven,Kiln\nx,1,8,9\ny,2,9,7\nz,1,7,8")
    instance, plan = gpusa.read(jobs, parallel=group), tmp_path / f"plan{suffix}"
    in_stages = [[0], [1], [2], [0, 1, 2]] if "*" in group else [[0, 2], [1]]
    result_for(instance, [[0, 1, 2], *in_stages]).save(plan)
    assert main(["check", str(jobs), str(plan)]) == 1
    advice = "--parallel" if suffix == ".json" else f"--parallel {group}"
    assert advice in capsys.readouterr().err.replace('"', "")
    assert main(["check", str(jobs), str(plan), "--parallel", group]) == 0


def test_lists_for_copies_point_to_the_flag_but_a_strange_machine_does_not(tmp_path):
    instance = Instance([[1, 8], [2, 9]], job_names=["x", "y"], machine_names=["Mix", "Oven"])
    with pytest.raises(ScheduleError, match=r'--parallel "Oven\*2"'):
        read_plan(write(tmp_path, "Mix,Oven 1,Oven 2\nx,x,y\ny,,"), instance)
    with pytest.raises(ScheduleError, match=r"has no machine 'Kiln 1'$"):
        read_plan(write(tmp_path, "job,machine\nx,Kiln 1"), instance)


def test_a_stored_staged_result_stays_readable_and_is_still_what_is_written():
    sample = HERE / "samples/staged-result-v2.json"
    result = read_result(sample, POTTERY)
    assert (result.makespan, result.sequence) == (20, SEQUENCE)
    assert json.loads(sample.read_bytes()).items() <= json.loads(result_json(RESULT)).items()


def test_a_result_tells_its_stages_and_each_machines_load(tmp_path):
    facts = summary(RESULT)
    assert facts["stages"] == "Form > Kiln A | Kiln B > Pack"
    assert facts["rules"] == "1 stage of parallel machines"
    assert _first_jobs(RESULT).startswith("bowl, vase, cup (as they start)")
    assert len(RESULT.operations) == 9
    assert RESULT.jobs["end"].tolist() == [9, 14, 20]
    result_for(POTTERY, ONE_KILN).save(tmp_path / "plan.xlsx")
    rows = {
        row[0]: row[1:] for row in openpyxl.load_workbook(tmp_path / "plan.xlsx")["summary"].values
    }
    assert (rows["Kiln A"], rows["Kiln B"]) == ((24, 0, 2), (0, 0, 26))
    assert rows["stages"][0] == facts["stages"]


@pytest.mark.parametrize(("objective", "bounded"), [("makespan", "makespan"), ("flowtime", "cost")])
def test_a_workbooks_bound_follows_the_figure_that_it_bounds(tmp_path, objective, bounded):
    result_for(POTTERY, objective=objective).save(tmp_path / "plan.xlsx")
    labels = [row[0] for row in openpyxl.load_workbook(tmp_path / "plan.xlsx")["summary"].values]
    assert labels[labels.index("lower bound") - 1] == bounded


def test_the_chart_groups_a_stage_and_follows_the_critical_path_through_it():
    ax = RESULT.plot_gantt(Figure().add_subplot())
    drawn = {artist.get_gid(): artist for artist in ax.get_children() if artist.get_gid()}
    (band,) = (artist for gid, artist in drawn.items() if gid.startswith("stage"))
    assert 0.5 < band.get_y() < 1 < 2 < band.get_y() + band.get_height() < 2.5
    x, y = drawn["critical-path"].get_data()
    assert list(x) == [0, 1, 1, 7, 7, 19, 19, 20]
    assert np.floor(y).tolist() == [0, 0, 2, 2, 2, 2, 3, 3]


@pytest.mark.parametrize("function", [gpusa.paper.solve_model, gpusa.paper.taguchi])
def test_the_papers_methods_refuse_parallel_machines(function):
    with pytest.raises(InputError, match="parallel machines"):
        function(POTTERY)
