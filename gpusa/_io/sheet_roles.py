"""Decides which sheet of a workbook holds the jobs, the setups, the downtime and the settings."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from gpusa._base.errors import warn
from gpusa._base.names import listed
from gpusa._io import headings
from gpusa._io.delimited import text_table
from gpusa._io.downtime import why_no_downtime
from gpusa._io.hints import Hints, flag
from gpusa._io.instance_choice import InstanceChoice, pick
from gpusa._io.jobs_header import Evidence, find_header, no_header
from gpusa._io.settings_sheet import why_no_rules, why_no_settings
from gpusa._io.setups_layout import looks_like_setups
from gpusa._io.source import Source
from gpusa._io.table import Table
from gpusa._io.units import split_unit
from gpusa._io.vocabulary import (
    DOWN_SHEET,
    HOLIDAYS_SHEET,
    MENTIONS_SETUPS,
    OLD_SHEET,
    RULES_SHEET,
    SETTINGS_SHEET,
    SHIFTS_SHEET,
)

Tables = dict[str, Table]  # by title

# For each further sheet: its title, and what tells that its cells are something else.
_FURTHER = {
    "downtime": (DOWN_SHEET, why_no_downtime),
    "rules": (RULES_SHEET, why_no_rules),
    "settings": (SETTINGS_SHEET, why_no_settings),
}


@contextmanager
def tables_of(source: Source) -> Iterator[Tables]:
    """Yield a workbook's sheets by title, or a text file as the only sheet."""
    if source.is_workbook:
        from gpusa._io.workbook.sheets import workbook_tables

        with workbook_tables(source) as tables:
            yield tables
    else:
        yield {source.stem: text_table(source)}


def titled(tables: Tables, role: str) -> Table | None:
    """Return the sheet whose title has this role, or is these words, in any spelling.

    "Jobs" beats "Jobs (old)", and a visible sheet a hidden one. Of equals, it is the first.
    """
    found = [title for title in tables if role in (headings.role(title), headings.plain(title))]
    best = min(found, key=lambda title: _rank(title, tables[title], role), default=None)
    return None if best is None else tables[best]


def _rank(title: str, table: Table, role: str) -> tuple[bool, bool, bool]:
    return has_remark(title), table.is_hidden, headings.plain(title).removesuffix("s") != role


def has_remark(title: str) -> bool:
    """Tell whether a title has anything but a unit in brackets, as "Jobs (old)" has."""
    return bool(headings.bracketed(split_unit(title)[0]))


def jobs_sheet(source: Source, tables: Tables, choice: InstanceChoice, hints: Hints) -> Table:
    """Return the sheet titled "jobs", or else the chosen one of those that hold a jobs table."""
    named = titled(tables, "job")
    if len(tables) == 1:
        return list(tables.values())[pick(source.label, list(tables), choice)]
    titles = _holding_jobs(without_further_sheets(tables), hints)
    if choice is None and named is not None:
        rivals = [title for title in titles if tables[title] is not named]
        if rivals and (named.is_hidden or has_remark(named.sheet)):
            advice = f"confirm that with {_choosing(named.sheet)}, or pick one of {listed(rivals)}"
            warn(f"{named.label} was read, though other sheets hold jobs too; {advice}")
        return named
    if choice is None:
        titles = [title for title in titles if not _is_square(tables[title])] or titles
        titles = [title for title in titles if not _is_of_the_calendar(title)] or titles
    else:  # by name, any sheet can be chosen
        titles += [title for title in tables if title not in titles and title == str(choice)]
    if not titles:
        raise no_header(source.label)
    return tables[titles[pick(source.label, titles, choice)]]


def _is_of_the_calendar(title: str) -> bool:
    return any(own.fullmatch(headings.words_of(title)) for own in (HOLIDAYS_SHEET, SHIFTS_SHEET))


def _choosing(title: str) -> str:
    return flag("instance", [title]) if "," not in title else f'--instance "{title}"'


