"""Checks the tables of times that a user gives: their entries, their shapes and their decimals."""

import reprlib
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusa._base.arrays import Bools
from gpusa._base.errors import InputError
from gpusa._base.limits import MAX_DECIMALS, MAX_TICKS

Times = NDArray[Any]  # in the user's unit: integers, or float64 where there are decimals
Shape = tuple[int, ...]

TOO_FINE = f"a time has at most {MAX_DECIMALS} decimals; round it, or use a smaller unit"

_MOST_AXES = 3  # setup[machine][from][to]
# A rounding error counts as noise up to these, but never above a share of the last decimal.
_RELATIVE_NOISE = 1e-12
_ABSOLUTE_NOISE = 1e-15
_SHARE_OF_LAST_DECIMAL = 1e-3
# NaN or infinity is often meant as None, which pandas turns into NaN.
_NULL_ADVICE = {
    "processing": '; to skip a machine give None, or a frame to from_frames with skip="blank"',
    "setup": "; None forbids a changeover",
    "initial_setup": "; None forbids a family to come first",
    "due": "; None is no due date",
}


def time_table(values: object, key: str) -> Times:
    """Return the argument called `key` as a rectangular array of finite, non-negative numbers."""
    noun = "weight" if key == "weight" else "time"
    if hasattr(values, "__array__"):
        values = np.asarray(values)
        if values.dtype.kind in "mM":
            raise InputError(f"{key} holds dates or durations; give numbers, or use from_frames")
    if not (isinstance(values, np.ndarray) and values.dtype.kind in "iuf"):
        _check_nesting(values, key, _leading_shape(values, key))
    try:
        table = _as_numbers(values)
    except OverflowError:
        raise InputError(f"{key} holds a {noun} above 2**53; use a larger unit") from None
    if table.size and not (table.min() >= 0 and table.max().item() <= MAX_TICKS):
        for wrong, cause in (
            (~np.isfinite(table), f"a {noun} must be a finite number{_NULL_ADVICE.get(key, '')}"),
            (table < 0, f"a {noun} cannot be negative"),
            (table > MAX_TICKS, f"{noun}s end at 2**53; use a larger unit"),
        ):
            if wrong.any():
                raise _entry_error(table, wrong, key, cause)
    return table


def table_with_nulls(values: object, key: str) -> tuple[Times, Bools | None]:
    """Return a `time_table` with 0 for each None or masked entry, and where those are, if any.

    NaN is refused, as more often a gap in the data than a choice. Only a due date may be NaN.
    """
    if isinstance(values, np.ma.MaskedArray):
        nulls, values = np.ma.getmaskarray(values), values.filled(0)
    else:
        if hasattr(values, "__array__"):
            values = np.asarray(values)
        places: list[Shape] = []
        values = _without_nones(values, (), places, nan_too=key == "due")
        nulls = None
    table = time_table(values, key)
    if nulls is None:
        nulls = np.zeros(table.shape, bool)
        if any(len(place) != table.ndim for place in places):
            raise InputError(f"{key} has None in place of a whole list")
        if places:
            nulls[tuple(zip(*places, strict=True))] = True
    return table, nulls if nulls.any() else None


def _without_nones(values: Any, place: Shape, found: list[Shape], *, nan_too: bool) -> Any:
    """Return nested lists with 0 for None, and add the index of each None to `found`."""
    if isinstance(values, np.ndarray) and values.dtype.kind in "Of":
        if values.dtype.kind == "f" and not (nan_too and np.isnan(values).any()):
            return values
        values = values.tolist()
    if place and (values is None or (nan_too and isinstance(values, float) and values != values)):
        found.append(place)
        return 0
    if not isinstance(values, list | tuple) or len(place) == _MOST_AXES:
        return values
    if set(map(type, values)) <= ({int} if nan_too else {int, float}):
        return values  # the usual row, passed without a call for each entry
    return [
        _without_nones(value, (*place, index), found, nan_too=nan_too)
        for index, value in enumerate(values)
    ]


