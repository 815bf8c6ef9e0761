"""A workbook's sheet of settings, and the template that has one."""

import json
from datetime import date, datetime, timedelta
from pathlib import Path

import openpyxl
import pytest

import gpusa
from gpusa import GpusaWarning, InputError, read
from gpusa._cli import main

pytestmark = pytest.mark.filterwarnings("error::gpusa.GpusaWarning")
CASES = Path(__file__).parent / "cases"
JOBS = [("job", "due", "U", "V"), ("x", 30, 6, 8), ("y", 10, 2, 9)]
CALENDAR = [("begin", datetime(2027, 1, 8, 6)), ("shifts", "Mon-Fri 6-14"), ("unit", "minutes")]


def workbook(tmp_path, jobs=JOBS, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in {"week 2": jobs, **sheets}.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "week.xlsx")
    return tmp_path / "week.xlsx"


def printed(capsys, *words):
    assert main([*map(str, words), "--backend", "numpy", "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_several_sheets_hold_the_calendar_the_rules_and_the_options(tmp_path):
    calendar = [
        ("Our hours",),
        ("Setting", "Value", None, "Notes"),
        ("Begin", "08.01.2027 06:00", None, "a Friday"),
        ("Shifts", "Mon-Thu", "06:00-14:00", "early"),
        (None, "Fri 06:00-12:00"),
        ("Holidays", date(2027, 1, 11), "13.01.2027", "stocktaking"),
        ("unit", "min"),
    ]
    options = [("Objective", "Late jobs"), ("time_limit", "2 min"), ("--seed", 7), ("mode",)]
    path = workbook(tmp_path, Calendar=calendar, options=options, rules=[("flow", "blocking")])
    instance = read(path)
    assert instance.begin == datetime(2027, 1, 8, 6)
    assert instance.shifts == ("Mon-Thu 06:00-14:00", "Fri 06:00-12:00")
    assert instance.holidays == (date(2027, 1, 11), date(2027, 1, 13))
    assert (instance.unit, instance.flow) == ("minutes", "blocking")
    assert instance.options == {"objective": "late-jobs", "time_limit": 120, "seed": 7}
    instance.save(tmp_path / "copy.xlsx")
    copy = read(tmp_path / "copy.xlsx")
    assert (copy, copy.options) == (instance, instance.options)

    other = read(path, begin="2027-02-01", shifts="", holidays=[], unit="hours")
    assert (other.begin, other.shifts, other.holidays) == (datetime(2027, 2, 1), (), ())
    assert other.unit == "hours"


def test_the_sheet_is_the_whole_command_and_flags_replace_it(tmp_path, capsys):
    options = [("objective", "tardiness"), ("mode", "free"), ("seed", 7), ("time limit", 0.05)]
    path = workbook(tmp_path, settings=[*options, ("output", "plan.csv")])
    result = printed(capsys, "solve", path)
    assert (result["objective"], result["mode"], result["seed"]) == ("tardiness", "free", 7)
    (tmp_path / "plan.csv").unlink()

    flags = ["--objective", "makespan", "--mode", "shared-families", "--seed", 0, "--steps", 3]
    result = printed(capsys, "solve", path, *flags, "--output", tmp_path / "other.csv")
    assert result.get("objective", "makespan") == "makespan"
    assert (result["mode"], result["seed"]) == ("shared-families", 0)
    assert sorted(file.name for file in tmp_path.iterdir()) == ["other.csv", "week.xlsx"]


def test_a_sweep_takes_the_objective_only_if_its_instances_agree(tmp_path, capsys):
    path = str(workbook(tmp_path, settings=[("objective", "flowtime")]))
    grid = ["--steps", "2", "--chains", "2", "--backend", "numpy"]
    assert main(["sweep", path, *grid]) == 0
    assert "flowtime" in capsys.readouterr().out
    assert main(["sweep", path, str(CASES / "cell.json"), *grid]) == 2
    assert "give --objective" in capsys.readouterr().err


def test_the_sheet_cannot_make_the_workbook_its_own_output(tmp_path, capsys):
    path = workbook(tmp_path, settings=[("output", "week.xlsx")])
    assert main(["solve", str(path)]) == 2
    assert "also reads it" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (("output", "../plan.xlsx"), "column 2: output is the bare name"),
        (("gantt", "C:\\plans\\plan.png"), "column 2: gantt is the bare name"),
        (("output", "~plan.xlsx"), "column 2: output is the bare name"),
        (("holidays", "Easter"), "column 2: 'Easter' is no date"),
        (("holidays", 46400), "column 2: '46400' is no date"),
        (("shifts", "Sat"), "column 2: shifts has 'Sat'"),
        (("time limit", "long"), "column 2: time limit must be"),
        (("seed", -1), "column 2: seed must be"),
        (("objective", "profit"), "column 2: objective must be"),
        (("day first", "perhaps"), "column 2: day first must be yes or no"),
        (("holydays", "2027-01-11"), "column 1: 'holydays' is no setting"),
        (("unit", "hours"), "column 1: duplicate of row 3"),
    ],
)
def test_a_faulty_setting_is_refused_with_its_place(tmp_path, row, cause):
    with pytest.raises(InputError, match=f"sheet 'settings', row 4, {cause}"):
        read(workbook(tmp_path, settings=[*CALENDAR, row]))


