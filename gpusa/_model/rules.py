"""The rules that a line may have beyond families, setups and release dates, in ticks."""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from gpusa._base.arrays import Array, Bools, Ints
from gpusa._base.choices import Flow


@dataclass(frozen=True, eq=False)
class Rules:
    """What a line forbids or allows. A table that would say nothing is None.

    A skipped operation and a forbidden changeover have the time 0 in the instance's own tables.
    """

    flow: Flow = "buffered"
    split_families: bool = False
    setup_needs_job: bool = False
    skipped: Bools | None = None  # job, machine
    forbidden: Bools | None = None  # machine (or 1, if all share it), from, to
    forbidden_first: Bools | None = None  # machine (or 1), family
    # A row of machine, from and to for each spell. They are sorted, and no two touch.
    down: Ints | None = None
    # Each machine's stage, from 0 and without gaps. At least two machines share one.
    stage: Ints | None = None

    def in_use(self) -> Iterator[tuple[str, Array | str | bool]]:
        """Yield the name and the value of each rule that is not at its default."""
        for field in fields(self):
            value = getattr(self, field.name)
            if isinstance(value, np.ndarray) or value != field.default:
                yield field.name, value

    @property
    def are_plain(self) -> bool:
        """Whether the line has none of these rules."""
        return next(self.in_use(), None) is None

    @property
    def lists_all_jobs(self) -> bool:
        """Whether every machine runs every job."""
        return self.skipped is None and self.stage is None

    @property
    def forbids(self) -> bool:
        """Whether any changeover is forbidden."""
        return self.forbidden is not None or self.forbidden_first is not None

    @property
    def has_one_order(self) -> bool:
        """Whether one order of the jobs must fit all the machines, whatever the mode."""
        return self.flow != "buffered"

    def spells(self, machine: int) -> Ints:
        """Return a row of from and to for each spell in which a machine is down."""
        if self.down is None:
            return np.zeros((0, 2), np.int64)
        first, end = np.searchsorted(self.down[:, 0], [machine, machine + 1])
        return self.down[first:end, 1:]


def merged_spells(spells: Ints) -> Ints:
    """Sort rows of from and to, drop the empty ones, and join those that touch or overlap."""
    spells = spells[spells[:, 0] < spells[:, 1]]
    begins, ends = spells[np.argsort(spells[:, 0])].T
    ends = np.maximum.accumulate(ends)
    is_first = np.ones(len(begins), bool)
    is_first[1:] = begins[1:] > ends[:-1]
    return np.stack([begins[is_first], ends[np.roll(is_first, -1)]], axis=1)
