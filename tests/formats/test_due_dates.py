"""Due dates and weights in tables of every form."""

import datetime
import warnings

import numpy as np
import pandas as pd
import pytest
from cell import CASES, CELL, SETUPS, write

from gpusa import GpusaWarning, InputError, Instance, read, solve
from gpusa._model.instance import changed

pytestmark = pytest.mark.filterwarnings("error::gpusa.GpusaWarning")
PLAIN = Instance([[6, 8], [2, 9]], job_names=["x", "y"], machine_names=["U", "V"])
WITH_BOTH = changed(PLAIN, due=[20.5, None], weight=[3, 1])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("job,U,V,due date,weight\nx,6,8,20.5,3\ny,2,9,,1", {}),
        ("job,Deadline,w_j,U,V\nx,20.5,3,6,8\ny,-,1,2,9", {}),
        ("Auftrag;U;V;Liefertermin;Gewichtung\nx;6;8;20,5;3\ny;2;9;;1", {}),
        ("job,U,V,due,weight,price\nx,6,8,20.5,3,7\ny,2,9,,1,5", {"machines": "U,V"}),
        ("job,machine,time,due,weight\nx,U,6,20.5,\nx,V,8,,3\ny,U,2,,1\ny,V,9,,1", {}),
        ("Machine/Job,x,y\nU,6,2\nV,8,9\nDue date,20.5,\nWeight,3,1", {}),
        ("job,U,V,Xq,Xr\nx,6,8,20.5,3\ny,2,9,,1", {"columns": {"due": "Xq", "weight": 5}}),
        ("job,U,V,due,priority\nx,6,8,20.5,1\ny,2,9,,3", {"columns": {"rank": "priority"}}),
        ("job,U,V,due (s),weight\nx,6,8,1230,3\ny,2,9,,1", {"unit": "minutes"}),
    ],
)
def test_due_dates_and_weights_are_read(tmp_path, text, options):
    path = write(tmp_path, text)
    assert read(path, **options) == WITH_BOTH
    if ";" not in text:
        assert Instance.from_frames(pd.read_csv(path), **options) == WITH_BOTH


def test_the_cell_with_due_dates():
    instance = read(CASES / "jobs-with-due-dates.csv", setups=SETUPS)
    assert instance.due[:3].tolist() == [60, 70, 80]
    assert changed(instance, due=None) == CELL


@pytest.mark.parametrize("labels", ["p_j,d_j,w_j", "Processing time,Due date,Weight"])
def test_a_textbook_has_a_column_for_each_job(tmp_path, labels):
    text = "Job,1,2,3\n{},1,3,5\n{},5,9,2\n{},2,3,1".format(*labels.split(","))
    instance = read(write(tmp_path, text))
    assert instance.processing.tolist() == [[1], [3], [5]]
    assert (instance.due.tolist(), instance.weight.tolist()) == ([5, 9, 2], [2, 3, 1])


def test_machines_may_be_called_by_letters(tmp_path):
    assert read(write(tmp_path, "job,u,v,w\nx,6,8,3\ny,2,9,1")).machine_names == ("u", "v", "w")


def test_a_priority_is_a_weight_with_a_warning(tmp_path):
    with pytest.warns(GpusaWarning, match="larger number is more urgent.*rank=priority"):
        instance = read(write(tmp_path, "job,U,V,priority\nx,6,8,3\ny,2,9,1"))
    assert instance == changed(PLAIN, weight=[3, 1])


def test_a_thousand_is_told_by_the_marks_of_the_times(tmp_path):
    text = "job;U;due\nx;{};1.200\ny;2,5;900"
    with pytest.warns(GpusaWarning, match="'1.200' can be read two ways"):
        assert read(write(tmp_path, text.format("7.5"))).due.tolist() == [1.2, 900]
    assert read(write(tmp_path, text.format("1.007,5"))).due.tolist() == [1200, 900]


