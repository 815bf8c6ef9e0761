"""Turns pandas DataFrames into the tables that the readers of files take."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from gpusa._base.errors import InputError, warn
from gpusa._base.names import folded, listed
from gpusa._io import downtime, headings
from gpusa._io.cells import ELAPSED, Cell, Formatted, Row, date_cell, text_of
from gpusa._io.date_doubts import warn_of_rounding
from gpusa._io.hints import Hints
from gpusa._io.orientation import evidence_for_rows
from gpusa._io.table import HEAD_COLUMNS, Table
from gpusa._io.tables import from_tables
from gpusa._io.units import heading_unit
from gpusa._model.instance import Instance, with_origin
from gpusa._model.origin import Origin

# Meanings of headings.
_NO_TIMES = ("job", "family", "release", "due", "weight", "priority", "quantity", "total")


def from_frames(
    jobs: pd.DataFrame,
    setups: pd.DataFrame | Mapping[str, pd.DataFrame] | None,
    hints: Hints,
    name: str | None,
) -> Instance:
    """Build an instance. See `Instance.from_frames`."""
    jobs = _checked(jobs, "jobs")
    uses_index = not _has_named_index(jobs) and _needs_index(jobs, hints)
    jobs = jobs.reset_index(names="job") if uses_index else _with_named_index(jobs, hints)
    setups_table = None
    if isinstance(setups, Mapping):
        setups_table = Table("the setups frame", _rows(_stacked(setups)))
    elif setups is not None:
        setups_table = Table("the setups frame", _rows(_setups_frame(setups)))
    jobs_table = Table("the jobs frame", _rows(jobs))
    jobs_table.has_made_up_corner = uses_index
    origin = Origin(day_first=hints.day_first)
    instance = with_origin(from_tables(jobs_table, setups_table, hints, name, origin), origin)
    warn_of_rounding(jobs_table.label, instance)
    return instance


def downtime_table(down: pd.DataFrame | Sequence[Sequence[object]]) -> Table:
    """Return a table of downtime, from a frame or from rows of machine, from and to."""
    if not isinstance(down, Sequence):
        frame = _checked(down, "downtime")
        if _has_named_index(frame) or not _counts(frame):
            frame = frame.reset_index(allow_duplicates=True)
        return Table("the downtime frame", _rows(frame))
    for index, row in enumerate(down):
        if not isinstance(row, list | tuple) or len(row) != len(downtime.HEADER):
            raise InputError(f"down[{index}] must be (machine, from, to), as the first row is")
    rows = ([_cell(value) for value in row] for row in [downtime.HEADER, *down])
    return Table("down", enumerate(rows))


def doubt_plain_times(frame: pd.DataFrame) -> None:
    """Warn if a frame that is taken as bare processing times has headings that say otherwise."""
    names = [str(label) for label in frame.columns]
    doubts = [name for name in names if headings.meaning(name) in _NO_TIMES]
    if len({heading_unit(name, names) for name in names} - {None}) > 1:
        doubts.append("several units")
    if headings.meaning(str(frame.index.name)) == "machine":
        doubts.append("machines in rows")
    if doubts:
        warn(
            f"processing was read as a plain time for each job and machine, though it has "
            f"{listed(doubts)}; use Instance.from_frames, or pass its array if that is right"
        )


def _checked(frame: object, what: str) -> pd.DataFrame:
    """Return a frame with one level of headings, blank where `read_csv` made up a name."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{what} must be a pandas DataFrame, not a {type(frame).__name__}")
    if frame.columns.nlevels > 1:
        raise InputError(f"the {what} frame has several levels of columns; keep one")
    return frame.rename(columns=lambda label: "" if str(label).startswith("Unnamed: ") else label)


def _needs_index(frame: pd.DataFrame, hints: Hints) -> bool:
    """Tell whether no column has a basic heading for the jobs' names, so that the index may."""
    if "job" in _roles(frame) or "job" in hints.columns:
        return False
    first = frame.columns[0] if len(frame.columns) else None
    if _may_have_machines_first(frame, hints):
        return False
    return not (first == "" or headings.stands_for_job(first))