def _holding_jobs(tables: Tables, hints: Hints) -> list[str]:
    """Return the titles of the sheets with a basic header, or else with the next best."""
    evidence = {
        title: max(header.evidence, Evidence.BASIC)
        for title, table in tables.items()
        if headings.meaning(title) != "setup" and (header := find_header(table, hints))
    }
    by_word = [title for title in evidence if evidence[title] == Evidence.WORD]
    basic = [title for title in evidence if evidence[title] == Evidence.BASIC]
    # A matrix of setups has a blank corner too.
    if by_word and all(_is_square(tables[title]) for title in basic):
        return by_word
    return basic or list(evidence)


def _is_square(table: Table) -> bool:
    """Tell whether a table has the same labels down its side as across one of its rows."""
    side = [str(next(filter(None, cells), "")) for _, cells in table.head]
    return looks_like_setups(table, side)


def setups_sheet(tables: Tables, jobs: Table | None = None) -> Table | None:
    """Return the sheet titled "setups", in any language. `jobs` is taken already."""
    others = {title: table for title, table in tables.items() if table is not jobs}
    further = [title for title in others if headings.meaning(title) == "setup"]
    return titled(others, "setup") or others.get(min(further, key=has_remark, default=""))


def sheet_in_setups_file(source: Source, tables: Tables) -> Table:
    """Return the only sheet of a file of setups, or else the one titled "setups"."""
    named = setups_sheet(tables) if len(tables) > 1 else next(iter(tables.values()))
    if named is None:
        raise source.error(f"name one of its sheets 'setups'; it has {listed(list(tables))}")
    return named


def without_further_sheets(tables: Tables) -> Tables:
    """Return the sheets but for those with downtime, rules or settings."""
    return {
        title: table
        for title, table in tables.items()
        if not any(_serves(role, table) for role in _FURTHER)
    }


def _serves(role: str, table: Table) -> bool:
    _, why_not = _FURTHER[role]
    return _is_for(role, table.sheet) and why_not(table) is None


def _is_for(role: str, title: str) -> bool:
    pattern, _ = _FURTHER[role]
    return bool(pattern.fullmatch(headings.words_of(title)))


def further_sheets(tables: Tables, role: str, jobs: Table | None = None) -> list[Table]:
    """Return the sheet for "downtime" or "rules", or those for "settings". Warn of the rest."""
    _, why_not = _FURTHER[role]
    found: list[Table] = []
    for title, table in tables.items():
        if table is jobs or not _is_for(role, title):
            continue
        cause = why_not(table)
        if cause == "":  # it serves another purpose
            continue
        if has_remark(title):
            cause = f"name it {role!r} to use it"
        elif found and role != "settings":
            cause = f"only {found[0].sheet!r} is, so move its rows there"
        if cause:
            warn_of_unread(table, cause)
        else:
            found.append(table)
    return found


def warn_of_unread(table: Table, cause: str) -> None:
    """Warn that a sheet is not read, though its title promises something."""
    warn(f"{table.label} is not read: {cause}; hide the sheet if it is not needed")


def sheet_in_downtime_file(source: Source, tables: Tables) -> Table:
    """Return the only sheet of a file of downtime, or else the one titled "downtime"."""
    named = further_sheets(tables, "downtime") if len(tables) > 1 else list(tables.values())
    if not named:
        raise source.error(f"name one of its sheets 'downtime'; it has {listed(list(tables))}")
    return named[0]


def warn_of_unread_setups(tables: Tables, read: Sequence[Table], families: Sequence[str]) -> None:
    """Warn of old setups, and of each other sheet that looks like setups by its title or cells."""
    setups = read[-1].sheet if len(read) > 1 else None
    if setups and any(OLD_SHEET.fullmatch(word.lower()) for word in headings.bracketed(setups)):
        warn(f"{read[-1].label} was read, though it may be out of date; name it 'setups' if not")
    for title, table in tables.items():
        if any(_is_for(role, title) for role in _FURTHER):
            continue
        is_like = MENTIONS_SETUPS.search(title) or headings.meaning(title) == "setup"
        if table not in read and (is_like or looks_like_setups(table, families)):
            cause = f"they come from {setups!r}" if setups else "no sheet is named 'setups'"
            advice = "name this sheet 'setups' to use it, or hide it"
            warn(f"{table.label} is not read, though it looks like setups: {cause}; {advice}")
