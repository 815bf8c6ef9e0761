"""The setups table: a matrix with "from" down and "to" across, or a row for each changeover."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from gpusa._base.arrays import Floats
from gpusa._base.errors import warn
from gpusa._base.limits import MAX_FAMILIES, MAX_SETUPS, check_size
from gpusa._base.names import folded, listed, match_names, quoted
from gpusa._io import headings
from gpusa._io.source import located
from gpusa._io.table import Cell, Numbers, Table, filled, is_number, text_of

Indexes = NDArray[np.int32]


@dataclass
class _Labels:
    """A column of names, as each row's place among the distinct ones."""

    table: Table
    column: int | None
    places: dict[str, int] = field(default_factory=dict)
    first_rows: list[int] = field(default_factory=list)
    of_row: "array[int]" = field(default_factory=lambda: array("i"))

    def add(self, cell: Cell, row: int) -> None:
        name = cell if isinstance(cell, str) and cell in self.places else text_of(cell)
        if name not in self.places:
            if len(self.places) > MAX_FAMILIES:
                raise self.table.error(f"too many families: the limit is {MAX_FAMILIES:,}", row)
            self.places[name] = len(self.places)
            self.first_rows.append(row)
        self.of_row.append(self.places[name])

    def indexes_in(self, names: Sequence[str]) -> Indexes:
        """For each distinct label, which of `names` it is, or -1."""
        indexes = np.full(len(self.places), -1, dtype=np.int32)
        for index, place in enumerate(match_names(names, list(self.places))):
            if place is not None:
                indexes[place] = index
        return indexes


