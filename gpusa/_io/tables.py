"""Reads the jobs table and the setups table from their files, and makes an instance of them."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from gpusa._base.arrays import Floats
from gpusa._base.errors import InputError
from gpusa._base.files import FilePath
from gpusa._base.limits import MAX_DECIMALS, check_size
from gpusa._base.names import listed, quoted
from gpusa._io import sheet_roles
from gpusa._io.calendar_sheets import holidays_in, warn_of_shifts_in
from gpusa._io.column_doubts import check_moments
from gpusa._io.date_doubts import doubt_midnights, doubt_missing_years
from gpusa._io.dated_cells import DatedCells, refuse_days_beside_shifts
from gpusa._io.dates import calendar_arguments, settle_order
from gpusa._io.downtime import first_moments, why_it_needs_begin
from gpusa._io.due_cells import JobCells
from gpusa._io.durations import Amounts, to_one_unit, to_unit_of_instance
from gpusa._io.given_rules import with_given_rules
from gpusa._io.hints import SETUPS_ROLES, Hints
from gpusa._io.instance_choice import InstanceChoice
from gpusa._io.job_columns import Jobs
from gpusa._io.jobs_table import read_jobs
from gpusa._io.no_setups import warn_of_no_setups
from gpusa._io.settings_sheet import with_settings_of
from gpusa._io.setups_matrices import Arrangement
from gpusa._io.setups_table import Setups
from gpusa._io.source import Source, located, reading
from gpusa._io.table import Table
from gpusa._model.calendar import Calendar
from gpusa._model.calendar_arguments import checked_calendar
from gpusa._model.instance import Instance, changed
from gpusa._model.origin import LEFT_OUT, Origin


def read_tables(
    source: Source, setups: FilePath | None, choice: InstanceChoice, hints: Hints, origin: Origin
) -> Instance:
    """Read an instance from a text table or a workbook, and from the file `setups` if given."""
    with ExitStack() as stack:
        tables = stack.enter_context(sheet_roles.tables_of(source))
        jobs_table = sheet_roles.jobs_sheet(source, tables, choice, hints)
        if setups is None:
            beside_setups = tables
            setups_table = sheet_roles.setups_sheet(tables, jobs_table)
        else:
            setups_source = stack.enter_context(reading(setups, hints.encoding))
            beside_setups = stack.enter_context(sheet_roles.tables_of(setups_source))
            setups_table = sheet_roles.sheet_in_setups_file(setups_source, beside_setups)
        read = {"jobs": jobs_table} | ({"setups": setups_table} if setups_table else {})
        for table in (*tables.values(), *beside_setups.values()):
            if table.sheet:
                origin.sheets.setdefault(table.sheet, LEFT_OUT)
        origin.sheets.update({table.sheet: role for role, table in read.items() if table.sheet})
        hints = _with_further_sheets(source, tables, jobs_table, hints, origin)

        instance = from_tables(jobs_table, setups_table, hints, source.stem, origin)
        if setups is None or len(beside_setups) > 1:
            has_families = instance.n_families > 1
            families = instance.family_names if has_families else instance.job_names
            sheet_roles.warn_of_unread_setups(beside_setups, list(read.values()), families)
        return instance


def _with_further_sheets(
    source: Source, tables: sheet_roles.Tables, jobs: Table, hints: Hints, origin: Origin
) -> Hints:
    """Return the user's options, and where those are silent, a workbook's settings and downtime."""
    settings = []
    for role in ("rules", "settings"):
        for table in sheet_roles.further_sheets(tables, role, jobs):
            origin.sheets[table.sheet] = role
            settings.append(table)
    given = hints
    hints = with_settings_of(settings, jobs, given, source.path.parent, origin)
    if hints.begin is not None:
        others = [table for table in tables.values() if table is not jobs]
        if given.holidays is None and (holidays := holidays_in(others, origin)):
            hints = replace(hints, holidays=[*(hints.holidays or ()), *holidays])
        if given.shifts is None:
            warn_of_shifts_in(others)
    if hints.down is not None:
        return hints
    for down in sheet_roles.further_sheets(tables, "downtime", jobs):
        if hints.begin is None and (cause := why_it_needs_begin(down)):
            sheet_roles.warn_of_unread(down, cause)
        else:
            origin.sheets[down.sheet] = "downtime"
            hints = replace(hints, down=down)
    return hints


def from_tables(
    jobs_table: Table, setups_table: Table | None, hints: Hints, name: str | None, origin: Origin
) -> Instance:
    """Read a jobs table, and a setups table if there is one, into an instance."""
    origin.tables["jobs"] = jobs_table.roles
    jobs = read_jobs(jobs_table, hints)
    origin.copies = jobs.stages.copies
    family = jobs.family
    if family is None and setups_table is not None:
        family = jobs.names  # setups without a family column are between the jobs themselves
    families = list(dict.fromkeys(family)) if family else None
    setups = None
    if setups_table is not None and families:
        origin.tables["setups"] = setups_table.roles
        with _unless_emptied(setups_table):
            setups = _read_setups(setups_table, jobs, families, hints)
    elif roles := [role for role in SETUPS_ROLES if role in hints.columns]:
        raise jobs_table.error(f"--columns {roles[0]}= is for a table of setups, and there is none")

    due = None
    if hints.begin is not None:
        _prepare_dates(jobs, hints, origin)
    if jobs.due is not None and not jobs.due.is_spare:
        with jobs.due.unless_faulty():
            due = _due_dates(jobs, jobs.due, hints)
    parts = {
        "processing": jobs.processing,
        "release": jobs.release,
        "due": due,
        "setup": setups and setups.times,
    }
    amounts = {key: part for key, part in parts.items() if part}
    times = dict(zip(amounts, to_one_unit(list(amounts.values()), hints.unit, origin), strict=True))
    if jobs.quantity is not None:
        times["processing"] = (times["processing"] * jobs.quantity).round(MAX_DECIMALS)
    setup = initial = None
    if setups is not None and families:
        places = Arrangement(setups, families, jobs.stages, other_machines=bool(hints.machines))
        with _unless_emptied(setups.table):
            setup, initial = places.matrices(times["setup"])
    dates = calendar_arguments(hints, origin)
    with located(jobs_table.label):
        calendar = checked_calendar(**dates)
    refuse_days_beside_shifts(amounts.values(), calendar)
    moments = {
        key: _moments(times[key], amounts[key], jobs, calendar, origin)
        for key in ("release", "due")
        if key in amounts
    }
    with located(jobs_table.label):
        instance = Instance(
            jobs.stages.spread(_masked(times["processing"], jobs.processing)),
            family=family,
            release=moments.get("release"),
            due=moments.get("due"),
            setup=setup,
            initial_setup=initial,
            name=name,
            job_names=jobs.names,
            family_names=families,
            machine_names=jobs.stages.machines,
            stage=jobs.stages.stage,
            **dates,
        )
    if setups_table is None:
        advice = "give them with --setups (in Python, setups=), or in a sheet named 'setups'"
        warn_of_no_setups(jobs_table.label, instance, advice)
    instance = with_given_rules(instance, jobs_table.label, hints, origin)
    return _with_last_columns(instance, jobs, hints, origin)


def _with_last_columns(instance: Instance, jobs: Jobs, hints: Hints, origin: Origin) -> Instance:
    """Return the instance with its weights, and with due dates that it could do without."""
    table = jobs.columns.table
    if jobs.due is not None and jobs.due.is_spare:
        with jobs.due.unless_faulty():
            due = _due_dates(jobs, jobs.due, hints)
            refuse_days_beside_shifts([due], instance._calendar)
            times = to_unit_of_instance(due, hints.unit, origin)
            values = _moments(times, due, jobs, instance._calendar, origin)
            with located(table.label):
                instance = changed(instance, due=values)
    if jobs.weight is not None:
        with jobs.weight.unless_faulty():
            weights = jobs.weight.weights()
            with located(table.label):
                instance = changed(instance, weight=weights)
    return instance


def _due_dates(jobs: Jobs, cells: JobCells, hints: Hints) -> Amounts:
    due = cells.due_dates(hints, jobs.table_unit)
    check_moments(jobs, due, "due", unit_is_given=hints.unit is not None)
    doubt_midnights(due, jobs.columns.table)
    return due


def _prepare_dates(jobs: Jobs, hints: Hints, origin: Origin) -> None:
    """Let all of a file's dates settle the order of day and month, before any is read."""
    releases = (cell.written.text for cell in jobs.release.dates.values()) if jobs.release else ()
    due = jobs.due.cells() if jobs.due else ()
    down = first_moments(hints.down) if isinstance(hints.down, Table) else ()
    settle_order(chain(releases, due, down), origin)
    if jobs.due is not None and not hints.machines:
        jobs.due.is_spare = False  # a plan by the calendar is not to go on without its due dates


