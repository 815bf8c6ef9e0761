"""The tutorial's tables and figures are those of the template, and of its copy for Wednesday."""

from datetime import datetime

import openpyxl
import pytest
from pages import ROOT
from plain_install import plain_install

import gpusa

WEDNESDAY = ROOT / "instances" / "bakery-wednesday.xlsx"
TUTORIAL = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
SEARCH = {"objective": "tardiness", "steps": 1000, "chains": 64, "seed": 1}


@pytest.fixture
def week(tmp_path):
    gpusa.template(tmp_path / "week.xlsx", begin="2027-01-11")
    return tmp_path / "week.xlsx"


def text_of(cell):
    if isinstance(cell, datetime):
        return cell.isoformat(" ", "minutes").removesuffix(" 00:00")
    return "" if cell is None else str(cell)


def rows_in(path):
    """Return the rows of all sheets, without the settings' help."""
    book = openpyxl.load_workbook(path)
    book["settings"].delete_cols(3)
    return [list(map(text_of, row)) for sheet in book for row in sheet.values]


def rows_shown(after, before):
    lines = TUTORIAL.partition(after)[2].partition(before)[0].splitlines()
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines if line[:2] == "| "]
    assert rows
    return rows


def test_the_rows_shown_are_in_the_template(week):
    rows = rows_in(week)
    assert [row for row in rows_shown("## 1.", "## 2.") if row not in rows] == []


def test_wednesdays_workbook_is_the_template_and_the_rows_shown(week):
    rows, later = rows_in(week), rows_in(WEDNESDAY)
    assert [row for row in later if row in rows] == rows
    shown = rows_shown("## 4.", "## 5.")
    assert [row for row in later if row not in rows] == [row for row in shown if row not in rows]


def test_the_figures_in_the_prose_are_true(week):
    with plain_install():
        plan = gpusa.solve(gpusa.read(week), **SEARCH)
        again = gpusa.solve(gpusa.read(WEDNESDAY), keep=plan, now="2027-01-13 10:00", **SEARCH)
    plan.save(week.with_name("plan.xlsx"))
    summary = openpyxl.load_workbook(week.with_name("plan.xlsx"))["summary"].values
    _, busy, setup, *_ = next(row for row in summary if row[0] == "Oven")
    assert f"the oven works for {busy:,} minutes and sets up for {setup}," in TUTORIAL

    kept = again.operations.query("kept and machine == 'Oven'")
    assert kept[kept.end_at > datetime(2027, 1, 13, 14)].job.tolist() == ["Toast"]