FAULTS = [
    ("due", "2027-01-08", "row 2, column 4.*is a calendar date; give a number"),
    ("deadline", "20270108", "column 4.*holds calendar dates"),
    ("due", "ASAP", "row 2, column 4.*'ASAP' is not a number"),
    ("due", "-4", "negative; give 0 for a job that is overdue"),
    ("due", "0.3333333333333", "9 decimals"),
    ("due", "1e300", "past the limit"),
    ("weight", "-1", "the weight -1 is negative"),
]


@pytest.mark.parametrize(("heading", "cell", "message"), FAULTS)
def test_a_faulty_column_is_refused_unless_the_machines_are_named(tmp_path, heading, cell, message):
    path = write(tmp_path, f"job,U,V,{heading}\nx,6,8,{cell}\ny,2,9,{cell}")
    with pytest.raises(InputError, match=f"{message}.*--columns ignore={heading}"):
        read(path)
    assert read(path, columns={"ignore": heading}) == PLAIN
    with pytest.warns(GpusaWarning, match=f"{message}.*was left out"):
        assert read(path, machines="U,V") == PLAIN


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("job,U,Xq\nx,6,8.1.2027", {"columns": {"due": "Xq"}}, "is a calendar date"),
        ("job,U,due,deadline\nx,6,8,9", {}, "second column of due dates.*--columns due=due"),
        ("job,U,priority\nx,6,high\ny,2,low", {}, "write weights as numbers"),
        ("job,U,Weight (kg)\nx,6,8", {}, "its unit is kg"),
        ("job,machine,time,Xq\nx,U,6,8\nx,V,6,9", {"columns": {"due": "Xq"}}, "row 3.*agree"),
    ],
)
def test_doubtful_columns_are_refused(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        read(write(tmp_path, text), **options)


def test_date_cells_are_told_as_such(tmp_path):
    frame = pd.DataFrame({"job": ["x"], "U": [6], "due": [datetime.datetime(2027, 1, 8)]})
    frame.to_excel(tmp_path / "jobs.xlsx", index=False)
    for reader in (lambda: Instance.from_frames(frame), lambda: read(tmp_path / "jobs.xlsx")):
        with pytest.raises(InputError, match=r"row 2, column 3.*calendar date"):
            reader()


@pytest.mark.parametrize("heading", ["due", "due (s)", "Deadline [days]", "weight", "priority"])
@pytest.mark.parametrize(
    "cells", [(5, 9), ("a", ""), ("#N/A", 3), ("1,234", 0.001), ("8:30", "90 s"), (2**52, 0.5)]
)
def test_beside_machines_they_change_nothing_else(tmp_path, heading, cells):
    text = 'job,U (min),V (min),{}\nx,6,8,"{}"\ny,2,9,"{}"'.format(heading, *cells)
    with warnings.catch_warnings(action="ignore"):
        instance = read(write(tmp_path, text), machines=["U (min)", "V (min)"])
    assert changed(instance, due=None, weight=None, machine_names=["U", "V"]) == PLAIN
    assert instance.unit == "minutes"


def test_beside_machines_they_leave_the_default_result(tmp_path):
    random = np.random.default_rng(3)
    frame = pd.DataFrame(random.integers(1, 50, (12, 3)) * 10, columns=["U", "V", "W"])
    frame.insert(0, "job", [f"j{job}" for job in range(12)])
    with_more = frame.assign(due=random.integers(1, 9000, 12) / 8, weight=random.integers(1, 5, 12))
    search = {"seed": 1, "steps": 20, "chains": 4, "backend": "numpy"}
    plain, other = (
        solve(Instance.from_frames(table, machines=["U", "V", "W"]), **search)
        for table in (frame, with_more)
    )
    assert other.instance.due is not None
    assert (other.sequence, other.makespan) == (plain.sequence, plain.makespan)


def test_decimals_in_due_dates_leave_the_other_times_whole():
    plain = changed(
        PLAIN,
        family=[0, 1],
        family_names=None,
        release=[0, 3],
        setup=[[0, 1], [2, 0]],
        initial_setup=[4, 5],
    )
    dated = changed(plain, due=[20.25, None])
    for key in ("processing", "release", "setup", "initial_setup"):
        assert repr(getattr(dated, key)) == repr(getattr(plain, key))
    assert dated.due.tolist() == [20.25, None]
