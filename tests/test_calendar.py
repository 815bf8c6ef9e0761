"""The calendar's conversions, against a count that walks through the minutes one by one."""

import random
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from fractions import Fraction

import numpy as np
import pytest

from gpusa import GpusaWarning, InputError, Instance
from gpusa._model.shifts import shifts_in

MINUTE = timedelta(minutes=1)
MINUTES_A_DAY = 24 * 60
NAMES = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
DAYS = 70  # past the first two stretches that a calendar lays out


def calendar_of(begin="2027-01-08 06:00", unit="minutes", **more):
    return Instance([[1]], begin=begin, unit=unit, **more)._calendar


def random_week(draw):
    """Return shifts as text, and the minutes after each weekday's midnight in which they work."""
    texts, minutes = [], [set() for _ in NAMES]
    for _ in range(draw.randrange(4)):
        first, count = draw.randrange(7), draw.randrange(7)
        edges = [draw.choice([0, 360, 840, 1320, draw.randrange(MINUTES_A_DAY)])]
        for _ in range(draw.randint(1, 3)):
            edges.append(edges[-1] + draw.choice([120, draw.randint(1, 400)]))
            edges.append(edges[-1] + draw.choice([0, 30, draw.randint(1, 90)]))
        spans = list(zip(edges[:-1:2], edges[1::2], strict=True))
        hours = ",".join("-".join(f"{e // 60 % 24:02}:{e % 60:02}" for e in own) for own in spans)
        texts.append(f"{NAMES[first]}-{NAMES[(first + count) % 7]} {hours}")
        for weekday in range(first, first + count + 1):
            minutes[weekday % 7].update(*(range(*span) for span in spans))
    return texts, minutes if texts else [set(range(MINUTES_A_DAY))] * 7


def midnight(day):
    return datetime.combine(day, time())


@pytest.mark.parametrize("seed", range(40))
def test_both_conversions_agree_with_a_count_of_the_minutes(seed):
    draw = random.Random(seed)
    texts, week = random_week(draw)
    begin = datetime(2027, 1, 1) + draw.randrange(400 * MINUTES_A_DAY) * MINUTE
    days = [begin.date() + timedelta(days=step) for step in range(-3, DAYS + 2)]
    holidays = set(draw.sample(days, draw.choice([0, 3, 20])))
    if seed % 10 == 0:
        holidays.update(days[:40])
    unit, per_unit = draw.choice([("minutes", 1), ("hours", 60), ("seconds", Fraction(1, 60))])
    shifts = tuple(shift for text in texts for shift in shifts_in(text))  # they may overlap freely
    calendar = replace(calendar_of(begin, unit, holidays=holidays), shifts=shifts)

    # From here on, a moment is its number of minutes after `begin`.
    is_open = set()
    for day in set(days) - holidays:
        offset = (midnight(day) - begin) // MINUTE
        is_open.update(offset + minute for minute in week[day.weekday()])
    working, worked_by = [], []
    for minute in range(DAYS * MINUTES_A_DAY):
        worked_by.append(len(working))
        if minute in is_open:
            working.append(minute)

    def in_minutes(moments):
        return ((moments - np.datetime64(begin)) / np.timedelta64(1, "m")).tolist()

    edges = [m for m in range(len(worked_by)) if (m in is_open) != (m - 1 in is_open)]
    probes = edges + draw.sample(range(len(worked_by)), 200)
    found = calendar.working_times([begin + minute * MINUTE for minute in probes])
    assert [own * per_unit for own in found] == [worked_by[minute] for minute in probes]
    for minute in draw.sample(probes, 20):  # alone, each lays out fewer days
        assert calendar.working_time(begin + minute * MINUTE) * per_unit == worked_by[minute]
    assert calendar.working_time(begin - draw.randrange(5000) * MINUTE) == 0

    times = np.arange(len(working) + 1) / float(per_unit)
    assert in_minutes(calendar.starts_at(times[:-1])) == working
    assert in_minutes(calendar.ends_at(times[1:])) == [minute + 1 for minute in working]
    for count in {worked_by[minute] for minute in probes} - {0, len(working)}:
        if count % 7 == 0:
            assert in_minutes(calendar.starts_at(times[count])) == working[count]
            assert in_minutes(calendar.ends_at(times[count])) == working[count - 1] + 1

    count = draw.choice([worked_by[minute] for minute in probes])
    ends = [0, *(minute + 1 for minute in working)]
    pauses = [[ends[k], working[k]] for k in range(count) if ends[k] < working[k]]
    assert in_minutes(calendar.closed(times[count])) == pauses

    for day in days:
        own = set() if day in holidays else week[day.weekday()]
        last = max(own | {MINUTES_A_DAY - 1})
        assert calendar.end_of_work(day) == midnight(day) + (last + 1) * MINUTE


