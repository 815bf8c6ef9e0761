"""What the user says about a file, to settle by hand what the reader would have to work out."""

import codecs
import csv
import io
import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any, Literal, get_args

import numpy as np

from gpusa._base.checks import one_of, switch
from gpusa._base.choices import FLOWS, ColumnChoice
from gpusa._base.errors import InputError
from gpusa._base.names import as_list, clean_name, clean_names, listed, one_line, quoted
from gpusa._io.name_lists import split_list
from gpusa._io.parallel_groups import Group, checked_groups
from gpusa._io.units import UNITS, unit_in_cell
from gpusa._model.calendar_arguments import checked_shifts, holiday_ranges

Skip = Literal["zero", "blank"]  # what skips a machine, besides a dash

SKIPS: tuple[Skip, ...] = get_args(Skip)
JOBS_ROLES = (
    *("job", "family", "release", "due", "weight", "rank", "quantity"),
    *("machine", "time", "step", "unit"),
)
SETUPS_ROLES = ("from", "to", "setup")
IGNORE = "ignore"  # the only role that several columns can have


@dataclass(frozen=True)
class Hints:
    """The options of `gpusa.read`, checked. None leaves a matter to the reader.

    Attributes:
        machines: the machines, in line order.
        columns: for a role, the heading of its column, or that column's number from 1.
        ignored: the same for the columns to leave out.
        transposed: whether the machines are in rows.
        encoding: that of text files.
        unit: that of times which state none, in milliseconds.
        skip: what else than a dash skips a machine.
        rules: the arguments `flow`, `split_families` and `setup_needs_job` of Instance, if given.
        down: the downtime: a Table, a file's path, or the argument of Instance.
        parallel: the groups of parallel machines.
        parallel_in_file: those in a workbook's sheet of rules.
        begin: the moment of time 0, as it is written.
        shifts: a text for each set of days.
        holidays: the first and the last day of each run, as they are written.
        day_first: whether 03/04/2027 is in April.
    """

    machines: Sequence[str] | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    ignored: Sequence[str] = ()
    transposed: bool | None = None
    encoding: str | None = None
    unit: int | None = None
    skip: Sequence[Skip] = ()
    rules: Mapping[str, str | bool] = field(default_factory=dict)
    down: Any = None
    parallel: Sequence[Group] = ()
    parallel_in_file: Sequence[Group] = ()
    begin: object = None
    shifts: Sequence[str] | None = None
    holidays: Sequence[tuple[object, object]] | None = None
    day_first: bool | None = None


def checked_hints(
    *,
    machines: Sequence[str] | None,
    columns: ColumnChoice | None,
    transposed: bool | None,
    unit: str | None,
    encoding: str | None = None,
    skip: str | Sequence[str] | None = None,
    flow: str | None = None,
    split_families: bool | None = None,
    setup_needs_job: bool | None = None,
    down: object = None,
    parallel: object = None,
    begin: object = None,
    shifts: object = None,
    holidays: object = None,
    day_first: bool | None = None,
) -> Hints:
    """Return the user's options as Hints, or refuse the first that is wrong."""
    if not isinstance(transposed, bool | np.bool_ | None):
        raise InputError(f"transposed must be True, False or None, not {quoted(transposed)}")
    by_role, ignored = checked_columns(columns)
    rules: dict[str, str | bool | None] = {
        "flow": None if flow is None else one_of("flow", flow, FLOWS),
        "split_families": switch("split_families", split_families),
        "setup_needs_job": switch("setup_needs_job", setup_needs_job),
    }
    return Hints(
        machines=_machine_list(machines),
        columns=by_role,
        ignored=ignored,
        transposed=None if transposed is None else bool(transposed),
        encoding=None if encoding is None else _text_encoding(encoding),
        unit=None if unit is None else unit_length(unit),
        skip=() if skip is None else skip_list(skip),
        rules={key: value for key, value in rules.items() if value is not None},
        down=down,
        parallel=checked_groups(parallel),
        begin=begin,
        shifts=None if shifts is None else checked_shifts(shifts),
        holidays=None if holidays is None else holiday_ranges(holidays),
        day_first=switch("day_first", day_first),
    )


