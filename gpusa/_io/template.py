"""Writes a workbook to fill in, with the week of a made-up bakery as its example."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta
from typing import cast

import numpy as np

from gpusa._base.choices import FLOWS, MODES, OBJECTIVES
from gpusa._base.errors import InputError
from gpusa._base.files import FilePath, atomic_write, check_writable, real_path
from gpusa._io.cells import Sheet, Written
from gpusa._io.dates import given_date
from gpusa._io.settings_sheet import SETTINGS_HEADER
from gpusa._io.source import located
from gpusa._io.workbook.look import (
    CENTRED,
    FAINT,
    LEFT,
    STRONG,
    TOP,
    WRAPPED,
    Look,
    Styled,
    shown_as,
)
from gpusa._model.calendar import WEEKDAYS
from gpusa._model.instance import DateLike

_OPENING = time(6)
_SHIFTS = "Mon-Fri 06:00-09:00,09:30-14:30"
_MACHINES = ("Mixer", "Shaper", "Oven", "Packer")

# A working day, counted from the first, and perhaps a time on it.
_When = tuple[int, time | None] | None
# Job, family, batches, release, due date, and a batch's minutes on each machine.
_ORDERS: list[tuple[str, str, int, _When, _When, Sequence[int | str]]] = [
    ("Baguettes", "Wheat", 5, None, (0, None), (15, 20, 25, 10)),
    ("Rye loaves", "Rye", 4, None, (1, None), (20, 10, 45, 10)),
    ("Rolls", "Wheat", 6, None, (1, time(12)), (15, 25, 20, 15)),
    ("Croissants", "Pastry", 5, (1, None), (2, None), (20, 35, 20, 15)),
    ("Pumpernickel", "Rye", 3, None, (3, None), (20, "-", 60, 15)),
    ("Toast", "Wheat", 5, (1, time(11)), (3, time(12)), (15, 10, 35, 20)),
    ("Walnut bread", "Nut", 4, None, (3, None), (20, 15, 40, 10)),
    ("Apple turnovers", "Pastry", 4, (2, None), (4, time(10)), (15, 30, 25, 15)),
    ("Almond cakes", "Nut", 4, (2, None), (4, None), (25, "-", 35, 20)),
    ("Crispbread", "Rye", 4, None, None, (10, 20, 20, 20)),
]
_SETUPS: Sheet = [
    ("from/to", "Wheat", "Rye", "Pastry", "Nut"),
    ("initial", 10, 10, 15, 10),
    ("Wheat", 0, 10, 20, 10),
    ("Rye", 20, 0, 25, 15),
    ("Pastry", 15, 15, 0, 10),
    ("Nut", 45, 45, 45, 0),
]
_SERVICE = (1, time(13)), (1, time(14, 30))

_YES_OR_NO = ("yes", "no")
# Below `begin`: a setting, its value, the choices in its drop-down list, and its help.
_SETTINGS: list[tuple[str, Written, Sequence[str], str]] = [
    (
        "shifts",
        _SHIFTS,
        (),
        "When the line works. For other hours on Friday, write Mon-Thu and add a row 'shifts'.",
    ),
    ("holidays", None, (), "Days without work, such as 2027-01-11, 2027-03-26..2027-03-29."),
    ("day first", None, _YES_OR_NO, "For dates that are text: yes if 03/04/2027 is 3 April."),
    ("unit", "minutes", ("seconds", "minutes", "hours"), "Of the machines' times and the setups."),
    (
        "columns",
        "quantity=batches",
        (),
        "The machines' times are multiplied by this column. For times of a whole job, give it 1.",
    ),
    ("objective", "tardiness", OBJECTIVES, "What to make small. Tardiness adds up the delays."),
    ("time limit", 5, (), "How many seconds to search."),
    ("split families", "yes", _YES_OR_NO, "With no, each family's jobs run in one unbroken block."),
    ("setup needs job", "no", _YES_OR_NO, "With yes, a setup waits until its job has arrived."),
    ("flow", "buffered", FLOWS, "Buffered lets jobs queue. The other two allow no downtime."),
    ("parallel", None, (), "Machines that are alternatives: Oven*2, or Oven A,Oven B."),
    ("mode", None, MODES, "Permutation keeps one order of the jobs on all machines."),
    ("output", None, (), "A file beside this one for the plan, such as plan.xlsx."),
    ("gantt", None, (), "A file beside this one for the chart, such as plan.html or plan.png."),
]
_GUIDE = (
    "Sheet jobs: a row for each order, and a column for each machine, in line order. A dash skips "
    "a machine. Release and due may be blank; a due date without a time is the end of that day's "
    "work.",
    "Sheet setups: the time to change from the family on the left to the one above. X forbids it.",
    "Sheet downtime: when a machine stands still. A blank machine stops them all.",
)
_TEXT = shown_as("@")  # so that an order 007 stays 007
_SETUP_STYLES = {0: STRONG, **dict.fromkeys(range(1, 5), CENTRED)}
_DATE_WIDTH = 18
_HELP_WIDTH = 75


def template(path: FilePath, *, begin: DateLike | None = None) -> None:
    """Write a workbook to fill in: jobs, setups, downtime and settings, with a bakery's examples.

    Args:
        path: a name that ends in `.xlsx`.
        begin: when the example's plan begins; a bare day at 06:00. Default: next Monday.

    Raises:
        InputError: if the file exists already, or cannot be written.

    Example:
        >>> import gpusa
        >>> gpusa.template("week.xlsx", begin="2027-01-11")
        >>> week = gpusa.read("week.xlsx")
        >>> week
        <Instance 'week': 10 jobs, 4 families, 4 machines>
        >>> week.options
        {'objective': 'tardiness', 'time_limit': 5.0}
    """
    from gpusa._io.workbook.write import write_workbook  # slow to import

    check_writable(path, (".xlsx",))
    if real_path(path).exists():
        raise InputError(f"cannot write {path}: it exists already; choose another name")
    with located("begin"):
        first = _next_monday() if begin is None else given_date(begin, day_first=None)
    moment = first if isinstance(first, datetime) else datetime.combine(first, _OPENING)
    sheets = {
        "jobs": _jobs_sheet(moment.date()),
        "setups": Styled(_SETUPS, Look(columns=_SETUP_STYLES)),
        "downtime": _downtime_sheet(moment.date()),
        "settings": _settings_sheet(moment),
    }
    with atomic_write(path) as file:
        write_workbook(file, sheets)


def _next_monday() -> date:
    today = date.today()
    return today + timedelta(days=WEEKDAYS - today.weekday())


def _dated(when: _When, first: date) -> date | None:
    if when is None:
        return None
    days, clock = when
    day = cast(date, np.busday_offset(first, days, roll="forward").item())
    return day if clock is None else datetime.combine(day, clock)


def _jobs_sheet(first: date) -> Styled:
    header = ("job", "family", "batches", "release", "due", *_MACHINES)
    rows = [
        (job, family, batches, _dated(release, first), _dated(due, first), *minutes)
        for job, family, batches, release, due, minutes in _ORDERS
    ]
    dates = [header.index("release"), header.index("due")]
    numbers = [header.index(name) for name in ("batches", *_MACHINES)]
    styles = {0: _TEXT, **dict.fromkeys(dates, LEFT), **dict.fromkeys(numbers, CENTRED)}
    return Styled([header, *rows], Look(columns=styles, widths=dict.fromkeys(dates, _DATE_WIDTH)))


def _downtime_sheet(first: date) -> Styled:
    service = ("Oven", *(_dated(when, first) for when in _SERVICE), "service")
    look = Look(columns={1: LEFT, 2: LEFT}, widths={1: _DATE_WIDTH, 2: _DATE_WIDTH})
    return Styled([("machine", "from", "to", "reason"), service], look)


def _settings_sheet(begin: datetime) -> Styled:
    settings = [("begin", begin, (), "When the plan begins, on the local clock."), *_SETTINGS]
    rows: list[Sequence[Written]] = [(*SETTINGS_HEADER, "help")]
    rows += [(name, value, help) for name, value, _, help in settings]
    rows += [(), *((None, None, text) for text in _GUIDE)]
    choices = {(row, 1): own for row, (_, _, own, _) in enumerate(settings, 1) if own}
    styles = {0: STRONG | TOP, 1: LEFT | TOP, 2: FAINT | WRAPPED | TOP}
    return Styled(rows, Look(columns=styles, widths={2: _HELP_WIDTH}, choices=choices))
