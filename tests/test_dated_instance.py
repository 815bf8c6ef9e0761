"""An instance whose releases, due dates and downtime are dates."""

import pickle
from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import pytest

import gpusa
from gpusa import InputError, Instance
from gpusa._model.instance import changed

# It begins on a Friday, and a day has 450 minutes of work.
WEEK = {"begin": "2027-01-08 06:00", "shifts": "Mon-Fri 06:00-09:00,09:30-14:00", "unit": "minutes"}


def week(**more):
    return Instance([[30, 40], [50, 60]], **(WEEK | more))


@pytest.mark.parametrize(
    "moments",
    [
        ["2027-01-08 10:00", "2027-01-11"],
        [datetime(2027, 1, 8, 10), date(2027, 1, 11)],
        pd.to_datetime(pd.Series(["2027-01-08 10:00", "2027-01-11 00:00"])),
        np.array(["2027-01-08T10:00", "2027-01-11"], "datetime64[ns]"),
        [np.int64(210), "2027-01-11"],
    ],
)
def test_a_day_is_its_start_as_a_release_and_its_end_as_a_due_date(moments):
    instance = week(release=moments, due=moments)
    assert instance.release.tolist() == [210, 450]
    assert instance.due.tolist() == [210, 900]


def test_a_midnight_that_is_spelt_out_is_that_moment():
    assert week(due=["2027-01-11 00:00", datetime(2027, 1, 11)]).due.tolist() == [450, 450]


def test_a_due_day_includes_its_night_shift():
    instance = week(shifts="Mon-Fri 22:00-06:00", due=["2027-01-08", pd.NaT])
    assert instance.due.tolist() == [480, None]
    assert instance._due_at.tolist() == [datetime(2027, 1, 9, 6), None]


def test_downtime_includes_its_last_day():
    down = {"M2": [["2027-01-11", "2027-01-12"], [0, "2027-01-08 07:00"]]}
    assert week(down=down).down == [[], [[0, 60], [450, 1350]]]


def test_an_overdue_job_is_late_and_keeps_its_date():
    instance = week(release=["2026-12-01", 0], due=["2027-01-04 12:00", "2027-01-09"])
    assert instance.release.tolist() == [0, 0]
    assert gpusa.solve(instance, objective="late-jobs", steps=5, chains=4, seed=0).cost == 1
    assert instance._due_at.tolist() == [datetime(2027, 1, 4, 12), datetime(2027, 1, 9, 23, 59)]


def test_a_moment_that_is_no_short_decimal_is_rounded_to_the_safe_side():
    moments = ["2027-01-08 10:10", "2027-01-08 10:15"]
    down = [[["2027-01-08 07:10", "2027-01-08 07:20"]], [["2027-01-09", "2027-01-09"]]]
    instance = week(
        unit="hours", shifts="Mon-Fri 06:00-14:10", release=moments, due=moments, down=down
    )
    assert instance.release.tolist() == [4.17, 4.25]
    assert instance.due.tolist() == [4.16, 4.25]
    assert instance.down == [[[1.16, 1.34]], []]
    assert instance._due_at.tolist() == list(map(datetime.fromisoformat, moments))
    finer = Instance([[4.165]], begin=WEEK["begin"], unit="hours", due=moments[:1])
    assert finer.due.tolist() == [4.166]


def test_the_dates_outlast_copies_files_and_other_shifts(tmp_path):
    instance = week(
        release=[15.5, "2027-01-08 10:00:30"],
        due=["2027-01-09", None],
        down={"M1": [["2027-01-11 08:00", "2027-01-11"]]},
        holidays="2027-01-13..2027-01-14",
    )
    instance.save(tmp_path / "week.json")
    for copy in (
        pickle.loads(pickle.dumps(instance)),
        changed(instance, name="other"),
        gpusa.read(tmp_path / "week.json"),
    ):
        assert (copy, hash(copy), copy.unit) == (instance, hash(instance), "minutes")
        assert changed(copy, shifts="Mon-Sat 06:00-14:00").due.tolist() == [960, None]
    copies = gpusa.read(tmp_path / "week.json", parallel="M1*2")
    assert changed(copies, shifts=None).down == [[[4440, 5400]], [[4440, 5400]], []]


def test_the_calendar_tells_instances_apart():
    assert week() == week(shifts=["Mon-Fri 9:30-14", "Mon-Fri 6-9"])
    assert week() != week(holidays="2027-01-11")
    assert week() != week(begin=None, shifts=None)
    assert week(due=["2027-01-08", None]) != week(due=["2027-01-09", None])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"due": ["2027-01-08", 1], "begin": None, "shifts": None}, r"due\[0\].*date.*begin="),
        ({"due": [1, "13/01/2027"]}, r"due\[1\].*neither a number nor"),
        ({"due": [1, datetime(2027, 1, 8, tzinfo=UTC)]}, r"due\[1\].*time zone"),
        ({"due": [1, "2999-12-31"]}, "100 years"),
        ({"due": [1, date.max]}, "not in the years"),
        ({"due": ["2027-01-08"]}, "needs size 2"),
        ({"release": ["2027-01-08", -1]}, r"release\[1\] is -1"),
        ({"release": ["2027-01-08", None]}, r"release\[1\] is None"),
        ({"down": [[["2027-01-10", "2027-01-09"]], []]}, r"down\[0\]\[0\].*before it begins"),
        ({"down": [[["2027-01-10"]], []]}, r"list of \[from, to\]"),
    ],
)
def test_a_faulty_date_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        week(**arguments)
