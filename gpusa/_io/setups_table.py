"""Reads the entries of a setups table, and arranges them by the jobs' families and machines."""

from array import array
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusa._base.arrays import Array, Bools, Floats
from gpusa._base.errors import InputError, warn
from gpusa._base.limits import MAX_FAMILIES, MAX_SETUPS, check_size
from gpusa._base.names import folded, listed, match_names, quoted
from gpusa._io import headings
from gpusa._io.setups_layout import find_layout
from gpusa._io.source import located
from gpusa._io.table import Cell, Table, text_of
from gpusa._io.table_numbers import Numbers

Indexes = NDArray[np.int32]

_UNUSED = -1  # the index of a label that matches no family or machine of the instance
_MOST_ENTRIES = MAX_SETUPS * 1.1  # initial setups come on top of the limit


class _Labels:
    """The names in one column of a table, or across its header, stored as numbers.

    Attributes:
        column: where they are. None for the header, or for a column that the table lacks.
        numbers: the number of each distinct name, in the order of first appearance.
        first_rows: the row in which each distinct name first appears.
        entries: the number of each name that was added.
    """

    def __init__(self, table: Table, column: int | None) -> None:
        self._table = table
        self.column = column
        self.numbers: dict[str, int] = {}
        self.first_rows: list[int] = []
        self.entries = array("i")

    def add(self, cell: Cell, row: int) -> None:
        """Collect a cell's name."""
        name = cell if isinstance(cell, str) and cell in self.numbers else text_of(cell)
        if name not in self.numbers:
            if len(self.numbers) > MAX_FAMILIES:  # one more is allowed, for "initial"
                raise self._table.error(f"too many families: the limit is {MAX_FAMILIES:,}", row)
            self.numbers[name] = len(self.numbers)
            self.first_rows.append(row)
        self.entries.append(self.numbers[name])

    def indexes_in(self, names: Sequence[str]) -> Indexes:
        """Return, for each distinct label, its index among `names` or _UNUSED."""
        indexes = np.full(len(self.numbers), _UNUSED, dtype=np.int32)
        for index, number in enumerate(match_names(names, list(self.numbers))):
            if number is not None:
                indexes[number] = index
        return indexes

    def error(self, cause: str, name: str) -> InputError:
        """Return an error about the first cell that has this name."""
        return self._table.error(cause, self.first_rows[self.numbers[name]], self.column)


class _Destinations(NamedTuple):
    """Where the table's entries go in the array [machine][from][to]; _UNUSED for nowhere."""

    machine: Indexes  # for each row
    source: Indexes  # for each row
    target: Indexes  # for each row in long form, and for each column of a matrix
    for_all_machines: Bools  # for each row: whether it names no machine


