"""Proves optima with OR-Tools' CP-SAT.

OR-Tools is an extra. `solver`, `model` and `equations` import it, so the other modules load those
only after `checks.require_ortools` has passed.
"""

from gpusa._exact.prove import exact

__all__ = ["exact"]
