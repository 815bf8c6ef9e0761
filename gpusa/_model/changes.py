"""How a re-plan differs from the plan before."""

from typing import NamedTuple


class Changes(NamedTuple):
    """What cannot be seen in the new plan alone."""

    moved: int  # operations of both plans that have another machine or another start
    added: list[str]  # the names of jobs
    dropped: list[str]