def _may_have_machines_first(frame: pd.DataFrame, hints: Hints) -> bool:
    """Tell whether the first column may name the machines, beside an index that only counts."""
    if not (_counts(frame) and frame.size and isinstance(frame.iloc[0, 0], str)):
        return False
    if hints.transposed is not None:
        return hints.transposed
    corner, *across = map(str, frame.columns[:HEAD_COLUMNS])
    if set(map(folded, hints.machines or ())) & set(map(folded, across)):
        return False
    down = [str(label) for label in frame.iloc[:HEAD_COLUMNS, 0]]
    return evidence_for_rows(corner, across=across, down=down) > 0


def _with_named_index(frame: pd.DataFrame, hints: Hints) -> pd.DataFrame:
    """Return a jobs frame with a named index as its first columns."""
    if not _has_named_index(frame):
        return frame
    frame = frame.reset_index(allow_duplicates=True)
    is_known = headings.meaning(str(frame.columns[0])) in ("job", "machine")
    if is_known or "job" in _roles(frame) or "job" in hints.columns:
        return frame
    return _with_first_heading(frame, "job")


def _stacked(by_machine: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Return each machine's setups in one frame, with a first column that names the machine."""
    if not by_machine:
        return pd.DataFrame()
    frames = [_setups_frame(frame) for frame in by_machine.values()]
    stacked = pd.concat(frames, keys=list(by_machine), names=["machine"])
    return stacked.reset_index(level=0, allow_duplicates=True)


def _setups_frame(frame: pd.DataFrame) -> pd.DataFrame:
    """Return setups with the "from" families in a column: from the index, if none has them."""
    frame = _checked(frame, "setups")
    if _has_named_index(frame):
        return frame.reset_index(allow_duplicates=True)
    if not len(frame.columns) or {"from", "machine"} & _roles(frame):
        return frame
    # An index of integers only counts the rows, unless the first heading is one of them.
    index = {folded(text_of(_cell(label))) for label in frame.index}
    first = folded(text_of(_cell(frame.columns[0])))
    if first in index or not _counts(frame):
        return frame.reset_index(names="from")
    return frame if frame.columns[0] != "" else _with_first_heading(frame, "from")


def _counts(frame: pd.DataFrame) -> bool:
    """Tell whether a frame's index may only count its rows."""
    return pd.api.types.is_integer_dtype(frame.index)


def _has_named_index(frame: pd.DataFrame) -> bool:
    return any(name is not None for name in frame.index.names)


def _roles(frame: pd.DataFrame) -> set[str | None]:
    return {headings.role(str(label)) for label in frame.columns}


def _with_first_heading(frame: pd.DataFrame, heading: str) -> pd.DataFrame:
    return frame.set_axis([heading, *frame.columns[1:]], axis=1)


def _rows(frame: pd.DataFrame) -> Iterator[Row]:
    """Yield the rows, numbered as in the file they would be saved as: the header is row 1."""
    yield 1, [_cell(label) for label in frame.columns]
    # itertuples would widen float32's 0.1 to 0.10000000149.
    narrow = [column for column, kind in enumerate(frame.dtypes) if str(kind).lower() == "float32"]
    for number, values in enumerate(frame.itertuples(index=False, name=None), 2):
        cells = [_cell(value) for value in values]
        for column in narrow:
            if cells[column] != "":
                cells[column] = float(str(np.float32(values[column])))
        yield number, cells


def _cell(value: Any) -> Cell:
    """Return a frame's value as a cell. Every kind of missing value is a blank."""
    if type(value) is int:
        return value
    if isinstance(value, str):
        return value.strip()
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, np.datetime64):
        return _cell(pd.Timestamp(value))
    if isinstance(value, pd.Timestamp):
        return date_cell(str(value))
    if isinstance(value, timedelta):
        return Formatted(value / timedelta(minutes=1), str(value), ELAPSED)
    if isinstance(value, bool) or not isinstance(value, Real):
        return str(value)
    if isinstance(value, Integral):
        return int(value)
    return "" if math.isnan(value) else float(value)
