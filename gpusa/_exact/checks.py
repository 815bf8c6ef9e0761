"""The checks and limits that come before any CP-SAT model is built."""

from gpusa._base.checks import number
from gpusa._base.errors import InputError

DEFAULT_SECONDS = 60.0
# Near this size CP-SAT needs half a gigabyte, and adds little to the annealer and the bound.
MOST_CONSTRAINTS = 300_000


def require_ortools() -> None:
    """Raise an InputError that says what to install, if OR-Tools cannot be imported."""
    try:
        import ortools.sat.python.cp_model  # noqa: F401
    except ImportError as error:
        raise InputError(
            f"this needs OR-Tools ({error}): pip install ortools, or install gpusa[exact]"
        ) from error


def checked_seconds(time_limit: object) -> float:
    """Return the time limit in seconds, or the default if none is given."""
    return number("time_limit", time_limit) or DEFAULT_SECONDS