def _as_numbers(values: object) -> Times:
    """Return an array of integers, or else of float64."""
    table = np.asarray(values)
    if table.dtype.kind in "iu":
        return table
    if table.dtype.kind == "f" and table.itemsize < 8:
        # float32's 0.1 means 0.1, which only its shortest spelling reveals.
        distinct, where = np.unique(table, return_inverse=True)
        return distinct.astype(str).astype(np.float64)[where].reshape(table.shape)
    return table.astype(np.float64, copy=False)


def is_list(values: object) -> bool:
    """Tell whether a value is a list, a tuple, a range or an array."""
    return isinstance(values, list | tuple | range) or getattr(values, "ndim", 0) > 0


def _leading_shape(values: Any, key: str) -> Shape:
    """Return the shape that nested lists have, if they are all like the first at each depth."""
    shape: list[int] = []
    while is_list(values):
        if len(shape) == _MOST_AXES:
            raise InputError(f"{key} is nested too deeply")
        shape.append(len(values))
        values = next(iter(values), None)
    return tuple(shape)


def _check_nesting(values: Any, place: str, shape: Shape) -> None:
    """Refuse nested lists unless they have this shape and hold only numbers."""
    if not shape:
        if isinstance(values, bool) or not isinstance(values, Real | Decimal):
            raise InputError(f"{place} is {reprlib.repr(values)}, which is not a number")
        return
    if not is_list(values):
        raise InputError(f"{place} is {reprlib.repr(values)}, not a list of {shape[0]} entries")
    if len(values) != shape[0]:
        raise InputError(f"{place} has length {len(values)}, but the first row has {shape[0]}")
    if len(shape) == 1 and set(map(type, values)) <= {int, float}:
        return  # the usual row, checked without a call for each entry
    for index, value in enumerate(values):
        _check_nesting(value, f"{place}[{index}]", shape[1:])


def _entry_error(table: Times, wrong: Bools, key: str, cause: str) -> InputError:
    """Return an error that names the first wrong entry of a table."""
    where = np.unravel_index(wrong.argmax(), wrong.shape)
    place = key + "".join(f"[{index}]" for index in where)
    return InputError(f"{place} is {table[where]}: {cause}")


def check_shapes(tables: dict[str, Times], families: int, *, has_family: bool) -> None:
    """Refuse tables whose shapes do not fit the jobs, machines and families."""
    jobs, machines = tables["processing"].shape
    for key in ("release", "due", "weight"):
        if key in tables and tables[key].shape != (jobs,):
            raise InputError(f"{key} has {_found(tables[key])}, but needs size {jobs} (job)")
    for key, shared, axes in (
        ("setup", (families, families), "from, to"),
        ("initial_setup", (families,), "family"),
    ):
        by_machine = (machines, *shared)
        # NumPy's habit of a leading 1 for "all machines" is understood too.
        if key in tables and tables[key].shape not in (shared, by_machine, (1, *shared)):
            needed = f"{_size(shared)} ({axes}) or {_size(by_machine)} (machine, {axes})"
            hint = "" if has_family else "; without `family` there is one"
            raise InputError(f"{key} has {_found(tables[key])}, but needs size {needed}{hint}")


def _size(shape: Shape) -> str:
    return " x ".join(map(str, shape))


def _found(table: Times) -> str:
    return f"size {_size(table.shape)}" if table.ndim else "a single number"


def needs_more_decimals(times: Times, decimals: int) -> Bools:
    """Tell where rounding would change more than floating-point noise, as in 0.1 + 0.2."""
    scale = 10.0**decimals
    error = np.abs(np.rint(times * scale) / scale - times)
    noise = np.minimum(_RELATIVE_NOISE * times + _ABSOLUTE_NOISE, _SHARE_OF_LAST_DECIMAL / scale)
    return np.asarray(error > noise)


def count_decimals(table: Times, key: str) -> int:
    """Return the number of decimals that a table needs, or refuse it if that is too many."""
    if table.dtype.kind != "f":
        return 0
    inexact = np.unique(table)
    for decimals in range(MAX_DECIMALS + 1):
        inexact = inexact[needs_more_decimals(inexact, decimals)]
        if not inexact.size:
            return decimals
    raise _entry_error(table, table == inexact[0], key, TOO_FINE)