def test_a_night_shift_past_the_days_laid_out_waits_for_the_next_day_s_own():
    # Day 32 is a Saturday, whose last span comes after Sunday's first.
    shifts = ["Sat 23:00-01:00,04:00-05:00", "Sun 02:00-03:00"]
    calendar = calendar_of("2027-01-05", "hours", shifts=shifts)
    assert calendar.starts_at(18.5) == np.datetime64("2027-02-07T02:30")


def test_a_missing_or_endless_time_has_no_moment():
    moments = calendar_of(shifts="Mon 06:00-07:00").ends_at([np.nan, 1e12, 30])
    assert moments.tolist() == [None, None, datetime(2027, 1, 11, 6, 30)]


@pytest.mark.parametrize(
    ("text", "days", "hours"),
    [
        ("Mon-Fri 06:00-09:00,09:30-14:00", [0, 1, 2, 3, 4], [(6, 9), (9.5, 14)]),
        ("mon, Wednesday,FRI 6:00 \u2013 14:00", [0, 2, 4], [(6, 14)]),
        ("Sat-Mon,Thu 16-24", [0, 3, 5, 6], [(16, 24)]),
        ("Sun 22:00-02:00,02:30-06:00", [6], [(22, 26), (26.5, 30)]),
        ("Sun 22:00-24:00,00:30-06:00", [6], [(22, 24), (24.5, 30)]),
        ("Sun 20:00-23:45,00:15-04:00", [6], [(20, 23.75), (24.25, 28)]),
        ("Tue 14:00-22:00,06:00-12:00", [1], [(6, 12), (14, 22)]),
        ("Tue 22:00-06:00,14:00-20:00", [1], [(14, 20), (22, 30)]),
        ("Tue 06:00-06:00", [1], [(6, 30)]),
        ("00:00-24:00", range(7), [(0, 24)]),
        ("Mon 8-12; Tue 8-12, Wed 8-12", [0, 1, 2], [(8, 12)]),
    ],
)
def test_shifts_are_read_as_people_write_them(text, days, hours):
    found = [(day, a / 3600, b / 3600) for day, a, b in calendar_of(shifts=text).shifts]
    assert found == [(day, *span) for day in days for span in hours]


def test_holidays_are_days_lists_and_ranges():
    days = tuple(date(2027, 1, day) for day in (11, 12, 13, 20))
    for holidays in (
        "2027-01-20, 2027-01-11..2027-01-13",
        ["2027-01-11 to 2027-01-13", date(2027, 1, 20), "2027-01-12"],
        np.array(days, "datetime64[ns]"),
    ):
        assert calendar_of(holidays=holidays).holidays == days


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"shifts": "Mon-Fri"}, "no hours"),
        ({"shifts": "Mon-Fry 06:00-14:00"}, "'Fry' is no day"),
        ({"shifts": "Mon 06:00"}, "'06:00' is no span"),
        ({"shifts": "Mon 06:00-25:00"}, "no time of day 25:00"),
        ({"shifts": [6, 14]}, "takes text"),
        ({"shifts": "Mon 6-14", "unit": "days"}, "24 hours or one day's work"),
        ({"shifts": "Mon 6-14", "begin": None}, "shifts need a date.*--begin"),
        ({"holidays": "2027-01-11", "begin": None}, "holidays need a date.*--begin"),
        ({"holidays": "2027-01-13..2027-01-11"}, "end before they begin"),
        ({"holidays": "2027-01-11 10:00"}, "whole days"),
        ({"holidays": "2027-02-30"}, "holidays: there is no day"),
        ({"holidays": "2027-01-01..2127-01-01"}, "too many holidays"),
        ({"unit": None}, "needs the unit.*--unit"),
        ({"unit": "shifts"}, "unit must be one of"),
        ({"begin": "Friday"}, "begin has 'Friday'"),
        ({"begin": "2027-01-08T06:00+01:00"}, "time zone"),
    ],
)
def test_a_faulty_calendar_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        calendar_of(**arguments)


