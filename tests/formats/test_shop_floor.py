"""A result's workbook as the shop floor sees it, and what `check` makes of edits to it."""

import warnings
from datetime import datetime

import openpyxl
import pytest
from cell import result_for
from python_calamine import CalamineWorkbook

from gpusa import Instance, ScheduleError
from gpusa._io.schedules import read_schedule
from gpusa._io.workbook.titles import sheet_titles
from gpusa._model.instance import changed

FIXED = ["summary", "operations", "job lists", "jobs"]
LINE = Instance(
    [[2, 6], [3, 2], [4, None]],
    family=[0, 1, 1],
    setup=[[0, 1], [1, 0]],
    due=[8, 9.5, None],
    job_names=["a", "=b", "007"],
    family_names=["wool", "silk"],
    machine_names=["Cut", "Sew"],
)
DATED = changed(LINE, begin="2027-01-08 06:00", unit="hours")
SEQUENCE = [[0, 1, 2], [0, 1]]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "plan.xlsx"


def saved(instance, path, sequence=None):
    result_for(instance, sequence).save(path)
    return openpyxl.load_workbook(path)


def read_back(book, path, instance=LINE):
    """Save a workbook. Returns the sequence that is read from it, and the warnings."""
    book.save(path)
    with warnings.catch_warnings(record=True, action="always") as caught:
        orders = read_schedule(path, instance)
    return [order.tolist() for order in orders], [str(own.message) for own in caught]


def test_each_machine_has_its_jobs_in_order(path):
    book = saved(LINE, path)
    assert book.sheetnames == [*FIXED, "Cut", "Sew"]
    assert list(book["Cut"].values) == [
        ("no.", "job", "family", "setup", "setup start", "start", "end", "due", "late"),
        (1, "a", "wool", None, None, 0, 2, 8, None),
        (2, "=b", "silk", 1, 2, 3, 6, 9.5, 1.5),
        (3, "007", "silk", None, None, 6, 10, None, None),
    ]
    assert list(book["Sew"].values)[2] == (2, "=b", "silk", 1, 8, 9, 11, 9.5, 1.5)
    assert book["Sew"]["B3"].data_type == "s"


def test_a_setup_that_downtime_interrupts_keeps_its_length(path):
    rows = list(saved(changed(LINE, down={"Cut": [[2.5, 4]]}), path)["Cut"].values)
    assert rows[2][3:6] == (1, 2, 4.5)


def test_a_plain_line_has_no_needless_column_and_an_unused_machine_an_empty_list(path):
    line = Instance([[1, 2]], stage=[0, 0])
    book = saved(line, path, [[0], []])
    assert list(book["M2"].values) == [("no.", "job", "family", "setup", "start", "end")]
    assert read_back(book, path, line) == ([[0], []], [])


def test_every_header_is_frozen_filterable_and_printed(path):
    book = saved(LINE, path)
    for sheet in book.worksheets[1:]:
        assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("A2", sheet.dimensions)
        assert sheet.print_title_rows == "$1:$1"
        assert sheet.sheet_properties.pageSetUpPr.fitToPage
    machines = book["summary"][book["summary"].auto_filter.ref]
    assert [row[0].value for row in machines] == ["machine", "Cut", "Sew"]


def test_late_jobs_stand_out_without_colour_too(path):
    book = saved(LINE, path)
    for title, column in (("operations", 1), ("jobs", 0), ("Cut", 1), ("Sew", 1)):
        for row in book[title].iter_rows(min_row=2):
            marks = {(cell.font.b, cell.fill.fill_type == "solid") for cell in row}
            assert marks == {(row[column].value == "=b",) * 2}
    for cell in (book["jobs"]["F3"], book["Cut"]["I3"]):
        assert cell.number_format.startswith('0.0" late";')


@pytest.mark.parametrize(
    ("time", "code"),
    [(12, "0"), (12.3, "0.0"), (12.345678, "0.00"), (0.001234567, "0.00000"), (10**12, "0")],
)
def test_times_show_the_decimals_that_matter_and_keep_them_all(path, time, code):
    cell = saved(Instance([[time]]), path)["operations"]["F2"]
    assert (cell.value, cell.number_format) == (time, code)


def test_a_column_is_wide_enough_for_its_last_row(path):
    sheet = saved(Instance([[1]] * 250 + [[10**13]]), path)["operations"]
    assert sheet.column_dimensions["F"].width > len(str(sheet["F252"].value)) == 14


def test_a_long_name_is_wrapped_in_a_higher_row(path):
    sheet = saved(Instance([[1], [1]], job_names=["word " * 20, "b"]), path)["M1"]
    assert sheet["B2"].alignment.wrap_text
    assert (sheet.row_dimensions[2].height, sheet.row_dimensions[3].height) == (45, None)


@pytest.mark.parametrize(
    ("due", "code"), [("2027-01-09", "ddd dd mmm hh:mm"), ("2028-01-09", "ddd yyyy-mm-dd hh:mm")]
)
def test_a_machines_dates_have_their_year_where_it_is_needed(path, due, code):
    assert saved(changed(DATED, due=[due] * 3), path)["Cut"]["F2"].number_format == code


