"""A sheet as the reader of a format hands it over, and the cells that all formats share."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from gpusa._io.cells import Row, Unreadable

RECALCULATE = "open the workbook in a spreadsheet program, recalculate it, and save it"


@dataclass
class StoredSheet:
    """One sheet. What is hidden or merged in a row is known by the time that `rows` yields it.

    Attributes:
        title: its name.
        is_hidden: whether the whole sheet is.
        rows: its rows, of which blank ones may be missing.
        hidden_columns: from 0.
        hidden_rows: by number, from 1.
        merged: by the first row of merged cells, the first column and the last row of each.
    """

    title: str
    is_hidden: bool
    rows: Iterable[Row] = ()
    hidden_columns: set[int] = field(default_factory=set)
    hidden_rows: set[int] = field(default_factory=set)
    merged: dict[int, list[tuple[int, int]]] = field(default_factory=dict)

    def merge(self, column: int, first_row: int, last_row: int) -> None:
        """Note that the cells of a column are merged from one row down to another."""
        if last_row > first_row:
            self.merged.setdefault(first_row, []).append((column, last_row))


def uncalculated(formula: str) -> Unreadable:
    """Return the cell of a formula that has no value."""
    return Unreadable(formula, f"this formula was never calculated; {RECALCULATE}")


def failed(error: str) -> Unreadable:
    """Return the cell of a formula that ends in an error, such as #N/A."""
    return Unreadable(error, f"the cell holds the error {error:.20}; mend its formula")
