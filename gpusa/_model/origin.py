"""What a reader made of a file: the role of each sheet and column, and the unit of the times."""

from collections.abc import Sequence
from dataclasses import dataclass, field

LEFT_OUT = "left out"  # the role of what is not read


@dataclass(frozen=True)
class ColumnRole:
    """The role of one column, such as "job" or "machine", and the evidence for it."""

    number: int  # from 1
    heading: str
    role: str
    reason: str
    unit: str | None = None


@dataclass
class TableRoles:
    """The roles in one table.

    Attributes:
        label: its file and sheet.
        form: its layout, in words.
        header: where its header is, such as "row 3".
        is_transposed: whether what is called a column here is a row of the file.
        columns: their roles.
        passed_over: the rows below the header that are not read, such as "row 9".
    """

    label: str
    form: str = ""
    header: str = ""
    is_transposed: bool = False
    columns: list[ColumnRole] = field(default_factory=list)
    passed_over: list[str] = field(default_factory=list)


@dataclass
class Origin:
    """All that a reader has decided. It is filled in as the reader goes, and is not saved.

    Attributes:
        sheets: by a sheet's title, its role: "jobs", "setups", "downtime", "rules", "settings",
            "holidays" or LEFT_OUT.
        tables: the tables "jobs", "setups" and "downtime", as far as there are any.
        unit: that of the instance's times, such as "minutes", if it is known.
        converted: the other units that the file used.
        copies: by the name of a machine in the file, the identical ones that take its place.
        day_first: whether 03/04/2027 is in April, if the user or the file's dates have settled it.
        options: the arguments of `solve` in a workbook's settings.
        outputs: the paths for "output" and "gantt" in those settings.
    """

    sheets: dict[str, str] = field(default_factory=dict)
    tables: dict[str, TableRoles] = field(default_factory=dict)
    unit: str | None = None
    converted: list[str] = field(default_factory=list)
    copies: dict[str, Sequence[str]] = field(default_factory=dict)
    day_first: bool | None = None
    options: dict[str, str | int | float] = field(default_factory=dict)
    outputs: dict[str, str] = field(default_factory=dict)

    def columns_left_out(self) -> list[ColumnRole]:
        """Return the columns of all tables that are not read."""
        columns = (column for table in self.tables.values() for column in table.columns)
        return [column for column in columns if column.role == LEFT_OUT]
