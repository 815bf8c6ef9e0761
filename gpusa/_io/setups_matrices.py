"""Arranges the entries of a setups table by the jobs' families and machines."""

from collections.abc import Sequence

import numpy as np

from gpusa._base.arrays import Array, Bools, Floats
from gpusa._base.errors import InputError, warn
from gpusa._base.limits import check_size
from gpusa._base.names import folded, listed, quoted
from gpusa._io import headings
from gpusa._io.name_lists import find_names
from gpusa._io.setups_table import UNUSED, Indexes, Labels, Setups
from gpusa._io.source import located
from gpusa._io.stages import Stages

_FORBIDDEN = -1.0  # in place of a time, while the entries are arranged


class Arrangement:
    """Where each entry of a setups table goes, in an array [machine][from][to].

    After the families, both axes have a place for "any family", and "from" one for "initial".

    Args:
        setups: the entries.
        families, stages: those of the jobs.
        other_machines: whether rows for machines outside the line are ignored, and not refused.
    """

    def __init__(
        self,
        setups: Setups,
        families: Sequence[str],
        stages: Stages,
        *,
        other_machines: bool,
    ) -> None:
        self._setups = setups
        self._table = setups.table
        self._families = families
        self._machines = stages.machines
        self._copies = stages.copies
        self._named = [*stages.machines, *stages.copies]  # a row may name the original of copies
        self._any = len(families)
        self._initial = len(families) + 1
        self._source = self._source_indexes()
        self._target = self._target_indexes()
        self._machine, self._for_all_machines = self._machine_indexes(other_machines)

    def matrices(self, entries: Floats) -> tuple[Floats, Floats]:
        """Return the setups as [machine][from][to], and the initial ones as [machine][family].

        The first axis has length 1 if the table names none of the machines. Forbidden changeovers
        are masked.
        """
        if (nulls := self._setups.times.nulls) is not None:
            entries = np.where(nulls, _FORBIDDEN, entries)
        count = len(self._families)
        names_machines = (self._machine != UNUSED).any()
        with located(self._table.label):
            check_size(families=count, matrices=len(self._machines) if names_machines else 1)
        times = self._filled(entries, self._for_all_machines, np.zeros_like(self._machine), 1)
        if names_machines:
            own = self._own_entries(entries)
            np.copyto(own, times, where=np.isnan(own))
            times = own
        times[:, range(count), range(count)] = 0
        times[:, self._any] = times[:, :, self._any] = 0
        if np.isnan(times[:, self._initial, :count]).all():
            times[:, self._initial] = 0
        missing = np.isnan(times)
        if missing.any():
            raise self._missing_error(missing)
        self._warn_of_unnamed_families()
        if nulls is not None:
            times = np.ma.masked_equal(times, _FORBIDDEN)
        return times[:, :count, :count], times[:, self._initial, :count]

    def _own_entries(self, entries: Floats) -> Floats:
        """Return the entries that name each machine or, failing those, its original."""
        own = self._filled(entries, self._machine != UNUSED, self._machine, len(self._named))
        for original, copies in enumerate(self._copies.values(), len(self._machines)):
            first = self._machines.index(copies[0])
            inherited = own[first : first + len(copies)]
            np.copyto(inherited, own[original], where=np.isnan(inherited))
        return own[: len(self._machines)]

    def _machine_indexes(self, other_machines: bool) -> tuple[Indexes, Bools]:
        """Return each row's machine, and whether it holds for all that have no row of their own."""
        labels = self._setups.machines
        indexes = labels.indexes_in(self._named, find_names)
        for_all = np.zeros(len(indexes), dtype=bool)
        for name, number in labels.numbers.items():
            if indexes[number] != UNUSED:
                continue
            for_all[number] = not name or headings.means_any_family(name)
            if not (for_all[number] or other_machines):
                cause = f"there is no machine {quoted(name)}; there are {listed(self._machines)}"
                raise labels.error(cause, name)
        return indexes[labels.entries], for_all[labels.entries]

    def _source_indexes(self) -> Indexes:
        labels = self._setups.sources
        indexes = labels.indexes_in(self._families)
        known = set(map(folded, self._families))
        targets = set(map(folded, self._setups.targets.numbers))
        warned = False
        for name, number in labels.numbers.items():
            if indexes[number] != UNUSED:
                continue
            if headings.means_initial(name):
                indexes[number] = self._initial
            elif headings.means_any_family(name):
                indexes[number] = self._any
            else:
                _check_unused_family(labels, name, known)
                if folded(name) in targets or "*" in targets or warned:
                    continue  # a family without jobs this time
                cause = f"no setup leads to {quoted(name)}; remove it, or call it 'initial'"
                if not self._setups.layout.is_long:
                    raise labels.error(cause, name)
                place = self._table.place(labels.first_rows[number], labels.column)
                warn(f"{place} is not used: {cause}")  # an export may well hold such rows
                warned = True
        return indexes[labels.entries]

    def _target_indexes(self) -> Indexes:
        labels = self._setups.targets
        indexes = labels.indexes_in(self._families)
        known = set(map(folded, self._families))
        sources = set(map(folded, self._setups.sources.numbers))
        for name, number in labels.numbers.items():
            if indexes[number] != UNUSED:
                continue
            if headings.means_any_family(name):
                indexes[number] = self._any
            elif headings.means_initial(name) and (
                headings.plain(name).startswith("initial") or folded(name) not in sources
            ):
                raise labels.error("the initial setups must be a 'from' row, not 'to'", name)
            else:
                _check_unused_family(labels, name, known)
        return indexes[labels.entries]

    def _by_row_and_column(self) -> tuple[Indexes, Indexes]:
        """Return the family of each row, and that of each column of a matrix."""
        if self._setups.from_runs_across:
            return self._target, self._source
        return self._source, self._target

    def _filled(self, entries: Floats, rows: Bools, machine: Indexes, matrices: int) -> Floats:
        """Return an array with the entries of these rows, and NaN where they give nothing."""
        times = np.full((matrices, self._initial + 1, self._any + 1), np.nan)
        down, across = self._by_row_and_column()
        rows = rows & (down != UNUSED)
        is_used = across != UNUSED
        if self._setups.layout.is_long:
            chosen = np.flatnonzero(rows & is_used)
            place = machine[chosen], down[chosen], across[chosen]
            self._refuse_duplicates(chosen, np.ravel_multi_index(place, times.shape))
            times[place] = entries[chosen, 0]
        else:
            view = times.swapaxes(1, 2) if self._setups.from_runs_across else times
            chosen = np.flatnonzero(rows)
            keys = np.ravel_multi_index((machine[chosen], down[chosen]), view.shape[:2])
            self._refuse_duplicates(chosen, keys)
            place = machine[chosen, None], down[chosen, None], across[is_used]
            view[place] = entries[np.ix_(chosen, is_used)]
        if self._any in self._source or self._any in self._target:
            self._apply_defaults(times)
        return times

    def _apply_defaults(self, times: Floats) -> None:
        """Fill the gaps: from a family to any, then from any to a family, then from any to any."""
        to_any = times[:, :, self._any, None]
        from_any = times[:, None, self._any, :]
        between = times[:, : self._any]
        clash = np.isnan(between) & (np.abs(to_any[:, : self._any] - from_any) > 0)
        clash[:, range(self._any), range(self._any)] = False
        if clash.any():
            _, source, target = np.argwhere(clash)[0]
            pair = f"from {quoted(self._families[source])} to {quoted(self._families[target])}"
            raise self._table.error(f"two rules with * give the setup {pair}; add a row for it")
        np.copyto(times, to_any.copy(), where=np.isnan(times))
        np.copyto(between, from_any.copy(), where=np.isnan(between))

    def _warn_of_unnamed_families(self) -> None:
        """Warn if * covers a family while a label is left over, as a misspelling would be."""
        named = {*self._source.tolist(), *self._target.tolist()}
        unnamed = [name for index, name in enumerate(self._families) if index not in named]
        if unnamed and UNUSED in named:
            doubt = f"{listed(unnamed)} got only the setups of *, while others here have no job"
            self._table.warn(f"{doubt}; check that the names are spelt alike")

    def _refuse_duplicates(self, chosen: Array, keys: Array) -> None:
        """Refuse two of the chosen rows that have the same key."""
        order = np.argsort(keys, kind="stable")
        repeats = np.flatnonzero(np.diff(keys[order]) == 0)
        if repeats.size:
            first = self._setups.rows[chosen[order[repeats[0]]]]
            second = self._setups.rows[chosen[order[repeats[0] + 1]]]
            cause = f"duplicate of row {first}; remove one"
            raise self._table.error(cause, second, self._setups.layout.from_column)

    def _missing_error(self, missing: Bools) -> InputError:
        """Return an error about the first missing setup, and its cell if the table has one."""
        families = self._families
        machine, source, target = map(int, np.unravel_index(missing.argmax(), missing.shape))
        if source == self._initial:
            setup = f"the initial setup of {quoted(families[target])}"
        else:
            setup = f"the setup from {quoted(families[source])} to {quoted(families[target])}"
        if len(missing) > 1:
            setup += f" on machine {quoted(self._machines[machine])}"
        cause = f"{setup} is missing; give it, as 0 if there is none, or X if it is forbidden"

        down, across = self._by_row_and_column()
        row, column = (target, source) if self._setups.from_runs_across else (source, target)
        rows = (down == row) & (self._for_all_machines | (self._machine == machine))
        columns = np.array(self._setups.layout.time_columns)
        if self._setups.layout.is_long:
            rows &= across == column
        else:
            columns = columns[across == column]
        if rows.any() and columns.size:
            return self._table.error(cause, self._setups.rows[rows.argmax()], int(columns[0]))
        return self._table.error(cause)


def _check_unused_family(labels: Labels, name: str, known: set[str]) -> None:
    """Refuse a label that matches no family, unless it may be a family without jobs.

    `known` holds the folded names of the jobs' families.
    """
    if not name:
        cause = "the family is blank; write 'initial' under 'from' for a first setup"
    elif folded(name) in known:
        cause = f"{quoted(name)} is spelt in more than one way; spell it as the jobs do"
    else:
        return
    raise labels.error(cause, name)