def _moments(
    times: Floats, part: Amounts, jobs: Jobs, calendar: Calendar | None, origin: Origin
) -> Floats | list[Any]:
    """Return the releases or the due dates as Instance takes them, given their numbers."""
    column = _masked(times, part)[:, 0]
    if calendar is not None:
        doubt_missing_years(part, calendar)
    if calendar is None or not part.dates:
        return column
    return DatedCells(jobs.columns.table, calendar, origin.day_first).of_each_job(column, part)


def _masked(values: Floats, part: Amounts) -> Floats:
    """Return the values of a part, masked where it is null."""
    return values if part.nulls is None else np.ma.MaskedArray(values, part.nulls)


@contextmanager
def _unless_emptied(setups: Table) -> Iterator[None]:
    """Add to a refusal how to do without a sheet of setups, if it holds no times at all."""
    try:
        yield
    except InputError as error:
        if not setups.sheet or setups.sampled_rows():
            raise
        raise InputError(f"{error}; if the line has no setups, delete this sheet") from None


def _read_setups(table: Table, jobs: Jobs, families: list[str], hints: Hints) -> Setups:
    """Read the setups, and refuse a family that they never name, at its place among the jobs."""
    jobs_table = jobs.columns.table
    if jobs.family is not None:
        with located(jobs_table.label):
            check_size(families=len(families))
    setups = Setups(table, families, hints)
    lacking = setups.first_lacking(families)
    if lacking is None:
        return setups
    where = f"{table.label}, which has {listed(list(setups.targets.numbers))}"
    if jobs.family is None:
        cause = f"there is no 'family' column, nor is job {quoted(lacking)} itself in {where}"
        advice = "add the column, or name it, as in --columns family=HEADING"
        raise jobs_table.error(f"{cause}; {advice}", jobs_table.header_row)
    cause = f"unknown family {quoted(lacking)}: it is missing from the setups in {where}"
    row = jobs.rows[jobs.family.index(lacking)]
    advice = "add it there, or correct it here"
    raise jobs_table.error(f"{cause}; {advice}", row, jobs.columns.of("family"))
