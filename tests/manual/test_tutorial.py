"""The tutorial's files agree with each other, and with what the page says of them."""

import csv

import openpyxl
import pytest
from pages import ROOT
from plain_install import plain_install

import gpusa

INSTANCES = ROOT / "instances"
WORKBOOK = INSTANCES / "workshop.xlsx"
TUTORIAL = (ROOT / "docs" / "tutorial.md").read_text("utf-8")


def csv_rows(name):
    with (INSTANCES / f"workshop-{name}.csv").open(newline="") as file:
        return list(csv.reader(file))


def test_the_workbook_and_the_csv_files_are_one_instance():
    from_csv = gpusa.read(INSTANCES / "workshop-jobs.csv", setups=INSTANCES / "workshop-setups.csv")
    assert gpusa.read(WORKBOOK) == from_csv


@pytest.mark.parametrize("sheet", ["jobs", "setups"])
def test_the_page_shows_each_sheet_as_it_is(sheet):
    rows = csv_rows(sheet)
    cells = openpyxl.load_workbook(WORKBOOK)[sheet].values
    assert [["" if cell is None else str(cell) for cell in row] for row in cells] == rows

    lines = [line for line in TUTORIAL.splitlines() if line.startswith("| ")]
    shown = [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]
    first = shown.index(rows[0])
    assert shown[first : first + len(rows)] == rows


def test_the_figures_in_the_prose_are_true():
    with plain_install():
        result = gpusa.solve(gpusa.read(WORKBOOK), steps=1000, chains=64, seed=1)
    router = result.operations.query("machine == 'Router'")
    minutes = (router["end"] - router["start"]).groupby(router["kind"]).sum()
    idle = result.makespan - minutes.sum()
    work = f"works for {minutes['operation']} minutes, sets up for {minutes['setup']}"
    assert f"{work} and is idle for {idle}." in TUTORIAL


def test_the_optimum_is_proved():
    pytest.importorskip("ortools")
    with plain_install():
        proof = gpusa.exact(gpusa.read(WORKBOOK), time_limit=600, threads=1)
    assert proof.stop_reason == "optimal"
    assert f"proves that {proof.makespan} is the shortest" in TUTORIAL
