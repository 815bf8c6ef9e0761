import datetime
import os

import numpy as np
import openpyxl
import pandas as pd
import pytest
from cell import CASES, CELL, JOBS, SETUPS, write

from gpusa import GpusaWarning, InputError, Instance, read

pytestmark = pytest.mark.filterwarnings("error::gpusa.GpusaWarning", "ignore:.*Windows-1252")
CLEAN = JOBS.read_text("utf-8")
AB = "job,family,Saw,Mill\nx,A,1,2\ny,B,3,4\n"


def test_the_clean_cell_has_the_numbers_of_the_json_and_its_names():
    assert CELL._data.fingerprint() == read(CASES / "cell.json")._data.fingerprint()
    assert {"007", "12", "G-3, left", "=A1+1", "N/A plate"} < set(CELL.job_names)
    assert CELL.family_names == ("Gehäuse", "Shafts", "NA")
    assert CELL.machine_names == ("Säge", "Drill", "Mill", "Paint")
    assert read(CASES / "cell.xlsx") == CELL


@pytest.mark.parametrize("form", ["semicolons", "unicode-text", "titled", "long"])
def test_everyday_forms_equal_the_clean_one(form):
    jobs, setups = sorted((CASES / form).iterdir())
    assert read(jobs, setups=setups) == CELL


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r", "\r\r\n"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    path = write(tmp_path, CLEAN.replace("\n", line_end), "jobs.dat", encoding)
    assert read(path, setups=SETUPS) == CELL


@pytest.mark.parametrize(
    "title", ["Jobs, week 12\n", "[2026 plan]\n\n", "sep=,\n", "Jobs\n,Cell 4\n"]
)
def test_titles_are_skipped(tmp_path, title):
    assert read(write(tmp_path, title + CLEAN), setups=SETUPS) == CELL


@pytest.mark.skipif(os.name != "posix", reason="needs /dev/fd")
def test_a_pipe_can_be_read():
    out, into = os.pipe()
    os.write(into, CLEAN.encode())
    os.close(into)
    assert read(f"/dev/fd/{out}", setups=SETUPS) == CELL
    os.close(out)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("blank-time", r"row 5, column 6 \('Mill'\).*blank"),
        ("calendar-release", r"row 2, column 3 \('release'\).*calendar date"),
        ("duplicate-job", "row 7, column 1.*duplicate job 'S-1', first in row 3"),
        ("totals-row", "row 11, column 1.*totals row"),
        ("unknown-family", "row 4, column 2.*'Covers'.*missing from the setups"),
    ],
)
def test_refusals_name_the_file_the_place_and_the_cause(name, message):
    with pytest.raises(InputError, match=rf"{name}\.csv, {message}"):
        read(CASES / f"refused/{name}.csv", setups=SETUPS)


def test_machines_picks_and_orders_the_columns():
    path = CASES / "clean/jobs.csv"
    assert read(path, setups=SETUPS, machines="säge, Drill,Mill,PAINT") == CELL
    for jobs in (path, CASES / "long/jobs.csv"):
        chosen = read(jobs, setups=SETUPS, machines=["Paint", "Drill"])
        assert np.array_equal(chosen.processing, CELL.processing[:, [3, 1]])
        with pytest.raises(InputError, match="no machine 'Lathe'; there are Säge"):
            read(jobs, machines=["Lathe"])


