"""From a jobs table and a setups table to an instance."""

import csv
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from gpusa._base.errors import InputError, warn
from gpusa._base.files import FilePath
from gpusa._base.limits import check_size
from gpusa._base.names import clean_names, listed, quoted
from gpusa._io import headings
from gpusa._io.benchmarks import Choice, pick
from gpusa._io.delimited import text_table
from gpusa._io.job_columns import Jobs
from gpusa._io.jobs_table import find_header, no_header, read_jobs
from gpusa._io.json_format import warn_of_no_setups
from gpusa._io.setups_table import Setups
from gpusa._io.source import Source, located, reading
from gpusa._io.table import Table
from gpusa._model.instance import Instance


@contextmanager
def tables_of(source: Source) -> Iterator[dict[str, Table]]:
    """A workbook's sheets, or a text file as the only sheet."""
    if source.is_workbook:
        from gpusa._io.workbook import workbook_tables

        with workbook_tables(source) as tables:
            yield tables
    else:
        yield {source.stem: text_table(source)}


def titled(tables: dict[str, Table], role: str) -> Table | None:
    """The sheet whose title means `role`, in any spelling."""
    for title, table in tables.items():
        if role in (headings.role(title), headings.plain(title)):
            return table
    return None


def machine_list(machines: Sequence[str] | None) -> Sequence[str] | None:
    """Names, or one text of names with commas between, as `--machines` takes it."""
    if machines is None:
        return None
    if isinstance(machines, str):
        machines = next(csv.reader([" ".join(machines.splitlines())], skipinitialspace=True), [])
    if not (names := clean_names(machines, "machines")):
        raise InputError("machines must name at least one machine")
    return names


def read_tables(
    source: Source, setups: FilePath | None, choice: Choice, machines: Sequence[str] | None
) -> Instance:
    with ExitStack() as stack:
        tables = stack.enter_context(tables_of(source))
        jobs = _jobs_sheet(source, tables, choice)
        if setups is not None:
            other = stack.enter_context(reading(setups))
            changeovers: Table | None = _setups_sheet(other, stack.enter_context(tables_of(other)))
        else:
            changeovers = titled(tables, "setup") if len(tables) > 1 else None
            for title, table in tables.items():
                if table not in (jobs, changeovers) and re.search("(?i)set.?up|changeover", title):
                    warn(f"{table.label} is not read: setups come from the sheet named 'setups'")
        return from_tables(jobs, changeovers, machines, source.stem)


def _jobs_sheet(source: Source, tables: dict[str, Table], choice: Choice) -> Table:
    if choice is None and (named := titled(tables, "job")):
        return named
    titles = [
        title
        for title, table in tables.items()
        if len(tables) == 1 or (find_header(table) and headings.role(title) != "setup")
    ]
    if not titles:
        raise no_header(source.label)
    return tables[titles[pick(source.label, titles, choice)]]


def _setups_sheet(source: Source, tables: dict[str, Table]) -> Table:
    if len(tables) == 1:
        return next(iter(tables.values()))
    if named := titled(tables, "setup"):
        return named
    raise source.error(f"name one of its sheets 'setups'; it has {listed(list(tables))}")


def from_tables(
    jobs_table: Table, setups_table: Table | None, machines: Sequence[str] | None, name: str | None
) -> Instance:
    jobs = read_jobs(jobs_table, machines)
    # Setups without a family column are between the jobs themselves.
    family = jobs.family or (jobs.names if setups_table else None)
    families = list(dict.fromkeys(family)) if family else None
    setup = initial = None
    if setups_table and families:
        with located(jobs_table.label):
            check_size(families=len(families) if jobs.family else 1)
        setups = Setups(setups_table, families)
        _check_covered(jobs_table, jobs, setups, families)
        setup, initial = setups.arrange(families, jobs.machines, other_machines=bool(machines))
        del setups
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


def _check_covered(table: Table, jobs: Jobs, setups: Setups, families: list[str]) -> None:
    if (lacking := setups.lacks(families)) is None:
        return
    where = f"{setups.table.label}, which has {listed(setups.names())}"
    if jobs.family is None:
        cause = f"there is no 'family' column, nor is job {quoted(lacking)} itself in {where}"
        raise table.error(f"{cause}; add the column", table.header_row)
    cause = f"unknown family {quoted(lacking)}: it is missing from the setups in {where}"
    row = jobs.rows[jobs.family.index(lacking)]
    raise table.error(f"{cause}; add it there, or correct it here", row, jobs.family_column)
