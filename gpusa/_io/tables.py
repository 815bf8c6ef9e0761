"""Finds the jobs table and the setups table in their files, and makes an instance of them."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from gpusa._base.arrays import Floats
from gpusa._base.errors import InputError, warn
from gpusa._base.files import FilePath
from gpusa._base.limits import check_size
from gpusa._base.names import clean_names, listed, quoted
from gpusa._io import headings
from gpusa._io.delimited import text_table
from gpusa._io.instance_choice import InstanceChoice, pick
from gpusa._io.job_columns import Jobs
from gpusa._io.jobs_table import find_header, no_header, read_jobs
from gpusa._io.no_setups import warn_of_no_setups
from gpusa._io.setups_table import Setups
from gpusa._io.source import Source, located, reading
from gpusa._io.table import Table
from gpusa._model.instance import Instance


@contextmanager
def tables_of(source: Source) -> Iterator[dict[str, Table]]:
    """Yield a workbook's sheets by title, or a text file as the only sheet."""
    if source.is_workbook:
        from gpusa._io.workbook import workbook_tables

        with workbook_tables(source) as tables:
            yield tables
    else:
        yield {source.stem: text_table(source)}


def titled(tables: dict[str, Table], role: str) -> Table | None:
    """Return the first sheet whose title has this role, or is these words, in any spelling."""
    for title, table in tables.items():
        if role in (headings.role(title), headings.plain(title)):
            return table
    return None


def machine_list(machines: Sequence[str] | None) -> Sequence[str] | None:
    """Return the user's machines as checked names. One text is split at its commas."""
    if machines is None:
        return None
    if isinstance(machines, str):
        line = " ".join(machines.splitlines())
        machines = next(csv.reader([line], skipinitialspace=True), [])
    names = clean_names(machines, "machines")
    if not names:
        raise InputError("machines must name at least one machine")
    return names


def read_tables(
    source: Source, setups: FilePath | None, choice: InstanceChoice, machines: Sequence[str] | None
) -> Instance:
    """Read an instance from a text table or a workbook, and from the file `setups` if given."""
    with ExitStack() as stack:
        tables = stack.enter_context(tables_of(source))
        jobs = _jobs_sheet(source, tables, choice)
        if setups is None:
            setups_table = _setups_beside(jobs, tables)
        else:
            setups_source = stack.enter_context(reading(setups))
            setups_tables = stack.enter_context(tables_of(setups_source))
            setups_table = _setups_sheet(setups_source, setups_tables)
        return from_tables(jobs, setups_table, machines, source.stem)


def _jobs_sheet(source: Source, tables: dict[str, Table], choice: InstanceChoice) -> Table:
    """Return the sheet titled "jobs", or else the chosen one of those that hold a jobs table."""
    named = titled(tables, "job")
    if choice is None and named is not None:
        return named
    titles = [
        title
        for title, table in tables.items()
        if len(tables) == 1 or (find_header(table) and headings.role(title) != "setup")
    ]
    if not titles:
        raise no_header(source.label)
    index = pick(source.label, titles, choice)
    return tables[titles[index]]


def _setups_beside(jobs: Table, tables: dict[str, Table]) -> Table | None:
    """Return the sheet of setups in the jobs' own workbook, and warn of any look-alike."""
    setups = titled(tables, "setup") if len(tables) > 1 else None
    for title, table in tables.items():
        if table not in (jobs, setups) and re.search("set.?up|changeover", title, re.IGNORECASE):
            warn(f"{table.label} is not read: setups come from the sheet named 'setups'")
    return setups


def _setups_sheet(source: Source, tables: dict[str, Table]) -> Table:
    """Return the only sheet of a file of setups, or else the one titled "setups"."""
    if len(tables) == 1:
        return next(iter(tables.values()))
    named = titled(tables, "setup")
    if named is None:
        raise source.error(f"name one of its sheets 'setups'; it has {listed(list(tables))}")
    return named


def from_tables(
    jobs_table: Table, setups_table: Table | None, machines: Sequence[str] | None, name: str | None
) -> Instance:
    """Read a jobs table, and a setups table if there is one, into an instance."""
    jobs = read_jobs(jobs_table, machines)
    family = jobs.family
    if family is None and setups_table is not None:
        family = jobs.names  # setups without a family column are between the jobs themselves
    families = list(dict.fromkeys(family)) if family else None
    setup = initial = None
    if setups_table is not None and families:
        setup, initial = _read_setups(
            setups_table, jobs_table, jobs, families, other_machines=bool(machines)
        )
    with located(jobs_table.label):
        instance = Instance(
            jobs.processing,
            family=family,
            release=jobs.release,
            setup=setup,
            initial_setup=initial,
            name=name,
            job_names=jobs.names,
            family_names=families,
            machine_names=jobs.machines,
        )
    if setups_table is None:
        advice = "give them with --setups (in Python, setups=), or in a sheet named 'setups'"
        warn_of_no_setups(jobs_table.label, instance, advice)
    return instance


def _read_setups(
    table: Table, jobs_table: Table, jobs: Jobs, families: list[str], *, other_machines: bool
) -> tuple[Floats, Floats]:
    """Return the setups and the initial setups of the jobs' families. See `Setups.arrange`."""
    if jobs.family is not None:
        with located(jobs_table.label):
            check_size(families=len(families))
    setups = Setups(table, families)
    _check_covered(jobs_table, jobs, setups, families)
    return setups.arrange(families, jobs.machines, other_machines=other_machines)


def _check_covered(table: Table, jobs: Jobs, setups: Setups, families: list[str]) -> None:
    """Refuse a family that the setups never name, at the place in the jobs table that does."""
    lacking = setups.first_lacking(families)
    if lacking is None:
        return
    where = f"{setups.table.label}, which has {listed(setups.names())}"
    if jobs.family is None:
        cause = f"there is no 'family' column, nor is job {quoted(lacking)} itself in {where}"
        raise table.error(f"{cause}; add the column", table.header_row)
    cause = f"unknown family {quoted(lacking)}: it is missing from the setups in {where}"
    row = jobs.rows[jobs.family.index(lacking)]
    raise table.error(f"{cause}; add it there, or correct it here", row, jobs.family_column)
