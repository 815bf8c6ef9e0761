"""pandas DataFrames as tables."""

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
    jobs = _with_job_column(_checked(jobs, "jobs"))
    if isinstance(setups, Mapping):
        parts = [_with_from_column(_checked(frame, "setups")) for frame in setups.values()]
        setups = pd.concat(parts, keys=list(setups), names=["machine"]) if parts else pd.DataFrame()
        setups = setups.reset_index(0, allow_duplicates=True) if parts else setups
    elif setups is not None:
        setups = _with_from_column(_checked(setups, "setups"))
    changeovers = None if setups is None else Table("the setups frame", _rows(setups))
    jobs_table = Table("the jobs frame", _rows(jobs))
    return from_tables(jobs_table, changeovers, machine_list(machines), name)


def _checked(frame: object, what: str) -> pd.DataFrame:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{what} must be a pandas DataFrame, not a {type(frame).__name__}")
    if frame.columns.nlevels > 1:
        raise InputError(f"the {what} frame has several levels of columns; keep one")
    # read_csv's name for a blank heading.
    return frame.rename(columns=lambda c: "" if str(c).startswith("Unnamed: ") else c)


def _with_job_column(frame: pd.DataFrame) -> pd.DataFrame:
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
        if not any(headings.role(c) == "job" for c in frame.columns):
            frame.columns = pd.Index(["job", *frame.columns[1:]])
    elif not any(headings.role(c) == "job" for c in frame.columns):
        first = frame.columns[0] if len(frame.columns) else None
        if first != "" and not headings.stands_for_job(first):
            frame = frame.reset_index(names="job")
    return frame


def _with_from_column(frame: pd.DataFrame) -> pd.DataFrame:
    """The "from" families are in the index, unless a column of labels holds them."""
    if any(name is not None for name in frame.index.names):
        return frame.reset_index(allow_duplicates=True)
    if not len(frame.columns) or {"from", "machine"} & set(map(headings.role, frame.columns)):
        return frame
    index = {folded(text_of(_cell(label))) for label in frame.index}
    first = folded(text_of(_cell(frame.columns[0])))
    if first in index or not pd.api.types.is_integer_dtype(frame.index):
        return frame.reset_index(names="from")
    return frame.set_axis(["from", *frame.columns[1:]], axis=1)


def _rows(frame: pd.DataFrame) -> Iterator[Row]:
    """Numbered as in the file that it would be saved as: the header is row 1."""
    yield 1, [_cell(label) for label in frame.columns]
    # itertuples would widen float32's 0.1 to 0.10000000149.
    narrow = [c for c, kind in enumerate(frame.dtypes) if str(kind).lower() == "float32"]
    for number, values in enumerate(frame.itertuples(index=False, name=None), 2):
        cells = [_cell(value) for value in values]
        for column in narrow:
            if cells[column] != "":
                cells[column] = float(str(np.float32(cells[column])))
        yield number, cells


def _cell(value: Any) -> Cell:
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
    return float(value) if value == value else ""