@pytest.mark.parametrize("title", ["settings", "calendar", "options"])
@pytest.mark.parametrize(
    "rows",
    [
        [("setting", "value"), ("unit", "kg"), ("mode", "fast"), ("begin", "soon")],
        [("owner", "planning"), ("output", "report.xlsx"), ("seed", 4)],
        [("date", "event"), (date(2027, 1, 11), "audit"), ("shifts", 3)],
        [("Nothing here yet",)],
    ],
)
def test_an_unrelated_sheet_changes_nothing(tmp_path, title, rows):
    plain = read(workbook(tmp_path))
    instance = read(workbook(tmp_path, **{title: rows}))
    assert (instance, instance.options, instance._origin.outputs) == (plain, {}, {})


def test_a_sheet_that_may_be_meant_gets_a_warning(tmp_path):
    path = workbook(tmp_path, calendar=[CALENDAR[0], ("end", date(2027, 1, 15))])
    with pytest.warns(GpusaWarning, match="'calendar' is not read: row 2, column 1: 'end'"):
        assert read(path).begin is None


def test_the_roles_in_the_sheet_join_those_of_the_flag(tmp_path):
    jobs = [("job", "trays", "price", "U"), ("x", 3, 90, 5)]
    path = workbook(tmp_path, jobs, settings=[("columns", "quantity=trays")])
    assert read(path, columns="ignore=price").processing.tolist() == [[15]]
    assert read(path, columns="ignore=price,ignore=trays").processing.tolist() == [[5]]
    with pytest.warns(GpusaWarning, match="no column 'trays', which the setting"):
        read(workbook(tmp_path, settings=[("columns", "quantity=trays")]))


@pytest.mark.parametrize("begin", ["2027-01-11", "2027-01-15 06:00", "2027-01-16"])
def test_the_template_solves_as_it_is(tmp_path, capsys, begin):
    path = tmp_path / "week.xlsx"
    assert main(["template", str(path), "--begin", begin]) == 0
    capsys.readouterr()
    result = printed(capsys, "solve", path, "--steps", 3, "--chains", 2)
    assert result["objective"] == "tardiness"
    assert list(tmp_path.iterdir()) == [path]
    week = read(path)
    assert week.begin == datetime.fromisoformat(begin).replace(hour=6)
    assert week.due.tolist()[:3] == [480, 960, 810]


def test_the_template_begins_next_monday_and_has_date_cells_and_lists(tmp_path):
    today = date.today()
    gpusa.template(tmp_path / "week.xlsx")
    book = openpyxl.load_workbook(tmp_path / "week.xlsx")
    begin = book["settings"]["B2"].value
    assert begin.weekday() == 0
    assert today < begin.date() <= date.today() + timedelta(days=7)
    assert book["jobs"]["E2"].is_date
    lists = book["settings"].data_validations.dataValidation
    assert any("tardiness" in own.formula1 for own in lists)


