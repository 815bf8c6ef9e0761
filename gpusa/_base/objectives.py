"""An objective as a user writes it: a name, a sum such as "tardiness:10,makespan:1", or a mapping.

This module imports no NumPy, since the table of options uses it.
"""

from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from numbers import Real

from gpusa._base.choices import OBJECTIVES
from gpusa._base.errors import InputError
from gpusa._base.limits import MAX_DECIMALS, MAX_TICKS
from gpusa._base.names import quoted

_FORMS = f"one of {', '.join(OBJECTIVES)}, or a sum such as tardiness:10,makespan:1"
_SIGNIFICANT_DIGITS = 15  # of a float; the rest is noise, as in 0.1 + 0.2


def objective_text(objective: object) -> str:
    """Return the one spelling of an objective, in which the terms have the order of OBJECTIVES."""
    terms = objective_terms(objective)
    if list(terms.values()) == [1]:
        return next(iter(terms))
    return ",".join(f"{name}:{factor.normalize():f}" for name, factor in terms.items())


def objective_terms(objective: object) -> dict[str, Decimal]:
    """Return the factor of each measure that counts in an objective, or raise InputError."""
    if isinstance(objective, str):
        parts = (term.partition(":") for term in objective.split(","))
        pairs = [(name.strip(), factor if colon else 1) for name, colon, factor in parts]
    elif isinstance(objective, Mapping):
        pairs = list(objective.items())
    else:
        raise InputError(f"objective must be {_FORMS}; not {quoted(objective)}")
    factors: dict[str, Decimal] = {}
    for name, factor in pairs:
        if name not in OBJECTIVES:
            raise InputError(f"objective must be {_FORMS}; not {quoted(name)}")
        if name in factors:
            raise InputError(f"objective names {name} twice")
        factors[name] = _factor(name, factor)
    if not any(factors.values()):
        raise InputError("objective needs a term whose factor is above zero")
    return {name: factors[name] for name in OBJECTIVES if factors.get(name)}


def _factor(name: str, given: object) -> Decimal:
    """Return a term's factor exactly as it is written."""
    factor = _decimal(given)
    if not factor.is_finite() or not 0 <= factor <= MAX_TICKS:
        raise InputError(
            f"objective: the factor of {name} must be a number from 0 to 2**53; not {quoted(given)}"
        )
    if factor != round(factor, MAX_DECIMALS):
        raise InputError(
            f"objective: the factor of {name} has more than {MAX_DECIMALS} decimals; round it"
        )
    return factor


def _decimal(given: object) -> Decimal:
    """Return a number or its text as a Decimal, and anything else as NaN."""
    if isinstance(given, bool) or not isinstance(given, str | Real | Decimal):
        return Decimal("NaN")
    if not isinstance(given, str | int | Decimal):
        given = f"{float(given):.{_SIGNIFICANT_DIGITS}g}"
    try:
        return Decimal(given)
    except InvalidOperation:
        return Decimal("NaN")
