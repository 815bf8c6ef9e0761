"""A schedule's operations and setups as a file or a Result lists them: by name, and unchecked."""

from array import array
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gpusa._base.arrays import Array, Bools, Floats, Ints
from gpusa._base.errors import ScheduleError
from gpusa._base.limits import MAX_TICKS
from gpusa._io import headings, vocabulary
from gpusa._io.cells import Cell, text_of
from gpusa._io.plan import known_objective
from gpusa._io.source import Source
from gpusa._io.table import Table
from gpusa._io.table_numbers import Numbers
from gpusa._model.operations import KEPT

_TEXT_COLUMNS = ("start_at", "end_at", "family")  # which a schedule need not have


@dataclass(frozen=True)
class TimedRows:
    """A row for each operation and each setup. Times are in the user's unit.

    Attributes:
        label: what messages call the schedule.
        job_names, machine_names: as they first appear. `job` and `machine` are indexes into them.
        start, end: None if they are not stated.
        start_at, end_at: likewise, the cells of the same times on the clock.
        family: the name of each row's, if it is stated.
        row_number: of each in its table, if it is from one.
        is_kept: in a re-plan, which rows it kept from the plan before.
        options: the objective and the mode, as far as the schedule names them.
    """

    label: str
    job_names: list[str]
    machine_names: list[str]
    job: Ints
    machine: Ints
    is_setup: Bools
    start: Floats | None
    end: Floats | None
    start_at: Array | None = None
    end_at: Array | None = None
    family: Array | None = None
    row_number: Ints | None = None
    is_kept: Bools | None = None
    options: Mapping[str, str] = field(default_factory=dict)

    def place(self, column: str) -> Callable[[int], str]:
        """Return a function that names a row's cell in this column for a message."""
        if (numbers := self.row_number) is None:
            return lambda row: f"{self.label}, operations[{row}], {column!r}"
        return lambda row: f"{self.label}, row {numbers[row]}, column {column!r}"

    def where(self, wanted: Bools | Ints) -> "TimedRows":
        """Return some of the rows."""
        columns: dict[str, Any] = {
            key: own[wanted] for key, own in vars(self).items() if isinstance(own, np.ndarray)
        }
        return replace(self, **columns)


def table_rows(table: Table, most_rows: int, *, with_setups: bool) -> TimedRows:
    """Read the rows below a header that has `job` and `machine`.

    Those of setups are skipped, unless they are wanted or the table is that of a re-plan.
    """
    job_column, machine_column = table.column("job"), table.column("machine")
    assert job_column is not None and machine_column is not None
    kind_column = table.column("kind")
    plain = [headings.plain(heading).replace(" ", "_") for heading in table.headings]
    texts: dict[str, list[Cell]] = {key: [] for key in _TEXT_COLUMNS if key in plain}
    text_columns = [(plain.index(key), own) for key, own in texts.items()]
    is_a_replan = KEPT in plain and table.column("start") is not None
    kept_column = plain.index(KEPT) if is_a_replan else None
    with_setups |= is_a_replan
    times = Numbers(table, "time", _time_columns(table))
    jobs: dict[Cell, int] = {}
    machines: dict[Cell, int] = {}
    job, machine, numbers = array("q"), array("q"), array("q")
    setups, kept = array("b"), array("b")
    for row, cells in table.rows():
        is_setup = kind_column is not None and str(cells[kind_column]).lower() == "setup"
        if is_setup and not with_setups:
            continue
        job.append(jobs.setdefault(cells[job_column], len(jobs)))
        machine.append(machines.setdefault(cells[machine_column], len(machines)))
        setups.append(is_setup)
        kept.append(kept_column is not None and _is_yes(cells[kept_column]))
        numbers.append(row)
        times.add(cells, row)
        for column, own in text_columns:
            own.append(cells[column])
        if len(job) > most_rows * (1 + with_setups):
            raise ScheduleError("it has far more operations than the instance")
    start, end, *_ = *times.finish().T, None, None
    columns = {key: np.array(cells, object) for key, cells in texts.items()}
    return TimedRows(
        label=table.label,
        job_names=list(map(text_of, jobs)),
        machine_names=list(map(text_of, machines)),
        job=np.array(job, np.int64),
        machine=np.array(machine, np.int64),
        is_setup=np.array(setups, bool),
        start=start,
        end=end,
        start_at=columns.get("start_at"),
        end_at=columns.get("end_at"),
        family=columns.get("family"),
        row_number=np.array(numbers, np.int64),
        is_kept=None if kept_column is None else np.array(kept, bool),
    )


def column_rows(label: str, columns: Mapping[str, Array]) -> TimedRows:
    """Return the rows of a table that has the columns of `Result.operations`."""
    jobs, job = np.unique(columns["job"], return_inverse=True)
    machines, machine = np.unique(columns["machine"], return_inverse=True)
    return TimedRows(
        label=label,
        job_names=jobs.tolist(),
        machine_names=machines.tolist(),
        job=job,
        machine=machine,
        is_setup=columns["kind"] == "setup",
        start=columns["start"].astype(np.float64),
        end=columns["end"].astype(np.float64),
        start_at=_as_text(columns.get("start_at")),
        end_at=_as_text(columns.get("end_at")),
        family=columns.get("family"),
        is_kept=columns.get(KEPT),
    )


def json_rows(source: Source, fields: Any) -> TimedRows:
    """Return the rows under the key `operations` of a stored result."""
    rows = fields.get("operations") if isinstance(fields, dict) else None
    if not isinstance(rows, list) or not rows or not all(isinstance(own, dict) for own in rows):
        raise source.error("found no times: the key 'operations' is missing or damaged")
    kinds: dict[str, set[type]] = {key: {str} for key in ("kind", "job", "machine")}
    kinds |= {key: {int, float} for key in ("start", "end")}
    kinds |= {KEPT: {bool}} if KEPT in rows[0] else {}
    kinds |= {key: {str} for key in _TEXT_COLUMNS if rows[-1].get(key)}
    columns = {}
    for key, allowed in kinds.items():
        values = [row.get(key) for row in rows]
        for number, value in enumerate(values):
            if type(value) not in allowed or (float in allowed and not 0 <= value <= MAX_TICKS):
                raise source.error(f"operations[{number}]: the key {key!r} is missing or damaged")
        columns[key] = np.array(values, bool if key == KEPT else object)
    return with_options(column_rows(source.label, columns), fields)


def with_options(rows: TimedRows, facts: Mapping[str, object]) -> TimedRows:
    """Return rows with the objective and the mode that are among these facts."""
    options = {"objective": known_objective(facts.get("objective")), "mode": facts.get("mode")}
    return replace(rows, options={key: own for key, own in options.items() if isinstance(own, str)})


def _time_columns(table: Table) -> list[int]:
    """Return the columns `start` and `end`, as far as they exist. An end alone is not used."""
    start, end = table.column("start"), table.column("end")
    if start is None:
        return []
    return [start] if end is None else [start, end]


def _as_text(moments: Array | None) -> Array | None:
    if moments is None or moments.dtype.kind != "M":
        return moments
    return np.where(np.isnat(moments), "", np.datetime_as_string(moments)).astype(object)


def _is_yes(cell: Cell) -> bool:
    return bool(vocabulary.YES.fullmatch(headings.words_of(text_of(cell))))
