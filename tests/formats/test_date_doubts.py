"""Dates that are spread over two columns, or that may not be what they seem."""

from datetime import date, datetime, time

import pandas as pd
import pytest
from cell import write

from gpusa import GpusaWarning, InputError, Instance, read

pytestmark = pytest.mark.filterwarnings("error::gpusa.GpusaWarning")
CLOCK = {"begin": "2027-01-11 06:00", "unit": "minutes"}
MOMENT = datetime(2027, 1, 13, 10)


def table(tmp_path, text, **options):
    return read(write(tmp_path, text), **(CLOCK | options))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Termin;Uhrzeit", "13.01.2027;10:00"),
        ("Termin;Uhrzeit", "13.01.2027 00:00;10:00:00"),
        ("Due date;Due time", "Wed 1/13/2027;10 AM"),
        ("Delivery date;Delivery time", "13-Jan-27 0:00;10:00"),
        ("Due date;Time", "2027-01-13;10:00"),
        ("Fecha de entrega;Hora de entrega", "13/01/2027;10:00"),
        ("Délai;Heure", "13/01/2027 10:00;10:00"),
    ],
)
def test_a_column_of_times_joins_the_dates_before_it(tmp_path, header, cells):
    found = table(tmp_path, f"job;{header};U\nx;{cells};5\ny;2027-01-14;;5\nz;;;5")
    assert found.machine_names == ("U",)
    assert found._stated["due"] == (MOMENT, date(2027, 1, 14), None)


def test_releases_downtime_and_stored_dates_are_joined_too(tmp_path):
    count = 60  # past the rows that decide the roles
    jobs = pd.DataFrame(
        {"release date": pd.Timestamp("2027-01-13"), "release time": time(10), "U": [5] * count}
    )
    down = write(tmp_path, "Maschine;von;Uhrzeit;bis;Uhrzeit\nU;13.1.27;10:00;13.1.27;11:00")
    found = Instance.from_frames(jobs, down=down, **CLOCK)
    assert found._stated["release"] == (MOMENT,) * count
    assert found._stated["down"] == (((MOMENT, datetime(2027, 1, 13, 11)),),)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("14.01.2027 12:00;10:00", "has another time than '10:00'"),
        (";10:00", "needs a date here"),
        ("14.01.2027;10", "'10' in the next column is no time of day"),
    ],
)
def test_a_time_that_does_not_fit_its_date_is_refused(tmp_path, cells, cause):
    with pytest.raises(InputError, match=f"row 3, column 2.*{cause}"):
        table(tmp_path, f"job;Termin;Uhrzeit;U\nx;13.01.2027;10:00;5\ny;{cells};5")


@pytest.mark.parametrize("text", ["job,due,time\nx,{},1:30", "job,machine,due,time\nx,U,{},1:30"])
def test_processing_times_beside_dates_stay_so(tmp_path, text):
    assert table(tmp_path, text.format("2027-01-13")).processing.tolist() == [[90]]


@pytest.mark.parametrize("heading", ["Uhrzeit", "Klokkeslett"])
def test_other_times_of_day_get_a_warning_but_only_with_a_calendar(tmp_path, heading):
    text = f"job;U;{heading}\nx;5;10:00"
    with pytest.warns(GpusaWarning, match="column 3.*may hold times of day"):
        table(tmp_path, text)
    assert table(tmp_path, text, begin=None).processing.tolist() == [[5, 600]]


@pytest.mark.parametrize("cells", [("2027-01-13", "13.01"), ("2027-01-13", "13,1"), ("13.01", "")])
def test_a_date_without_its_year_gets_a_warning(tmp_path, cells):
    text = "job;due;U\nx;{};5\ny;{};5"
    with pytest.warns(GpusaWarning, match="column 2.*may be a date without its year"):
        table(tmp_path, text.format(*cells))
    assert table(tmp_path, text.format("2027-01-13", "13.01 minutes")).due[1] == 13.01
    assert table(tmp_path, text.format("13.01", "40.5")).due.tolist() == [13.01, 40.5]


def test_rounding_gets_one_warning_with_the_unit_that_is_exact(tmp_path):
    text = "job,release,due,weight,U (h)\nx,2027-01-11 06:10,2027-01-11 07:10,2,1"
    with pytest.warns(GpusaWarning, match="06:10 and 1 more were rounded.*--unit minutes") as seen:
        assert table(tmp_path, text, unit="hours").unit == "hours"
    assert len(seen) == 1
    assert table(tmp_path, text).due.tolist() == [70]
    with pytest.warns(GpusaWarning, match="--unit seconds"):
        table(tmp_path, text.replace("06:10", "06:10:30"))


def test_downtime_long_past_gets_a_warning(tmp_path):
    down = [("U", "2027-01-04", "2027-01-05"), ("U", "2026-01-12", "2026-01-13")]
    with pytest.warns(GpusaWarning, match="ends 2026-01-13, long before the plan begins;"):
        table(tmp_path, "job,U\nx,5", down=down)


@pytest.mark.parametrize("day", ["Mon 13/01/2027", "Do, 13.01.2027 10:00", "mar. 13 janv. 2027"])
def test_a_wrong_weekday_is_refused(tmp_path, day):
    with pytest.raises(InputError, match=r"row 2, column 2.*2027-01-13 is a Wednesday"):
        table(tmp_path, f"job;due;U\nx;{day};5")


def test_other_dates_are_offered_the_roles_that_are_free(tmp_path):
    text = "job,Start date,due,U\nx,2027-01-12,2027-01-13,5"
    advice = 'holds dates; if .* "release=Start date"; if not, .* "ignore=Start date"$'
    with pytest.raises(InputError, match=advice):
        table(tmp_path, text)
