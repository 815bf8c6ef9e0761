"""Checks of the values that a user passes. Each returns the value in plain Python, or raises."""

import math
from collections.abc import Hashable, Sequence
from numbers import Integral, Real
from typing import TypeVar

from gpusa._base.errors import InputError

Choice = TypeVar("Choice", bound=str)


def one_of(name: str, value: object, choices: Sequence[Choice]) -> Choice:
    """Return the choice that `value` names."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}; not {value!r}")
    return next(choice for choice in choices if choice == value)


def whole(name: str, value: object, least: int, most: int | None = None) -> int | None:
    """Return a whole number from `least` to `most`, or None if none is given."""
    return None if value is None else required_whole(name, value, least, most)


def required_whole(name: str, value: object, least: int, most: int | None = None) -> int:
    """Return a whole number from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, at least {least}; not {value!r}")
    if most is not None and int(value) > most:
        raise InputError(f"{name} must be at most {most:,}; not {value!r}")
    return int(value)


def number(name: str, value: object, *, zero: bool = False) -> float | None:
    """Return a finite number above zero (with `zero`, from zero), or None if none is given."""
    if value is None:
        return None
    if isinstance(value, Real) and not isinstance(value, bool):
        found = float(value)
        if math.isfinite(found) and (found > 0 or (zero and found == 0)):
            return found
    wanted = "zero or more" if zero else "above zero"
    raise InputError(f"{name} must be a finite number, {wanted}; not {value!r}")


def switch(name: str, value: object) -> bool | None:
    """Return True or False, or None if neither is given."""
    if value is None:
        return None
    if not (isinstance(value, Hashable) and value in (True, False)):
        raise InputError(f"{name} must be True or False, not {value!r}")
    return bool(value)