@pytest.mark.parametrize(
    ("text", "times"),
    [
        (",M1,M2\nx,1,2\ny,3,4", [[1, 2], [3, 4]]),
        ("Week 1\n,,1,2\n,7,1,2\n,8,3,4", [[1, 2], [3, 4]]),
        ("job,ID grinder,Finish\nx,1,2", [[1, 2]]),
        (",job,A\n0,x,1\n1,y,2", [[1], [2]]),
        ("job;A;B\nx;1,234;7,5", [[1.234, 7.5]]),
        ("job;A;B\nx;1.234;2.000,5", [[1234, 2000.5]]),
        ('job,A,B\nx,"1,234","2,000.5"', [[1234, 2000.5]]),
        ("job,A,B\nx,1.234,2e1", [[1.234, 20]]),
        ("job\tA\tB\nx\t1 234\t0,125", [[1234, 0.125]]),
        ("Order No,Step,Work Centre,Duration (min)\nx,20,B,2\nx,10,A,1", [[1, 2]]),
    ],
)
def test_layouts_and_numbers(tmp_path, text, times):
    assert read(write(tmp_path, text)).processing.tolist() == times


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('job,A,B\nx,"1,234",5', "row 2, column 2.*two ways"),
        ('job,A,B\nx,"1,234",5.5', "two ways"),
        ("job;A;B\nx;1,234;5", "two ways"),
        ("job;A;B\nx;1.234;5", "two ways"),
        ("job\tA\tB\nx\t1.234\t5,5", "two ways"),
        ("job,A,B\nx,1,234,5", "row 2, column 4.*stray comma"),
        ("job,A,B\nx,1", "row 2, column 3.*blank"),
        ("job,A\nx,-1", "negative"),
        ("job,A\nx,nan", "not a number"),
        ("job,A\nx,1e999", "past the limit"),
        ("job,A\nx,0.3333333333333", "row 2.*9 decimals"),
        ("job,release,A\nx,8:30:00,1", "clock time"),
        ("job,release,A\nx,2026-03-04T08:00,1", "calendar date"),
        ("job,release,A\nx,4 March 2026,1", "calendar date"),
        ("job,Qty.,A\nx,1,2", "does not look like a machine"),
        ("job,DueDate,A\nx,2027-01-08,2", "due date '2027-01-08' is a calendar date"),
        ("job,relase,A\nx,1,2", "does not look like a machine"),
        ("job,A,A\nx,1,2", "two columns"),
        ("job,A,,B\nx,1,2,3", "no heading"),
        ("job,A\nx,1\ny,2\nTotal minutes,3", "totals row"),
        (",M1,M2\n,1,2\nx,3,4", "row 3, column 1.*no heading"),
        (",A,B\ninitial,1,1\nA,0,2\nB,9,0", "looks like setups"),
        ("job,A\n", "no jobs below"),
        ("1,2\n3,4", "found no jobs table"),
        ('job,A\nx,1\n"y,2\nz,3', "never closed"),
        ("job,machine,time\nx,A,1\nx,A,2", "row 3.*duplicate of row 2"),
        ("job,machine,time\nx,A,1\nx,B,2\ny,A,3", "'y' has no row for machine 'B'"),
        ("job,machine,time\nx,A,1\nx,B,2\ny,B,3\ny,A,4", "order A, B.*--machines"),
        ("job,family,machine,time\nx,F,A,1\nx,G,B,2", "row 3, column 2.*agree"),
        ("job,Säge,Tür\nx,1,2\n".encode() + b"y\xff,1,2", "line 3.*not UTF-8"),
        (b"\xd0\xcf\x11\xe0", "damaged or has a password"),
        (b"PK\x03\x04 cut off", "damaged"),
        (b"\x89PNG\0\0\0\0" * 9, "not text"),
        (" \n", "empty"),
    ],
)
def test_nothing_is_guessed(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(write(tmp_path, text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (AB, "2 families but no setups"),
        ("job,release,A\nx,,1", "row 2, column 2.*blank release"),
        ("job,A,B\nx,1,2\ny,3,4\nz,5,6\nYhteensä,9,12", "row 5 is the sum"),
        ("job,machine,time,quantity\nx,A,1,50", "not used: quantity"),
    ],
)
def test_what_is_assumed_is_said(tmp_path, text, message):
    with pytest.warns(GpusaWarning, match=message):
        read(write(tmp_path, text))


@pytest.mark.parametrize(
    ("text", "setup"),
    [
        ("Minutes,,\n, b ,a,C\nC,,,\nb,-,9,\nA,2,x,", [[0, 2], [9, 0]]),
        ("from,to,setup\nB,A,9\nA,B,2\nA,C,1", [[0, 2], [9, 0]]),
        ("machine,from,to,time\n,A,B,2\n,B,A,9\nMill,A,B,5", [[[0, 2], [9, 0]], [[0, 5], [9, 0]]]),
        (
            "machine,,A,B\nMill,A,,1\nMill,B,2,\nSaw,A,,3\nSaw,B,4,",
            [[[0, 3], [4, 0]], [[0, 1], [2, 0]]],
        ),
    ],
)
def test_setups_are_matched_by_name(tmp_path, text, setup):
    assert read(write(tmp_path, AB), setups=write(tmp_path, text, "s.csv")).setup.tolist() == setup


def test_without_a_family_column_setups_are_between_jobs(tmp_path):
    setups = write(tmp_path, ",y,x\nx,2,0\ny,0,9", "s.csv")
    assert read(write(tmp_path, "job,A\nx,1\ny,1"), setups=setups).setup.tolist() == [
        [0, 2],
        [9, 0],
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",A,B\nA,0,\nB,9,0", r"row 2, column 3 \('B'\): the setup from 'A' to 'B' is missing"),
        (",A,B\nA,0,2", "from 'B' to 'A' is missing"),
        (",A,B\nA,0,2\nB,9,0\nA,0,3", "row 4.*duplicate of row 2"),
        (",A,B\nAlku,1,1\nA,0,2\nB,9,0", "row 2.*call it 'initial'"),
        (",initial,A,B\nA,1,0,2\nB,1,9,0", "must be a 'from' row"),
        ("to/from,A,B\nA,0,2\nB,9,0", "--columns from=columns"),
        ("from,to,setup\nA,B,2\nB,A,9\ninitial,A,1", "initial setup of 'B' is missing"),
        ("from,to,setup\nA,B,2\nB,A,9\nA,B,3", "row 4.*duplicate of row 2"),
        ("machine,from,to,setup\nSaw,A,B,2\nSaw,B,A,9", "on machine 'Mill' is missing"),
        ("machine,from,to,setup\nSwa,A,B,2\nSaw,B,A,9", "row 2.*no machine 'Swa'"),
        ("0,2\n9,0", "missing from the setups"),
    ],
)
def test_bad_setups(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(write(tmp_path, AB), setups=write(tmp_path, text, "s.csv"))


def test_a_long_table_does_not_lose_a_misnamed_initial_row_silently(tmp_path):
    setups = write(tmp_path, "from,to,setup\nAlku,A,1\nA,B,2\nB,A,9", "s.csv")
    with pytest.warns(GpusaWarning, match="row 2.*not used.*'Alku'"):
        read(write(tmp_path, AB), setups=setups)


def test_a_workbook_is_read_as_it_is_shown(tmp_path):
    book = openpyxl.Workbook()
    for title, release in (("week 1", 0), ("week 2", datetime.date(2026, 3, 4))):
        sheet = book.create_sheet(title)
        sheet.append(["job", "release", "A"])
        sheet.append([7, release, 0.1 + 0.2])
        sheet["A2"].number_format = "000"
    book.save(path := tmp_path / "plan.xlsx")
    assert read(path, instance="Week 1") == Instance(
        [[0.3]], job_names=["007"], machine_names=["A"]
    )
    with pytest.raises(InputError, match=r"--instance.*week 1, week 2"):
        read(path)
    with pytest.raises(InputError, match=r"sheet 'week 2', row 2, column 2.*calendar date"):
        read(path, instance=2)


@pytest.mark.parametrize("form", ["clean", "long"])
@pytest.mark.parametrize("index_col", [None, 0])
def test_frames_equal_files(form, index_col):
    options = {"keep_default_na": False, "index_col": index_col, "dtype": {"job": str}}
    jobs, setups = (pd.read_csv(path, **options) for path in sorted((CASES / form).iterdir()))
    assert Instance.from_frames(jobs, setups) == CELL


def test_frames_with_numbers_for_names_and_setups_for_each_machine():
    jobs = pd.DataFrame({"family": [0, 1], "A": np.float32([0.1, 2]), "B": [3, 4]})
    setups = {"B": pd.DataFrame([[0, 1], [2, 0]]), "A": pd.DataFrame([[None, 3], [4, None]])}
    instance = Instance.from_frames(jobs, setups)
    assert instance.processing.tolist() == [[0.1, 3], [2, 4]]
    assert instance.setup.tolist() == [[[0, 3], [4, 0]], [[0, 1], [2, 0]]]
    assert Instance.from_frames(jobs, setups["B"]).setup.tolist() == [[0, 1], [2, 0]]


def test_a_name_that_pandas_has_lost_is_not_passed_over():
    with pytest.raises(InputError, match=r"jobs frame, row 4, column 2 \('family'\).*blank"):
        Instance.from_frames(pd.read_csv(JOBS))