def checked_columns(columns: ColumnChoice | None) -> tuple[dict[str, str], list[str]]:
    """Return the heading that the user gave for each role, and those to ignore."""
    pairs = _role_pairs(columns)
    by_role: dict[str, str] = {}
    for role, heading in pairs:
        if role != IGNORE and by_role.setdefault(role, heading) != heading:
            raise InputError(f"columns gives the role {quoted(role)} to more than one column")
    if "weight" in by_role and "rank" in by_role:
        raise InputError("columns gives both weight and rank; a rank stands in for the weight")
    return by_role, [heading for role, heading in pairs if role == IGNORE]


def skip_list(skip: str | Sequence[str]) -> list[Skip]:
    """Return the checked words of `skip`: a list, or a text with commas between them."""
    words = split_list(skip) if isinstance(skip, str) else as_list(skip, "skip")
    return [one_of("skip", word, SKIPS) for word in words]


def _machine_list(machines: Sequence[str] | None) -> Sequence[str] | None:
    if machines is None:
        return None
    names = clean_names(split_list(machines) if isinstance(machines, str) else machines, "machines")
    if not names:
        raise InputError("machines must name at least one machine")
    return names


def _role_pairs(columns: ColumnChoice | None) -> list[tuple[str, str]]:
    """Return each role that the user gave, with its heading."""
    given: list[tuple[object, object]] = []
    if isinstance(columns, str):
        for item in filter(None, split_list(columns)):
            role, equals, heading = item.partition("=")
            if not equals:
                raise InputError(f"columns has {quoted(item)}; write ROLE=HEADING, as in job=Order")
            given.append((role, heading))
    elif isinstance(columns, Mapping):
        for role, value in columns.items():
            is_one = isinstance(value, str | Integral) or not isinstance(value, Iterable)
            given += [(role, heading) for heading in ([value] if is_one else value)]  # type: ignore[union-attr]
    elif columns is not None:
        raise InputError(
            f"columns must be a dict such as {{'job': 'Order'}}, not {quoted(columns)}"
        )
    return [(_role(role), clean_name(heading, f"columns[{role!r}]")) for role, heading in given]


def _role(role: object) -> str:
    roles = (*JOBS_ROLES, *SETUPS_ROLES, IGNORE)
    name = str(role).strip().lower()
    if name not in roles:
        raise InputError(f"columns has the role {quoted(role)}; there are {listed(roles, 20)}")
    return name


def _text_encoding(encoding: str) -> str:
    try:
        io.TextIOWrapper(io.BytesIO(), encoding)  # refuses codecs such as base64, too
        return codecs.lookup(encoding).name
    except (LookupError, TypeError, ValueError):
        advice = "give one such as utf-8, cp1250 or gbk"
        raise InputError(f"there is no encoding {quoted(encoding)}; {advice}") from None


def unit_length(unit: str) -> int:
    """Return the milliseconds in a unit that the user names."""
    length = unit_in_cell(unit) if isinstance(unit, str) else None
    if length is None:
        raise InputError(f"there is no unit {quoted(unit)}; there are {listed(list(UNITS))}")
    return length


def flag(name: str, items: Iterable[str]) -> str:
    """Return a flag with a list as its value, quoted so that it can be pasted into a shell."""
    line = io.StringIO()
    csv.writer(line, lineterminator="").writerow(map(one_line, items))
    value = line.getvalue()
    joint = "=" if value.startswith("-") else " "
    if re.search(r'["$`\\!]', value):
        value = shlex.quote(value)
    elif not re.fullmatch(r"[\w=,.+:/-]+", value):
        value = f'"{value}"'  # which Windows understands too
    return f"--{name}{joint}{value}"
