"""Dates and times of day in tables, in every spelling, and their way through every format."""

import json
from datetime import date, datetime, time
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from cell import write
from openpyxl.utils.datetime import MAC_EPOCH

from gpusa import GpusaWarning, InputError, Instance, read
from gpusa._cli import main
from gpusa._io.dates import moment_in

pytestmark = pytest.mark.filterwarnings("error::gpusa.GpusaWarning")
SAMPLES = Path(__file__).parent / "samples"
CLOCK = {"begin": "2027-01-08 06:00", "unit": "minutes"}  # a Friday
WEEK = CLOCK | {"shifts": "Mon-Fri 06:00-14:00"}
DAY = date(2027, 1, 13)
MOMENT = datetime(2027, 1, 13, 14, 30)


def dated(**arguments):
    """Return what the tables of these tests hold besides their dates."""
    jobs = len(arguments.get("due") or arguments.get("release") or "x")
    names = {"job_names": list("xyz"[:jobs]), "machine_names": ["U"]}
    return Instance([[5]] * jobs, **names, **(CLOCK | arguments))


def due_dates(tmp_path, *cells, **options):
    rows = [f"{job};{cell};5" for job, cell in zip("xyz", cells, strict=False)]
    return read(write(tmp_path, "\n".join(["job;due;U", *rows])), **(CLOCK | options))


def downtime(tmp_path, text, **options):
    down = write(tmp_path, text, "down.csv")
    return read(write(tmp_path, "job,U\nx,5"), down=down, **(CLOCK | options))


@pytest.mark.parametrize(
    "text",
    [
        *("2027-01-13", "2027/1/13", "2027. 1. 13.", "20270113", "2027年1月13日", "2027-Jan-13"),
        *("13.01.2027", "13.1.27", "13/01/2027", "13-01-27", "1/13/2027", "01/13/27"),
        *("13 Jan 2027", "13-JAN-27", "13th January 2027", "Jan. 13, 2027", "13JAN2027"),
        *("Wednesday, January 13, 2027", "Mi, 13.01.2027", "13 de enero de 2027", "13 janv. 2027"),
    ],
)
def test_a_day_is_read_in_any_spelling(tmp_path, text):
    assert due_dates(tmp_path, text) == dated(due=[DAY])


@pytest.mark.parametrize(
    "text",
    [
        *("2027-01-13 14:30", "2027-01-13T14:30:00.000", "13/01/2027 14:30", "1/13/2027 2:30 PM"),
        *("1/13/27, 2:30:00\u202fp.m.", "13.01.2027 14.30 Uhr", "13/01/2027 14h30"),
        *("Jan 13, 2027 at 2:30pm", "13. Januar 2027 um 14:30", "2027年1月13日 14:30"),
    ],
)
def test_a_moment_is_read_in_any_spelling(tmp_path, text):
    assert due_dates(tmp_path, text) == dated(due=[MOMENT])


def test_noon_and_midnight_are_told_apart(tmp_path):
    with pytest.warns(GpusaWarning, match="row 2, column 2.*this job is due as the day begins"):
        found = due_dates(tmp_path, "1/13/2027 12 AM", "1/13/2027 12:00 PM", "1/13/2027 24:00")
    assert found == dated(due=["2027-01-13 00:00", "2027-01-13 12:00", "2027-01-14 00:00"])


def test_numbers_and_durations_stay_working_time(tmp_path):
    found = due_dates(tmp_path, "2027-01-11", "90", "1h30", **WEEK)
    assert found.due.tolist() == [960, 90, 90]


def test_the_order_of_day_and_month_is_never_guessed(tmp_path):
    with pytest.raises(InputError, match=r"row 2, column 2.*3 April or 4 March.*--no-day-first"):
        due_dates(tmp_path, "03/04/2027", "2027-01-13")
    april, march = "2027-04-03", "2027-03-04"
    assert due_dates(tmp_path, "03/04/2027", day_first=True) == dated(due=[april])
    assert due_dates(tmp_path, "03/04/2027", day_first=False) == dated(due=[march])
    assert due_dates(tmp_path, "03/04/2027", "13/01/2027") == dated(due=[april, DAY])
    assert due_dates(tmp_path, "03/04/2027", "01/13/2027") == dated(due=[march, DAY])
    assert due_dates(tmp_path, "04/04/2027") == dated(due=["2027-04-04"])


def test_a_later_column_settles_the_order(tmp_path):
    path = write(tmp_path, "job,release,due,U\nx,11.01.2027,13.01.2027,5\ny,,,5")
    instance = read(path, **CLOCK)
    assert instance == dated(release=["2027-01-11", 0], due=[DAY, None])
    assert moment_in("12/01/2027 10:00", instance) == datetime(2027, 1, 12, 10)
    assert moment_in("10:00", instance) == datetime(2027, 1, 8, 10)
    assert moment_in(pd.Timestamp(DAY), instance) == datetime(2027, 1, 13)


