"""What a calendar adds to a result's tables, files and summaries."""

import csv
import json
from datetime import datetime

import numpy as np
import pytest
from cell import HERE, result_for, result_json
from python_calamine import CalamineWorkbook

from gpusa import Instance, read_result
from gpusa._cli import main
from gpusa._io.schedules import read_plan
from gpusa._model.result import summary

pytestmark = pytest.mark.filterwarnings("error::gpusa.GpusaWarning")

CALENDAR = {"begin": "2027-01-08 05:00", "shifts": "Mon-Fri 06:00-09:00,09:30-14:00"}
WEEK = Instance(
    [[180, 270], [240, 30.5]],
    family=[0, 1],
    setup=[[0, 30], [30, 0]],
    due=["2027-01-08 12:00", None],
    job_names=["rye", "bun"],
    family_names=["dark", "light"],
    machine_names=["Mix", "Bake"],
    unit="minutes",
    **CALENDAR,
)
PLAN = result_for(WEEK)


def friday(*time):
    return datetime(2027, 1, 8, *time)


def monday(*time):
    return datetime(2027, 1, 11, *time)


HEADER = ["kind", "job", "family", "machine", "start", "end", "start_at", "end_at"]
OPERATIONS = [
    ["operation", "rye", "dark", "Mix", 0, 180, friday(6), friday(9)],
    ["setup", "bun", "light", "Mix", 180, 210, friday(9, 30), friday(10)],
    ["operation", "bun", "light", "Mix", 210, 450, friday(10), friday(14)],
    ["operation", "rye", "dark", "Bake", 180, 450, friday(9, 30), friday(14)],
    ["setup", "bun", "light", "Bake", 450, 480, monday(6), monday(6, 30)],
    ["operation", "bun", "light", "Bake", 480, 510.5, monday(6, 30), monday(7, 0, 30)],
]


def test_in_the_frames_a_start_is_after_a_break_and_an_end_before_it():
    operations, jobs = PLAN.operations, PLAN.jobs
    assert (list(operations), operations.to_numpy().tolist()) == (HEADER, OPERATIONS)
    assert list(jobs)[-4:] == ["weight", "start_at", "end_at", "due_at"]
    assert jobs.iloc[:, -3:].to_numpy().tolist() == [
        [friday(6), friday(14), friday(12)],
        [friday(10), monday(7, 0, 30), None],
    ]


def test_a_due_date_in_a_break_is_shown_as_it_was_given():
    line = Instance([[1]], due=["2027-01-09 12:00"], unit="hours", **CALENDAR)
    assert result_for(line).jobs["due_at"][0] == datetime(2027, 1, 9, 12)
    assert result_for(Instance([[1]], unit="hours", **CALENDAR)).jobs["due_at"].isna().all()


def test_work_of_no_length_at_a_break_stays_with_its_job():
    result = result_for(Instance([[3, 0], [0, 1]], unit="hours", **CALENDAR))
    assert result.operations[["job", "start_at", "end_at"]].to_numpy().tolist() == [
        ["0", friday(6), friday(9)],
        ["1", friday(9, 30), friday(9, 30)],
        ["0", friday(9), friday(9)],
        ["1", friday(9, 30), friday(10, 30)],
    ]


def test_the_jobs_and_the_plan_span_their_operations_on_the_clock():
    random = np.random.default_rng(0)
    for _ in range(30):
        times = random.choice([0, 1.5, 3], (4, 3))
        result = result_for(Instance(times, unit="hours", **CALENDAR))
        operations, jobs = result.operations, result.jobs.set_index("job").sort_index()
        assert (operations["start_at"] <= operations["end_at"]).all()
        assert jobs["start_at"].equals(operations.groupby("job")["start_at"].min())
        assert jobs["end_at"].equals(operations.groupby("job")["end_at"].max())
        assert json.loads(result_json(result))["end_at"] == jobs["end_at"].max().isoformat()


def test_json_has_iso_text_after_the_old_keys():
    stored = json.loads(result_json(PLAN))
    assert stored["version"] == 2
    assert list(stored.items())[-2:] == [
        ("begin", "2027-01-08T05:00:00"),
        ("end_at", "2027-01-11T07:00:30"),
    ]
    assert [list(own.items()) for own in stored["operations"]] == [
        list(zip(HEADER, [*row[:6], *map(datetime.isoformat, row[6:])], strict=True))
        for row in OPERATIONS
    ]


