"""What a signal does to an experiment: finished rows are kept, and the one under way is not."""

from collections.abc import Iterable
from typing import TypeVar

from gpusa._model.result import Result

Row = TypeVar("Row")


def finished(result: Result) -> Result:
    """Return the result of a complete search; raise KeyboardInterrupt for an interrupted one."""
    if result.stop_reason == "interrupted":
        raise KeyboardInterrupt
    return result


def finished_rows(rows: Iterable[Row]) -> list[Row]:
    """Return the rows that come before a KeyboardInterrupt. It is passed on if there are none."""
    kept = []
    try:
        for row in rows:
            kept.append(row)
    except KeyboardInterrupt:
        if not kept:
            raise
    return kept