@pytest.mark.parametrize(
    ("cells", "options", "cause"),
    [
        (["13/01/2027", "01/14/2027"], {}, "row 3.*has the month first"),
        (["13/01/2027"], {"day_first": False}, "row 2.*has the day first.*--month-first"),
        (["31.02.2027"], {}, "row 2.*there is no day"),
        (["27/01/13"], {}, "may be 2013-01-27 or 2027-01-13"),
        (["46400.3333333333"], {}, "row 2.*format the cells as dates"),
        (["13 Jan"], {}, "row 2.*neither a number nor a whole date"),
        (["2027-01-13T14:30:00+01:00"], {}, "row 2.*time zone"),
        (["2027-01-13 14:30 CET"], {}, "time zone"),
        (["2027-01-13 25:30"], {}, "past 24:00"),
        (["31.12.2999"], {}, "row 2.*100 years"),
        (["31.12.9999"], {}, "row 2.*not in the years"),
        (["3 days"], WEEK, "column 2.*24 hours or one day's work"),
        (["2027-01-13"], {"begin": None}, "row 2.*calendar date.*--begin"),
        (["2027-01-13"], {"unit": None}, "jobs.csv.*needs the unit.*--unit"),
        (["5"], {"begin": "08.01.2027"}, "begin.*8 January or 1 August"),
        (["5"], {"begin": "soon"}, "begin: 'soon' is no date"),
        (["5"], {"holidays": "2027-01-11,Easter"}, "holidays: 'Easter' is no date"),
    ],
)
def test_a_doubtful_date_is_refused(tmp_path, cells, options, cause):
    with pytest.raises(InputError, match=cause):
        due_dates(tmp_path, *cells, **options)


def test_the_long_form_asks_for_the_order_but_named_machines_only_warn(tmp_path):
    path = write(tmp_path, "job,due,machine,time\nx,03/04/2027,U,5")
    with pytest.raises(InputError, match="--day-first"):
        read(path, **CLOCK)
    with pytest.warns(GpusaWarning, match="--day-first.*left out"):
        assert read(path, machines=["U"], **CLOCK) == dated()
    assert read(path, machines=["U"], day_first=True, **CLOCK) == dated(due=["2027-04-03"])


def test_text_at_midnight_is_that_moment_and_gets_a_warning(tmp_path):
    with pytest.warns(GpusaWarning, match="due as the day begins"):
        assert due_dates(tmp_path, "2027-01-11 00:00:00", **WEEK).due.tolist() == [480]


def test_a_time_of_day_is_on_the_first_day_or_in_its_night(tmp_path):
    assert due_dates(tmp_path, "08:30", "2 PM").due.tolist() == [150, 480]
    night = {"begin": "2027-01-08 22:00", "shifts": "Mon-Fri 22:00-06:00"}
    assert due_dates(tmp_path, "23:00", "04:00", **night).due.tolist() == [60, 360]
    with pytest.warns(GpusaWarning, match="2027-01-08 05:00, before the plan begins"):
        assert due_dates(tmp_path, "05:00").due.tolist() == [0]


@pytest.mark.parametrize("epoch", [None, MAC_EPOCH])
@pytest.mark.parametrize("iso_dates", [False, True])
def test_date_cells_are_read(tmp_path, epoch, iso_dates):
    book = openpyxl.Workbook(iso_dates=iso_dates)
    book.epoch = epoch or book.epoch
    midnight = datetime(2027, 1, 13)
    rows = [("x", time(8, 30), MOMENT, 5), ("y", DAY, DAY, 5), ("z", midnight, midnight, 5)]
    for row in [("job", "release", "due", "U"), *rows]:
        book.active.append(row)
    down = book.create_sheet("downtime")
    spells = [(midnight, midnight), (MOMENT, datetime(2027, 1, 14)), (MOMENT, date(2027, 1, 14))]
    for row in [("from", "to"), *spells]:
        down.append(row)
    book.save(tmp_path / "week.xlsx")
    assert read(tmp_path / "week.xlsx", **CLOCK) == dated(
        release=["2027-01-08 08:30", DAY, DAY],
        due=[MOMENT, DAY, DAY],
        down=[[(DAY, DAY), *spells[1:]]],
    )


def test_a_frame_s_timestamps_are_read():
    due = pd.to_datetime([MOMENT, DAY, None])
    jobs = pd.DataFrame({"job": list("xyz"), "due": due, "U": 5})
    down = [("U", pd.Timestamp(DAY), pd.Timestamp(DAY))]
    found = Instance.from_frames(jobs, down=down, **WEEK)
    assert found == dated(due=[MOMENT, DAY, None], down=[[(DAY, DAY)]], **WEEK)
    with pytest.raises(InputError, match=r"row 2, column 2.*time zone"):
        Instance.from_frames(jobs.assign(due=due.tz_localize("UTC")), **WEEK)


