"""Proves optima with OR-Tools' CP-SAT.

OR-Tools is an extra. `prove` and `improve` load the modules that import it only after
`checks.require_ortools` has passed.
"""

from gpusa._exact.prove import exact

__all__ = ["exact"]
