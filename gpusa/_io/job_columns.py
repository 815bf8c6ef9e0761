"""What both forms of the jobs table share: the columns job, family and release."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gpusa._base.arrays import Floats
from gpusa._base.errors import InputError, warn
from gpusa._base.limits import check_size
from gpusa._base.names import counted, listed, match_names, quoted
from gpusa._io import headings
from gpusa._io.table import Cell, Numbers, Table


@dataclass
class Jobs:
    names: list[str]
    machines: list[str]
    processing: Floats
    family: list[str] | None
    release: Floats | None
    rows: list[int]  # where each job is first named
    family_column: int | None


class JobReader:
    def __init__(self, table: Table, job: int) -> None:
        self.table, self.job = table, job
        self.family, self.release = table.column("family"), table.column("release")
        self.columns = {job, self.family, self.release}
        self.times = Numbers(table, "processing time")
        self._releases = self.times.sibling("release", blank=np.nan)
        self.rows: dict[str, int] = {}
        self._families: list[str] = []

    def add(self, row: int, cells: list[Cell], machines: int) -> None:
        table, name = self.table, self.table.name(cells[self.job], "job's name", row, self.job)
        if name in self.rows:
            cause = f"duplicate job {quoted(name)}, first in row {self.rows[name]}"
            raise table.error(f"{cause}; give each job its own name", row, self.job)
        self.rows[name] = row
        self.check_size(row, machines)
        if self.family is not None:
            if cells[self.family] == "" and headings.mentions_total(name):
                raise self.totals_row(name, row)
            self._families.append(table.name(cells[self.family], "family", row, self.family))
        if self.release is not None:
            self._releases.append(cells[self.release], row, self.release)

    def check_size(self, row: int, machines: int) -> None:
        try:
            check_size(len(self.rows), machines)
        except InputError as error:
            raise self.table.error(str(error), row) from None

    def totals_row(self, name: str, row: int) -> InputError:
        cause = f"{quoted(name)} looks like a totals row; remove it, or rename it if it is a job"
        return self.table.error(cause, row, self.job)

    def finish(self, machines: list[str], processing: Floats) -> Jobs:
        release, rows = None, list(self.rows.values())
        if self.release is not None:
            release = self._releases.finish()
            if (blank := np.isnan(release)).any():
                place = self.table.place(rows[blank.argmax()], self.release)
                warn(f"{place}: {counted(int(blank.sum()), 'blank release')}, taken as 0")
                release = np.nan_to_num(release)
        family = None if self.family is None else self._families
        return Jobs(list(self.rows), machines, processing, family, release, rows, self.family)


def chosen_machines(table: Table, machines: Sequence[str], offered: list[str]) -> list[int]:
    places = match_names(machines, offered)
    for name, place in zip(machines, places, strict=True):
        if place is None:
            raise table.error(f"there is no machine {quoted(name)}; there are {listed(offered)}")
    return [place for place in places if place is not None]