class Setups:
    """A table's entries by name, before they are matched with the jobs' families."""

    def __init__(self, table: Table, families: Sequence[str]) -> None:
        self.table = table
        self._rows = array("i")
        time, columns = self._find_layout(families)
        self._is_long = time is not None
        numbers = Numbers(table, "setup", blank=np.nan)
        for column in () if self._is_long else columns:
            if table.headings[column] in self._to.places:
                raise table.error("two columns have this name", table.header_row, column)
            self._to.add(table.headings[column], table.header_row)
        self._columns = columns
        by_row = [self._from, self._machine, *([self._to] if self._is_long else [])]
        for row, cells in table.rows():
            if len(cells) > len(table.headings):
                table.refuse_overflow(row, cells)
            for labels in by_row:
                labels.add("" if labels.column is None else cells[labels.column], row)
            numbers.extend(cells, row, columns)
            self._rows.append(row)
            if len(self._rows) * len(columns) > MAX_SETUPS * 1.1:  # initial rows come on top
                raise table.error(f"too many setup times: the limit is {MAX_SETUPS:,}", row)
        if not self._rows:
            raise table.error("there are no setups below this header", table.header_row)
        self._times = numbers.finish().reshape(-1, len(columns))

    def _find_layout(self, families: Sequence[str]) -> tuple[int | None, list[int]]:
        """Set the header and the label columns. Returns the long form's time column, and all."""
        table, known = self.table, set(map(folded, families))
        for index, (_, cells) in enumerate(table.head):
            roles = [None if is_number(cell) else headings.role(cell) for cell in cells[:50]]
            if {"from", "to"} <= set(roles) and {"setup", "time"} & set(roles):
                table.use_header(index)
                time = table.column("setup" if "setup" in roles else "time")
                self._machine, self._from, self._to = (
                    _Labels(table, table.column(role)) for role in ("machine", "from", "to")
                )
                return time, [time or 0]
        # A title is narrower than the table; the header may lack only its corner.
        ends = [filled(cells) for _, cells in table.head]
        names = [sum(folded(text_of(c)) in known for c in cells) for _, cells in table.head]
        fitting = [i for i, count in enumerate(names) if count >= min(len(known), 2)]
        if not table.head:
            raise table.error("the table is empty")
        table.use_header(
            fitting[0] if fitting else max(range(len(ends)), key=lambda i: ends[i][-1])
        )
        corner = min([filled(table.headings)[0], *(filled(cells)[0] for _, cells in table.head)])
        machine = corner if headings.role(table.headings[corner]) == "machine" else None
        corner += machine is not None
        columns = [c for c in filled(table.headings) if c > corner]
        if not columns:
            raise table.error(
                "found no setups table. It has 'from' families down and 'to' families across, "
                "or the columns 'from', 'to' and 'setup'"
            )
        if headings.plain(table.headings[corner]).split()[:1] == ["to"]:
            cause = "'from' families must run down and 'to' families across; transpose the table"
            raise table.error(cause, table.header_row, corner)
        self._machine, self._from, self._to = (_Labels(table, c) for c in (machine, corner, None))
        return None, columns

    def lacks(self, families: Sequence[str]) -> str | None:
        """The first of the families that the table never names."""
        found = {*self._to.indexes_in(families).tolist(), *self._from.indexes_in(families).tolist()}
        return next((name for f, name in enumerate(families) if f not in found), None)

    def names(self) -> list[str]:
        return list(self._to.places)

    def arrange(
        self, families: Sequence[str], machines: Sequence[str], *, other_machines: bool
    ) -> tuple[Floats, Floats]:
        """`[machine][from][to]` and `[machine][family]`, with one machine if all share them."""
        count = len(families)
        source = self._indexes(self._from, families, count)
        target = self._indexes(self._to, families, None)
        layer = self._machine.indexes_in(machines)
        for name, place in self._machine.places.items():
            if name and layer[place] < 0 and not other_machines:
                cause = f"there is no machine {quoted(name)}; there are {listed(machines)}"
                raise self.table.error(cause, self._machine.first_rows[place], self._machine.column)
        layers = len(machines) if (layer >= 0).any() else 1
        with located(self.table.label):
            check_size(families=count, matrices=layers)
        layer = layer[self._machine.of_row]
        # Row `count` holds the initial setups. Rows without a machine hold for all machines.
        times = np.full((layers, count + 1, count), np.nan)
        shared = np.equal(self._machine.of_row, self._machine.places.get("", -1))
        self._fill(times[:1], shared, np.zeros_like(layer), source, target)
        times[1:] = times[0]
        self._fill(times, layer >= 0, layer, source, target)
        times[:, range(count), range(count)] = 0
        if np.isnan(times[:, count]).all():
            times[:, count] = 0
        if (missing := np.isnan(times)).any():
            k, a, b = np.unravel_index(missing.argmax(), missing.shape)
            what = (
                "the initial setup of" if a == count else f"the setup from {quoted(families[a])} to"
            )
            on = f" on machine {quoted(machines[k])}" if layers > 1 else ""
            cause = f"{what} {quoted(families[b])}{on} is missing; give it, as 0 if there is none"
            rows = (
                (source == a) & (shared | (layer == k)) & (target == b if self._is_long else True)
            )
            columns = self._columns if self._is_long else np.compress(target == b, self._columns)
            if rows.any() and len(columns):
                raise self.table.error(cause, self._rows[rows.argmax()], int(columns[0]))
            raise self.table.error(cause)
        return times[:, :count], times[:, count]

    def _indexes(self, labels: _Labels, families: Sequence[str], initial: int | None) -> Indexes:
        indexes = labels.indexes_in(families)
        known, across = set(map(folded, families)), set(map(folded, self._to.places))
        warned = False
        for name, place in labels.places.items():
            if indexes[place] >= 0:
                continue
            words = headings.plain(name)
            if initial is not None and (words in headings.INITIAL_LABELS or words[:7] == "initial"):
                indexes[place] = initial
                continue
            if not name:
                cause = "the family is blank; write 'initial' under 'from' for a first setup"
            elif words[:7] == "initial":
                cause = "the initial setups must be a 'from' row, not a 'to' column"
            elif folded(name) in known:
                cause = f"{quoted(name)} is spelt in more than one way; spell it as the jobs do"
            elif initial is not None and folded(name) not in across:
                cause = f"no setup leads to {quoted(name)}; remove it, or call it 'initial'"
                if self._is_long:  # an export may well hold such rows
                    row = labels.first_rows[place]
                    if not warned:
                        warn(f"{self.table.place(row, labels.column)} is not used: {cause}")
                    warned = True
                    continue
            else:
                continue  # a family without jobs this time
            raise self.table.error(cause, labels.first_rows[place], labels.column)
        return indexes[labels.of_row]

    def _fill(
        self,
        times: Floats,
        rows: NDArray[np.bool_],
        layer: Indexes,
        source: Indexes,
        target: Indexes,
    ) -> None:
        chosen = np.flatnonzero(rows & (source >= 0) & (target >= 0 if self._is_long else True))
        place = (layer[chosen], source[chosen], *([target[chosen]] if self._is_long else []))
        keys = np.ravel_multi_index(place, times.shape[: len(place)])
        order = np.argsort(keys, kind="stable")
        for repeat in np.flatnonzero(np.diff(keys[order]) == 0)[:1]:
            first, second = (self._rows[chosen[order[repeat + i]]] for i in (0, 1))
            raise self.table.error(
                f"duplicate of row {first}; remove one", second, self._from.column
            )
        if self._is_long:
            times[place] = self._times[chosen, 0]
        else:
            used = np.flatnonzero(target >= 0)
            times[place[0][:, None], place[1][:, None], target[used]] = self._times[
                np.ix_(chosen, used)
            ]