TITLES = {
    "Saw": "Saw",
    "SAW": "SAW (2)",
    "Saw (2)": "Saw (2) (2)",
    "JOBS": "JOBS (2)",
    "history": "history (2)",
    "operation": "operation",
    "Step": "Step",
    "a/b: [c]*?\\": "a-b- -c----",
    "'it's'": "it's",
    "'": "-",
    "two\nlines": "two lines",
    "_x0041_": "-x0041_",
    "A1": "A1",
    "R&D <b>": "R&D <b>",
    "The long press in the north hall, no. 1": "The long press in th…all, no. 1",
    "The long press in the south hall, no. 1": "The long press in th… no. 1 (2)",
    "🔥" * 20: "🔥" * 5 + "…" + "🔥" * 10,
}


def test_any_machine_gets_a_sheet_that_is_found_again(path):
    line = Instance([[1] * len(TITLES)] * 2, machine_names=list(TITLES))
    sequence = [[machine % 2, 1 - machine % 2] for machine in range(len(TITLES))]
    book = saved(line, path, sequence)
    assert CalamineWorkbook.from_path(path).sheet_names == [*FIXED, *TITLES.values()]
    assert read_back(book, path, line) == (sequence, [])
    del book["operations"], book["job lists"]
    assert read_back(book, path, line)[0] == sequence


def test_many_long_names_that_are_alike_get_titles_of_their_own():
    titles = sheet_titles([f"{'x' * 30}{number}{'y' * 30}" for number in range(100)], [])
    assert (len(set(titles)), max(map(len, titles))) == (100, 31)


def test_hundreds_of_machines_share_a_sheet_with_a_page_for_each(path):
    line = Instance([[1] * 101] * 2)
    book = saved(line, path)
    sheet = book["machine lists"]
    assert book.sheetnames == [*FIXED, "machine lists"]
    assert list(sheet.values)[3] == ("M2", 1, "0", "0", None, 1, 2)
    assert [own.id for own in sheet.row_breaks.brk] == list(range(3, 202, 2))
    assert read_back(book, path, line)[1] == []
    sheet["F4"] = 1.5
    assert "'machine lists', row 4 differs" in read_back(book, path, line)[1][0]


def test_a_huge_result_says_that_it_has_no_machines_sheets(path, monkeypatch):
    monkeypatch.setattr("gpusa._io.machine_sheets.MOST_OPERATIONS", 4)
    book = saved(LINE, path)
    assert book.sheetnames == FIXED
    assert "machines' sheets" in [row[0] for row in book["summary"].values]


@pytest.mark.parametrize(
    ("instance", "cells", "row"),
    [
        (LINE, {"B3": "007", "B4": "a"}, 3),
        (LINE, {"A3": 3, "A4": 2}, 3),
        (LINE, {"F4": 7}, 4),
        (LINE, {"B5": "new"}, 5),
        (DATED, {"G2": datetime(2027, 1, 8, 8, 1)}, 2),
    ],
)
def test_an_edit_of_a_machines_sheet_is_not_ignored_in_silence(path, instance, cells, row):
    book = saved(instance, path)
    assert read_back(book, path, instance) == (SEQUENCE, [])
    for place, value in cells.items():
        book["Cut"][place] = value
    sequence, (warning,) = read_back(book, path, instance)
    assert sequence == SEQUENCE
    assert f"sheet 'Cut', row {row} differs from 'operations'" in warning


def test_deleted_rows_are_noticed_beside_the_job_lists_too(path):
    book = saved(LINE, path)
    del book["operations"]
    for title in ("Cut", "Sew"):
        book[title].delete_rows(book[title].max_row)
    warning = read_back(book, path)[1][-1]
    assert "'Cut' differs from 'job lists', which was read (likewise for 1 more machine)" in warning


def test_a_renamed_sheet_or_heading_is_noticed_but_a_deleted_sheet_is_no_edit(path):
    book = saved(LINE, path)
    book["Cut"].title = "Cutter"
    book["Sew"]["B1"] = "order"
    renamed, reheaded = read_back(book, path)[1]
    assert "'Cutter' is not read" in renamed
    assert "'Sew' is not read" in reheaded
    del book["Cutter"], book["Sew"]
    assert read_back(book, path) == (SEQUENCE, [])


def test_another_calendar_does_not_look_like_an_edit(path):
    next_week = changed(DATED, begin="2027-01-15 06:00")
    assert read_back(saved(DATED, path), path, next_week) == (SEQUENCE, [])


def test_the_machines_sheets_are_read_when_nothing_else_is_left(path):
    book = saved(LINE, path)
    del book["operations"], book["job lists"]
    book["Cut"].move_range("A2:I2", rows=3)
    sequence, (warning,) = read_back(book, path)
    assert sequence == [[1, 2, 0], [0, 1]]
    assert "order of the rows in the machines' sheets" in warning
    del book["Sew"]
    with pytest.raises(ScheduleError, match="on machine 'Sew'; missing: a, =b"):
        read_back(book, path)


def test_a_lone_sheet_is_one_order_for_all_machines(path):
    book = saved(LINE, path)
    for title in (*FIXED, "Sew"):
        del book[title]
    assert read_back(book, path) == (SEQUENCE, [])
