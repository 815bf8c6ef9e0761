"""Turns pandas DataFrames into the tables that the readers of files take."""

import math
from collections.abc import Iterator, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from gpusa._base.errors import InputError
from gpusa._base.names import folded
from gpusa._io import headings
from gpusa._io.table import Cell, Row, Table, text_of
from gpusa._io.tables import from_tables, machine_list
from gpusa._model.instance import Instance


def from_frames(
    jobs: pd.DataFrame,
    setups: pd.DataFrame | Mapping[str, pd.DataFrame] | None,
    machines: Sequence[str] | None,
    name: str | None,
) -> Instance:
    """Build an instance. See `Instance.from_frames`."""
    jobs = _with_job_column(_checked(jobs, "jobs"))
    setups_table = None
    if isinstance(setups, Mapping):
        setups_table = Table("the setups frame", _rows(_stacked(setups)))
    elif setups is not None:
        setups_table = Table("the setups frame", _rows(_setups_frame(setups)))
    jobs_table = Table("the jobs frame", _rows(jobs))
    return from_tables(jobs_table, setups_table, machine_list(machines), name)


def _checked(frame: object, what: str) -> pd.DataFrame:
    """Return a frame with one level of headings, blank where `read_csv` made up a name."""
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{what} must be a pandas DataFrame, not a {type(frame).__name__}")
    if frame.columns.nlevels > 1:
        raise InputError(f"the {what} frame has several levels of columns; keep one")
    return frame.rename(columns=lambda label: "" if str(label).startswith("Unnamed: ") else label)


def _with_job_column(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a jobs frame with the jobs' names in a column: from its index, if none has them."""
    if _has_named_index(frame):
        frame = frame.reset_index(allow_duplicates=True)
        return frame if "job" in _roles(frame) else _with_first_heading(frame, "job")
    if "job" in _roles(frame):
        return frame
    first = frame.columns[0] if len(frame.columns) else None
    if first == "" or headings.stands_for_job(first):
        return frame
    return frame.reset_index(names="job")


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
    if first in index or not pd.api.types.is_integer_dtype(frame.index):
        return frame.reset_index(names="from")
    return _with_first_heading(frame, "from")


def _has_named_index(frame: pd.DataFrame) -> bool:
    return any(name is not None for name in frame.index.names)


def _roles(frame: pd.DataFrame) -> set[str | None]:
    return {headings.role(label) for label in frame.columns}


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
                cells[column] = float(str(np.float32(cells[column])))
        yield number, cells


def _cell(value: Any) -> Cell:
    """Return a frame's value as a cell. Every kind of missing value is a blank."""
    if type(value) is int:
        return value
    if isinstance(value, str):
        return value.strip()
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, bool) or not isinstance(value, Real):
        return str(value)
    if isinstance(value, Integral):
        return int(value)
    return "" if math.isnan(value) else float(value)