def test_the_template_may_be_cleared_of_its_dates(tmp_path):
    gpusa.template(tmp_path / "week.xlsx")
    book = openpyxl.load_workbook(tmp_path / "week.xlsx")
    book["downtime"].delete_rows(2)
    for release, due in book["jobs"]["D2:E11"]:
        release.value = due.value = None
    book.save(tmp_path / "week.xlsx")
    week = read(tmp_path / "week.xlsx")
    assert (week.due, any(week.down), week.release.any()) == (None, False, False)


@pytest.mark.parametrize("suffix", [".ods", ".xls"])
def test_the_template_reads_as_libreoffice_saves_it(suffix):
    week = read(CASES / f"bakery{suffix}")
    assert week.begin == datetime(2027, 1, 11, 6)
    assert week.release.tolist() == [0, 0, 0, 480, 0, 750, 0, 960, 960, 0]
    assert week.due.tolist() == [480, 960, 810, 1440, 1920, 1770, 1920, 2160, 2400, None]
    assert week.down == [[], [], [[870, 960]], []]
    assert week.options == {"objective": "tardiness", "time_limit": 5}


def test_the_template_replaces_no_file(tmp_path):
    path = tmp_path / "week.xlsx"
    path.write_text("mine")
    with pytest.raises(InputError, match="exists already"):
        gpusa.template(path)
    assert path.read_text() == "mine"
    with pytest.raises(InputError, match=r"must end in \.xlsx"):
        gpusa.template(tmp_path / "week.csv")


def test_a_sheet_of_holidays_adds_to_the_setting(tmp_path):
    days = [("Closed in 2027",), ("name", "day"), ("Stock", date(2027, 1, 12))]
    days += [("Fair", "14.01.2027 - 15.01.2027")]
    settings = [*CALENDAR, ("holidays", "2027-01-20")]
    path = workbook(tmp_path, settings=settings, **{"Feiertage 2027": days})
    assert [day.day for day in read(path).holidays] == [12, 14, 15, 20]
    assert read(path, holidays="2027-01-21").holidays == (date(2027, 1, 21),)
    assert read(workbook(tmp_path, holidays=days, shifts=days)).holidays == ()  # no calendar


@pytest.mark.parametrize(
    ("title", "rows", "cause"),
    [
        ("holidays", [("A", date(2027, 1, 12), date(2027, 1, 14))], "several columns of dates"),
        ("holidays", [("11.01.",), (date(2027, 1, 12),)], "row 1, column 1 has '11.01.'"),
        ("holidays", [("day",), ("Easter",)], "no dates"),
        ("Shifts", [("Mon-Fri", "06:00-14:00")], "rows 'shifts' of the sheet 'settings'"),
    ],
)
def test_a_calendars_sheet_that_is_not_read_gets_a_warning(tmp_path, title, rows, cause):
    with pytest.warns(GpusaWarning, match=f"'{title}' is not read: .*{cause}"):
        assert read(workbook(tmp_path, settings=CALENDAR, **{title: rows})).holidays == ()


def test_a_refusal_says_what_to_change_in_the_workbook(tmp_path, capsys):
    with pytest.raises(InputError, match="'settings', row 4, column 2: shifts has 'Sat 9-5'"):
        read(workbook(tmp_path, settings=[*CALENDAR, ("shifts", "Sat 9-5")]))
    jobs = [(*JOBS[0], "order date"), (*JOBS[1], date(2027, 1, 2))]
    with pytest.raises(InputError, match='ignore=order date", or add that to the setting'):
        read(workbook(tmp_path, jobs, settings=CALENDAR))
    for setups in ([("from/to", "x", "y")], [("from/to", "x", "y"), ("x",), ("y",)]):
        with pytest.raises(InputError, match="no setups, delete this sheet"):
            read(workbook(tmp_path, setups=setups))
    path = workbook(tmp_path, settings=[*CALENDAR, ("output", "week.xlsx")])
    assert main(["solve", str(path)]) == 2
    assert f"the setting 'output' in {path}; give --output with" in capsys.readouterr().err