class Setups:
    """The entries of a setups table, under the names that the table gives them."""

    def __init__(self, table: Table, families: Sequence[str]) -> None:
        """Read the whole table. The jobs' families help to find its header."""
        self.table = table
        self._layout = find_layout(table, families)
        self._machine = _Labels(table, self._layout.machine_column)
        self._from = _Labels(table, self._layout.from_column)
        self._to = _Labels(table, self._layout.to_column)
        self._rows = array("i")  # each row's number, for messages
        if not self._layout.is_long:
            self._read_headings()
        self._times = self._read_rows()

    def _read_headings(self) -> None:
        """Collect the "to" families of a matrix."""
        table = self.table
        for column in self._layout.time_columns:
            if table.headings[column] in self._to.numbers:
                raise table.error("two columns have this name", table.header_row, column)
            self._to.add(table.headings[column], table.header_row)

    def _read_rows(self) -> Floats:
        """Collect each row's labels, and return its times, with NaN for a blank."""
        table, columns = self.table, self._layout.time_columns
        numbers = Numbers(table, "setup", blank=np.nan)
        row_labels = [self._from, self._machine]
        if self._layout.is_long:
            row_labels.append(self._to)
        for row, cells in table.rows():
            if len(cells) > len(table.headings):
                table.refuse_overflow(row, cells)
            for labels in row_labels:
                labels.add("" if labels.column is None else cells[labels.column], row)
            numbers.extend(cells, row, columns)
            self._rows.append(row)
            if len(self._rows) * len(columns) > _MOST_ENTRIES:
                raise table.error(f"too many setup times: the limit is {MAX_SETUPS:,}", row)
        if not self._rows:
            raise table.error("there are no setups below this header", table.header_row)
        return numbers.finish().reshape(-1, len(columns))

    def first_lacking(self, families: Sequence[str]) -> str | None:
        """Return the first of the families that the table never names, if there is one."""
        found = set(self._to.indexes_in(families).tolist())
        found.update(self._from.indexes_in(families).tolist())
        return next((name for index, name in enumerate(families) if index not in found), None)

    def names(self) -> list[str]:
        """Return the "to" families, as the table spells them."""
        return list(self._to.numbers)

    def arrange(
        self, families: Sequence[str], machines: Sequence[str], *, other_machines: bool
    ) -> tuple[Floats, Floats]:
        """Return the setups as [machine][from][to], and the initial ones as [machine][family].

        The first axis has length 1 if the table names none of the machines. With
        `other_machines`, rows for machines outside the line are ignored instead of refused.
        """
        count = len(families)
        source = self._source_indexes(families)
        target = self._target_indexes(families)
        machine = self._machine_indexes(machines, other_machines)
        for_all = np.equal(self._machine.entries, self._machine.numbers.get("", _UNUSED))
        where = _Destinations(machine, source, target, for_all)
        matrices = len(machines) if (machine != _UNUSED).any() else 1
        with located(self.table.label):
            check_size(families=count, matrices=matrices)

        # The initial setups are one more "from" row, after the families.
        times = np.full((matrices, count + 1, count), np.nan)
        # Rows without a machine hold for all machines, unless a machine has its own.
        self._fill(times[:1], for_all, where._replace(machine=np.zeros_like(machine)))
        times[1:] = times[0]
        self._fill(times, machine != _UNUSED, where)
        times[:, range(count), range(count)] = 0
        if np.isnan(times[:, count]).all():
            times[:, count] = 0
        missing = np.isnan(times)
        if missing.any():
            raise self._missing_error(missing, where, families, machines)
        return times[:, :count], times[:, count]

    def _machine_indexes(self, machines: Sequence[str], other_machines: bool) -> Indexes:
        """Return each row's machine."""
        indexes = self._machine.indexes_in(machines)
        for name, number in self._machine.numbers.items():
            if name and indexes[number] == _UNUSED and not other_machines:
                cause = f"there is no machine {quoted(name)}; there are {listed(machines)}"
                raise self._machine.error(cause, name)
        return indexes[self._machine.entries]

    def _source_indexes(self, families: Sequence[str]) -> Indexes:
        """Return each row's "from" family. That of an initial setup is `len(families)`."""
        indexes = self._from.indexes_in(families)
        known = set(map(folded, families))
        targets = set(map(folded, self._to.numbers))
        warned = False
        for name, number in self._from.numbers.items():
            if indexes[number] != _UNUSED:
                continue
            if headings.means_initial(name):
                indexes[number] = len(families)
                continue
            _check_unused_family(self._from, name, known)
            if folded(name) in targets:
                continue  # a family without jobs this time
            cause = f"no setup leads to {quoted(name)}; remove it, or call it 'initial'"
            if not self._layout.is_long:
                raise self._from.error(cause, name)
            if not warned:  # an export may well hold such rows
                place = self.table.place(self._from.first_rows[number], self._from.column)
                warn(f"{place} is not used: {cause}")
                warned = True
        return indexes[self._from.entries]

    def _target_indexes(self, families: Sequence[str]) -> Indexes:
        """Return the "to" family of each row in long form, or of each column of a matrix."""
        indexes = self._to.indexes_in(families)
        known = set(map(folded, families))
        for name, number in self._to.numbers.items():
            if indexes[number] == _UNUSED:
                _check_unused_family(self._to, name, known)
        return indexes[self._to.entries]

    def _fill(self, times: Floats, rows: Bools, where: _Destinations) -> None:
        """Copy the entries of these rows into `times`, where they concern the jobs' families."""
        rows = rows & (where.source != _UNUSED)
        is_target = where.target != _UNUSED
        if self._layout.is_long:
            chosen = np.flatnonzero(rows & is_target)
            place = where.machine[chosen], where.source[chosen], where.target[chosen]
            self._refuse_duplicates(chosen, np.ravel_multi_index(place, times.shape))
            times[place] = self._times[chosen, 0]
        else:
            chosen = np.flatnonzero(rows)
            machine, source = where.machine[chosen], where.source[chosen]
            keys = np.ravel_multi_index((machine, source), times.shape[:2])
            self._refuse_duplicates(chosen, keys)
            entries = self._times[np.ix_(chosen, is_target)]
            times[machine[:, None], source[:, None], where.target[is_target]] = entries

    def _refuse_duplicates(self, chosen: Array, keys: Array) -> None:
        """Refuse two of the chosen rows that have the same key."""
        order = np.argsort(keys, kind="stable")
        repeats = np.flatnonzero(np.diff(keys[order]) == 0)
        if repeats.size:
            first = self._rows[chosen[order[repeats[0]]]]
            second = self._rows[chosen[order[repeats[0] + 1]]]
            cause = f"duplicate of row {first}; remove one"
            raise self.table.error(cause, second, self._from.column)

    def _missing_error(
        self, missing: Bools, where: _Destinations, families: Sequence[str], machines: Sequence[str]
    ) -> InputError:
        """Return an error about the first missing setup, and its cell if the table has one."""
        machine, source, target = map(int, np.unravel_index(missing.argmax(), missing.shape))
        if source == len(families):
            setup = f"the initial setup of {quoted(families[target])}"
        else:
            setup = f"the setup from {quoted(families[source])} to {quoted(families[target])}"
        if len(missing) > 1:
            setup += f" on machine {quoted(machines[machine])}"
        cause = f"{setup} is missing; give it, as 0 if there is none"

        rows = (where.source == source) & (where.for_all_machines | (where.machine == machine))
        columns = np.array(self._layout.time_columns)
        if self._layout.is_long:
            rows &= where.target == target
        else:
            columns = columns[where.target == target]
        if rows.any() and columns.size:
            return self.table.error(cause, self._rows[rows.argmax()], int(columns[0]))
        return self.table.error(cause)


def _check_unused_family(labels: _Labels, name: str, known: set[str]) -> None:
    """Refuse a label that matches no family, unless it may be a family without jobs.

    `known` holds the folded names of the jobs' families.
    """
    if not name:
        cause = "the family is blank; write 'initial' under 'from' for a first setup"
    elif headings.plain(name).startswith("initial"):
        cause = "the initial setups must be a 'from' row, not a 'to' column"
    elif folded(name) in known:
        cause = f"{quoted(name)} is spelt in more than one way; spell it as the jobs do"
    else:
        return
    raise labels.error(cause, name)