@pytest.mark.parametrize(
    ("shifts", "same"),
    [
        ("Mon-Fri 6am-2pm", "Mon-Fri 06:00-14:00"),
        ("Mon 8:00 AM - 4:30 P.M., Fri 8 am-12 pm", "Mon 08:00-16:30; Fri 08:00-12:00"),
        ("10pm-2am,2:30am-6am", "22:00-2:00,2:30-6:00"),
        ("12am-12am", "0-24"),
        ("6am-6am", "06:00-06:00"),
        ("Mon,Mon-Tue 8-12", "Mon-Tue 08:00-12:00"),
    ],
)
def test_shifts_may_be_on_either_clock(shifts, same):
    assert calendar_of(shifts=shifts) == calendar_of(shifts=same)


@pytest.mark.parametrize(
    ("shifts", "hours"),
    [
        ("06:00-14:15,14:00-22:15,22:00-06:15", 24),
        (["Mon-Fri 06:00-14:00", "Mon-Fri 10:00-18:00"], 12),
        (["Mon-Fri 06:00-14:15", "Fri 14:00-22:00"], 16),
    ],
)
def test_crews_may_overlap(shifts, hours):
    calendar = calendar_of("2027-01-08", "hours", shifts=shifts)
    assert calendar.working_time(datetime(2027, 1, 9)) == hours


@pytest.mark.parametrize(
    ("shifts", "doubt"),
    [
        (["Mon-Fri 06:00-14:00", "Fri 06:00-12:00"], "Fri 06:00-12:00 lies within.*Mon-Thu"),
        ("06:00-14:00,09:00-09:30", "09:00-09:30 lies within.*leave a break out"),
        ("Mon 6-14,14-22; Mon 13-15", "Mon 13:00-15:00 lies within"),
        ("Sun 22:00-06:00; Mon 02:00-03:00", "Mon 02:00-03:00 lies within"),
        (["Mon-Fri 06:00-14:00", "Fri 05:00-12:00"], "adds to Fri 06:00-14:00, and does not"),
    ],
)
def test_spans_that_seem_meant_to_replace_others_are_warned_of(shifts, doubt):
    with pytest.warns(GpusaWarning, match=doubt):
        calendar_of("2027-01-08", "hours", shifts=shifts)


@pytest.mark.parametrize(
    ("shifts", "cause"),
    [
        ("Mon-Fri 9-5", "write 09:00-17:00 or 9am-5pm if so, and 9am-5am if not"),
        ("8:00-4:30", "08:00-16:30"),
        ("8:00-12:00,1:00-5:00", "'1:00-5:00' may be on a 12-hour clock; write 13:00-17:00"),
        ("7-7", "07:00-19:00"),
        ("3-11", "15:00-23:00"),
        ("1-5pm", "am or pm on both times"),
        ("13pm-2pm", "no time of day 13:00pm"),
    ],
)
def test_shifts_that_may_mean_something_else_are_refused(shifts, cause):
    with pytest.raises(InputError, match=cause):
        calendar_of(shifts=shifts)


def test_an_overdue_day_ends_with_its_work():
    due = ["2027-01-04", "2027-01-03", "2027-01-08"]  # Monday, Sunday, and the first day
    week = {"begin": "2027-01-08 15:00", "unit": "minutes", "shifts": "Mon-Fri 00:00-14:00"}
    found = Instance([[1]] * 3, due=due, **week)._due_at.astype("datetime64[m]")
    assert list(map(str, found)) == ["2027-01-04T14:00", "2027-01-03T23:59", "2027-01-08T14:00"]
