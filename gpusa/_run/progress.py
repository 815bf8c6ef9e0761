"""What a callback is told, and the bar that a terminal shows."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gpusa._model.result import Result


@dataclass(frozen=True)
class Progress:
    """What a search tells the callback of `solve`. Makespans are in the instance's unit.

    Attributes:
        fraction: the share of the budget that is used, from 0 to 1.
        seconds: the time spent searching.
        stage: the phase of the search: "grow", "insert" or "swap".
        makespan: that of the best schedule so far; infinite until there is a schedule.
        lower_bound: no schedule in this mode costs less.
        improved: whether that schedule is new since the last call.
        candidates: the number of schedules scored.

    Example:
        >>> import gpusa
        >>> seen = []
        >>> instance = gpusa.read("instances/demo.json")
        >>> result = gpusa.solve(instance, steps=100, seed=1, callback=seen.append)
        >>> seen[-1].best.makespan == seen[-1].makespan == result.makespan
        True
    """

    fraction: float
    seconds: float
    stage: str
    makespan: int | float
    lower_bound: int | float
    improved: bool
    candidates: int
    _best: Callable[[], Result] = field(repr=False, compare=False)
    _cost: int | float | None = field(default=None, repr=False)  # None if it is the makespan

    @property
    def cost(self) -> int | float:
        """The best schedule's value under the objective; infinite until there is a schedule."""
        return self.makespan if self._cost is None else self._cost

    @cached_property
    def best(self) -> Result | None:
        """The best schedule so far, or None. The plain evaluator checks it when first asked."""
        return None if self.makespan == math.inf else self._best()


@contextmanager
def bar(total: float, shown: bool | None, **options: Any) -> Iterator[Any]:
    """Open a tqdm bar on standard error; with `shown=None`, only on a terminal or in a notebook."""
    import tqdm

    make: Any = tqdm.tqdm
    in_notebook = "ipykernel" in sys.modules
    if in_notebook and find_spec("ipywidgets"):
        make = import_module("tqdm.auto").tqdm
    if shown is None:
        shown = in_notebook or bool(sys.stderr and sys.stderr.isatty())
    with make(total=total, disable=not shown, leave=False, miniters=0, **options) as meter:
        yield meter
