"""Checking tables of times, and scaling them exactly to the integers that the solver uses."""

import math
import reprlib
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusa._base.arrays import Ints
from gpusa._base.errors import InputError
from gpusa._base.limits import MAX_DECIMALS, MAX_TICKS

Times = NDArray[Any]  # integers, or float64 where there are decimals


def time_table(values: object, key: str) -> Times:
    """`values` as a rectangular array of finite, non-negative numbers."""
    if hasattr(values, "__array__"):
        values = np.asarray(values)
    if not (isinstance(values, np.ndarray) and values.dtype.kind in "iuf"):
        _check_nesting(values, key, _leading_shape(values, key))
    try:
        table = np.asarray(values)
        if table.dtype.kind == "f" and table.itemsize < 8:
            # float32's 0.1 means 0.1, which only its shortest spelling reveals.
            distinct, where = np.unique(table, return_inverse=True)
            table = distinct.astype(str).astype(np.float64)[where].reshape(table.shape)
        elif table.dtype.kind not in "iu":
            table = table.astype(np.float64, copy=False)
    except OverflowError:
        raise InputError(f"{key} holds a time above 2**53; use a larger unit") from None
    if table.size and not (table.min() >= 0 and table.max().item() <= MAX_TICKS):
        _refuse(table, ~np.isfinite(table), key, "a time must be a finite number")
        _refuse(table, table < 0, key, "a time cannot be negative")
        _refuse(table, table > MAX_TICKS, key, "times end at 2**53; use a larger unit")
    return table


def _is_list(values: object) -> bool:
    return isinstance(values, list | tuple | range) or getattr(values, "ndim", 0) > 0


def _leading_shape(values: Any, key: str) -> tuple[int, ...]:
    shape: list[int] = []
    while _is_list(values):
        if len(shape) == 3:
            raise InputError(f"{key} is nested too deeply")
        shape.append(len(values))
        values = next(iter(values), None)
    return tuple(shape)


def _check_nesting(values: Any, place: str, shape: tuple[int, ...]) -> None:
    if not shape:
        if isinstance(values, bool) or not isinstance(values, Real | Decimal):
            raise InputError(f"{place} is {reprlib.repr(values)}, which is not a number")
    elif not _is_list(values):
        raise InputError(f"{place} is {reprlib.repr(values)}, not a list of {shape[0]} entries")
    elif len(values) != shape[0]:
        raise InputError(f"{place} has length {len(values)}, but the first row has {shape[0]}")
    elif len(shape) > 1 or not set(map(type, values)) <= {int, float}:
        for index, value in enumerate(values):
            _check_nesting(value, f"{place}[{index}]", shape[1:])


def _refuse(table: Times, wrong: NDArray[np.bool_], key: str, cause: str) -> None:
    if wrong.any():
        where = np.unravel_index(wrong.argmax(), wrong.shape)
        place = key + "".join(f"[{index}]" for index in where)
        raise InputError(f"{place} is {table[where]}: {cause}")


TOO_FINE = f"a time has at most {MAX_DECIMALS} decimals; round it, or use a smaller unit"


def needs_more_decimals(times: Times, decimals: int) -> NDArray[np.bool_]:
    """Where rounding would change more than floating-point noise, such as that of 0.1 + 0.2."""
    scale = 10.0**decimals
    error = np.abs(np.rint(times * scale) / scale - times)
    return np.asarray(error > np.minimum(1e-12 * times + 1e-15, 1e-3 / scale))


def _decimals(table: Times, key: str) -> int:
    if table.dtype.kind != "f":
        return 0
    distinct = np.unique(table)
    for decimals in range(MAX_DECIMALS + 1):
        distinct = distinct[needs_more_decimals(distinct, decimals)]
        if not distinct.size:
            return decimals
    _refuse(table, table == distinct[0], key, TOO_FINE)
    raise AssertionError("unreachable")


def scale_to_ticks(tables: dict[str, Times]) -> tuple[dict[str, Ints], Fraction]:
    """New integer tables without a common divisor, and the time that 1 stands for."""
    decimals = {key: _decimals(table, key) for key, table in tables.items()}
    finest = max(decimals.values())
    scaled: dict[str, Ints] = {}
    for key, table in tables.items():
        if table.max().item() * 10**finest > MAX_TICKS:
            raise InputError(
                f"{key} holds {table.max()}, too large to count exactly beside times with "
                f"{finest} decimals; round those"
            )
        whole = np.rint(table * 10.0 ** decimals[key]) if table.dtype.kind == "f" else table
        scaled[key] = np.array(whole, dtype=np.int64, order="C")
        scaled[key] *= 10 ** (finest - decimals[key])
    divisor = 0
    for table in scaled.values():
        # Nearly always the first few entries already bring the divisor down to 1.
        for part in (table.ravel()[:256], table.ravel()):
            if divisor != 1:
                divisor = math.gcd(divisor, int(np.gcd.reduce(part)))
    if divisor > 1:
        for table in scaled.values():
            table //= divisor
    return scaled, Fraction(divisor, 10**finest) if divisor else Fraction(1)