@pytest.mark.parametrize(
    ("text", "spell"),
    [
        ("machine,from,to\nU,11/01/2027,13/01/2027", ("2027-01-11", DAY)),
        ("machine,from,to\nU,2027-01-13 14:30,02:00", (MOMENT, "2027-01-14 02:00")),
        ("machine,date,from,to\nU,13.01.2027,08:00,14:30", ("2027-01-13 08:00", MOMENT)),
        ("machine,start date,duration\nU,2027-01-13 13:00,90", ("2027-01-13 13:00", MOMENT)),
        ("machine,from,duration\nU,2027-01-13,2 days", (DAY, "2027-01-15 00:00")),
        ("machine,from,to\nU,0,2027-01-13", (0, DAY)),
        ('{"U": [["2027-01-13", "2027-01-13 14:30"]]}', (DAY, MOMENT)),
    ],
)
def test_downtime_may_have_dates(tmp_path, text, spell):
    assert downtime(tmp_path, text, **WEEK) == dated(down=[[spell]], **WEEK)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("machine,from,to\nU,2027-01-13,2027-01-12", "row 2, column 3.*before it begins"),
        ("machine,from,to\nU,2027-01-13 08:00,60", "row 2, column 3.*before it begins"),
        ("machine,date,from,to\nU,2027-01-13,8,10", "row 2, column 3.*a time of day"),
        ("machine,date,from,to\nU,,08:00,10:00", "row 2, column 2.*no date"),
        ("machine,from,duration\nU,2027-01-13,1e12", "row 2, column 3.*100 years"),
    ],
)
def test_faulty_downtime_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        downtime(tmp_path, text)


def test_downtime_without_a_date_is_not_taken_for_a_daily_break(tmp_path):
    with pytest.warns(GpusaWarning, match="first day only"):
        assert downtime(tmp_path, "from,to\n12:00,12:30").down == [[[360, 390]]]


STORED = Instance(
    [[0.5, 1], [2, 0.25], [1, 1]],
    release=["2027-01-08 10:10", 1.5, "2027-01-11"],
    due=["2027-01-09", "2027-01-13 00:00", None],
    down={"Oven (min)": [["2027-01-11 08:00", "2027-01-12 00:00"], ["2027-01-14", "2027-01-14"]]},
    job_names=["x", "y", "z"],
    machine_names=["Saw", "Oven (min)"],  # whose times are hours, as all are
    begin="2027-01-08 06:00",
    shifts=["Mon-Fri 06:00-09:00,09:30-14:00", "Sun 22:00-02:00,02:30-06:00"],
    holidays="2027-01-12,2027-03-26..2027-03-29",
    unit="hours",
)


@pytest.mark.parametrize("suffix", [".json", ".xlsx"])
def test_the_calendar_is_saved_and_stored_samples_still_open(tmp_path, suffix):
    STORED.save(tmp_path / f"week{suffix}")
    for path in (tmp_path / f"week{suffix}", SAMPLES / f"dated-instance-v2{suffix}"):
        with pytest.warns(GpusaWarning, match="10:10 was rounded"):
            assert read(path) == STORED
        with pytest.warns(GpusaWarning, match="10:10 was rounded"):
            other = read(path, shifts="Mon-Sat 06:00-14:00", holidays=[])
        assert other.due.tolist() == [16, 32, None]


def test_a_text_table_has_no_place_for_a_calendar(tmp_path):
    with pytest.raises(InputError, match=r"calendar.*use \.xlsx or \.json"):
        dated().save(tmp_path / "week.csv")


def test_json_keeps_its_unit():
    with pytest.raises(InputError, match="its times are in 'hours'"):
        read(SAMPLES / "dated-instance-v2.json", unit="minutes")


@pytest.mark.parametrize("text", ["job,U\nx,5", '{"processing": [[5]]}', "2 1\n5\n6"])
def test_the_flags_give_any_file_a_calendar(tmp_path, capsys, text):
    flags = ["--begin", "1/8/2027 6:00", "--month-first", "--unit", "minutes"]
    flags += ["--shifts", "Mon-Fri 06:00-14:00", "--shifts", "Sat 06:00-10:00"]
    flags += ["--holidays", "1/11/2027-1/12/2027", "--holidays", "Jan 20, 2027"]
    command = ["inspect", str(write(tmp_path, text)), *flags]
    assert main(command) == 0
    assert (
        "calendar     from Fri 2027-01-08 06:00; Mon-Fri 06:00-14:00; Sat 06:00-10:00; "
        "not on 2027-01-11..2027-01-12, 2027-01-20\n"
    ) in capsys.readouterr().out
    assert main([*command, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["calendar"]["begin"] == "2027-01-08 06:00"