@pytest.mark.parametrize(("suffix", "delimiter"), [("csv", ","), ("tsv", "\t")])
def test_a_text_table_has_dates_as_spreadsheets_type_them(tmp_path, suffix, delimiter):
    PLAN.save(path := tmp_path / f"plan.{suffix}")
    header, first, *_ = csv.reader(path.read_text().splitlines(), delimiter=delimiter)
    assert (header, first[6:]) == (HEADER, ["2027-01-08 06:00:00", "2027-01-08 09:00:00"])


def test_a_workbook_has_date_cells(tmp_path):
    PLAN.save(tmp_path / "plan.xlsx")
    book = CalamineWorkbook.from_path(tmp_path / "plan.xlsx")
    sheets = {title: book.get_sheet_by_name(title).to_python() for title in book.sheet_names}
    assert sheets["operations"] == [HEADER, *OPERATIONS]
    assert sheets["jobs"][2][-3:] == [friday(10), monday(7, 0, 30), ""]
    facts = {row[0]: row[1] for row in sheets["summary"]}
    assert (facts["begins"], facts["ends"]) == (friday(6), monday(7, 0, 30))
    assert sheets["Bake"][1:] == [
        [1, "rye", "dark", "", "", friday(9, 30), friday(14), friday(12), 120],
        [2, "bun", "light", 30, monday(6), monday(6, 30), monday(7, 0, 30), "", ""],
    ]


def test_summaries_say_when_the_plan_begins_and_ends():
    facts = summary(PLAN)
    assert (facts["begins"], facts["ends"]) == ("Fri 2027-01-08 06:00", "Mon 2027-01-11 07:00:30")
    assert facts["ends"] in PLAN._repr_html_()
    assert "ends" not in summary(result_for(Instance([[1]])))


def test_moments_past_the_year_9999_are_blank(tmp_path):
    line = Instance([[1], [900_000]], begin="8999-01-01", shifts="Mon 06:00-07:00", unit="hours")
    endless = result_for(line)
    stored = json.loads(result_json(endless))
    assert (stored["end_at"], stored["operations"][1]["end_at"]) == (None, None)
    assert summary(endless)["ends"] == "after the year 9999"
    for name in ("plan.csv", "plan.xlsx"):
        endless.save(tmp_path / name)
        assert read_plan(tmp_path / name, endless.instance).end.tolist() == [1, 900_001]


@pytest.mark.parametrize("suffix", ["json", "csv", "tsv", "xlsx"])
def test_every_output_can_be_checked_and_started_from(tmp_path, capsys, suffix):
    WEEK.save(week := str(tmp_path / "week.json"))
    PLAN.save(plan := str(tmp_path / f"plan.{suffix}"))
    quick = ["--steps", "1", "--chains", "2", "--backend", "numpy"]
    assert main(["check", week, plan]) == main(["solve", week, "--start", plan, *quick]) == 0
    out, err = capsys.readouterr()
    assert ("makespan     510.5\n" in out, "begins       Fri" in out, err) == (True, True, "")


def test_stored_results_with_a_calendar_stay_readable_and_are_still_what_is_written():
    sample = HERE / "samples/dated-result-v2.json"
    assert read_result(sample, WEEK).operations.to_numpy().tolist() == OPERATIONS
    assert json.loads(sample.read_bytes()).items() <= json.loads(result_json(PLAN)).items()
    plan = read_plan(sample.with_suffix(".xlsx"), WEEK)
    assert plan.end.tolist() == [row[5] for row in OPERATIONS if row[0] == "operation"]


@pytest.mark.parametrize(
    ("calendar", "paused"),
    [
        ({}, ["60 to 90, 420 to 480", "520 to 530", ""]),
        (
            CALENDAR,
            [
                "Fri 08 Jan 07:00 to 07:30, Fri 08 Jan 13:30 to Mon 11 Jan 06:30",
                "Mon 11 Jan 07:10 to 07:20",
                "",
            ],
        ),
    ],
)
def test_a_machines_sheet_names_the_downtime_in_a_rows_work(tmp_path, calendar, paused):
    # The third spell is in a setup, and the last delays a start.
    down = {"Mix": [[60, 90], [420, 480], [520, 530], [560, 570]]}
    line = Instance(
        [[420, 1], [10, 1], [10, 1]],
        family=[0, 1, 1],
        setup=[[0, 30], [30, 0]],
        down=down,
        machine_names=["Mix", "Bake"],
        unit="minutes",
        **calendar,
    )
    result_for(line).save(tmp_path / "plan.xlsx")
    book = CalamineWorkbook.from_path(tmp_path / "plan.xlsx")
    assert [row[-1] for row in book.get_sheet_by_name("Mix").to_python()] == ["paused", *paused]
    assert book.get_sheet_by_name("Bake").to_python()[0][-1] == "end"
