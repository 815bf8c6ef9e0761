"""A checked schedule, and how it was found."""

from __future__ import annotations

import html
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpusa._base.errors import ScheduleError
from gpusa._base.names import counted
from gpusa._model import evaluator
from gpusa._model.instance import Instance
from gpusa._model.times import Times

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

RESULT_VERSION = 1
HISTORY_COLUMNS = (
    *("stage", "step", "seconds", "best", "mean", "spread"),
    *("family_temperature", "job_temperature", "acceptance"),
)
OPERATION_COLUMNS = ("kind", "job", "family", "machine", "start", "end")
_BATCH = 10_000
# What a stored result says about its search, in this order.
SEARCH_FIELDS = ("stop_reason", "backend", "seed", "chains", "steps", "seconds", "candidates")


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """The best schedule of a search. Times are in the instance's unit.

    Attributes:
        lower_bound: no schedule in this mode is shorter.
        sequence: for each machine, its jobs in order, as indexes from 0.
        stop_reason: time_limit, steps, optimal, interrupted, target, callback or failure.
        seconds: the time spent searching.
        candidates: the number of schedules scored.
        chain_makespans: each chain's last makespan; empty if there were no chains.
    """

    instance: Instance
    makespan: int | float
    lower_bound: int | float
    mode: str
    sequence: list[list[int]]
    stop_reason: str
    backend: str
    seed: int | None
    chains: int
    steps: int
    seconds: float
    candidates: int
    chain_makespans: Times
    _history: dict[str, list[Any]]

    @property
    def gap(self) -> float:
        """(makespan - lower_bound) / makespan: the most that a better schedule could save."""
        return (self.makespan - self.lower_bound) / self.makespan if self.makespan else 0.0

    @property
    def operations(self) -> pd.DataFrame:
        """A row for each operation and setup: kind, job, family, machine, start and end."""
        import pandas as pd

        return pd.DataFrame(operation_columns(self.instance, self.sequence))

    @property
    def history(self) -> pd.DataFrame:
        """A row for each temperature level of the search."""
        import pandas as pd

        return pd.DataFrame(self._history or {column: [] for column in HISTORY_COLUMNS})

    def save(self, path: str | PathLike[str]) -> None:
        """Write the schedule as `.json`, `.csv`, `.tsv` or `.xlsx`, atomically."""
        from gpusa._io.save import save_result

        save_result(self, path)

    def plot_gantt(self, ax: Axes | None = None) -> Axes:
        """Draw the schedule: a colour for each family, setups hatched, the critical path marked."""
        from gpusa._plots.gantt import plot_gantt

        return plot_gantt(self.instance, self.sequence, ax)

    def plot_convergence(self, ax: Axes | None = None) -> Axes:
        """Draw the history of the search."""
        from gpusa._plots.convergence import plot_convergence

        return plot_convergence(self, ax)

    def __repr__(self) -> str:
        shown = ("makespan", "lower_bound", "mode", "stop_reason", "backend")
        return f"Result({', '.join(f'{key}={getattr(self, key)!r}' for key in shown)})"

    def _repr_html_(self) -> str:
        facts = {"instance": repr(self.instance)[len("<Instance ") : -1], **summary(self)}
        left = 'style="text-align: left"'
        rows = (
            f"<tr><th {left}>{key}</th><td {left}>{html.escape(text)}</td></tr>"
            for key, text in facts.items()
        )
        # The classes keep Jupyter's MathJax away from dollar signs in a name.
        return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(rows)}</table>'


def checked_result(
    instance: Instance,
    sequence: ArrayLike,
    *,
    claimed: int,
    lower_bound: int,
    mode: str,
    stop_reason: str,
    backend: str,
    seed: int | None,
    chains: int,
    steps: int,
    seconds: float,
    candidates: int,
    history: Mapping[str, Any] | None = None,
    chain_makespans: ArrayLike = (),
) -> Result:
    """The one way to make a Result. `claimed`, `lower_bound` and `chain_makespans` are in ticks."""
    data = instance._data
    actual = evaluator.makespan(data, sequence, mode, names_of(instance))
    makespan, bound = data.to_user(actual), data.to_user(lower_bound)
    if actual != claimed:
        raise ScheduleError(f"claims makespan {data.to_user(claimed)}, but has {makespan}")
    if lower_bound > actual:
        raise ScheduleError(f"claims the lower bound {bound}, above its makespan {makespan}")
    return Result(
        instance=instance,
        makespan=makespan,
        lower_bound=bound,
        mode=mode,
        sequence=np.asarray(sequence).tolist(),
        stop_reason=stop_reason,
        backend=backend,
        seed=None if seed is None else int(seed),
        chains=int(chains),
        steps=int(steps),
        seconds=float(seconds),
        candidates=int(candidates),
        chain_makespans=data.to_user_array(np.asarray(chain_makespans, dtype=np.int64)),
        _history={key: np.asarray(column).tolist() for key, column in (history or {}).items()},
    )


def names_of(instance: Instance) -> evaluator.Names:
    return instance.job_names, instance.family_names, instance.machine_names


def summary(result: Result) -> dict[str, str]:
    """The facts that a person reads first."""
    gap = "optimal" if result.makespan == result.lower_bound else f"gap {result.gap:.2%}"
    effort = f"{result.seconds:.2f} s"
    if result.candidates:
        effort += f", {counted(result.chains, 'chain')}, {counted(result.steps, 'step')}"
        effort += f", {counted(result.candidates, 'candidate')}"
    return {
        "makespan": str(result.makespan),
        "lower bound": f"{result.lower_bound} ({gap})",
        "mode": result.mode,
        "back end": result.backend + ("" if result.seed is None else f", seed {result.seed}"),
        "stopped": f"{result.stop_reason} ({effort})",
    }


def operation_columns(
    instance: Instance, sequence: ArrayLike, names: evaluator.Names | None = None
) -> dict[str, NDArray[Any]]:
    """Machine by machine, in time order. A setup carries the job and the family it prepares for."""
    data = instance._data
    times = evaluator.timetable(data, sequence)
    shown = np.stack([times.setup_end > times.setup_start, np.ones_like(times.job, bool)], axis=-1)
    machine, position, kind = np.nonzero(shown)
    job = times.job[machine, position]
    jobs, families, machines = (np.array(n, dtype=object) for n in names or names_of(instance))
    return {
        "kind": np.array(["setup", "operation"], dtype=object)[kind],
        "job": jobs[job],
        "family": families[data.family[job]],
        "machine": machines[machine],
        "start": data.to_user_array(np.stack([times.setup_start, times.start], axis=-1)[shown]),
        "end": data.to_user_array(np.stack([times.setup_end, times.end], axis=-1)[shown]),
    }


def operation_rows(
    result: Result, names: evaluator.Names | None = None
) -> Iterator[tuple[Any, ...]]:
    """In batches, because millions of Python tuples would not fit where their arrays do."""
    columns = operation_columns(result.instance, result.sequence, names).values()
    for first in range(0, max(map(len, columns)), _BATCH):
        yield from zip(
            *(column[first : first + _BATCH].tolist() for column in columns), strict=True
        )


def result_json(result: Result) -> str:
    return "".join(result_json_parts(result))


def result_json_parts(result: Result) -> Iterator[str]:
    """What `--json` prints and `--output x.json` stores. ASCII, so any terminal can print it."""
    instance = result.instance
    fields = {
        "version": RESULT_VERSION,
        "instance": instance.name,
        **{key: getattr(result, key) for key in ("makespan", "lower_bound", "mode")},
        **{key: getattr(result, key) for key in SEARCH_FIELDS},
        **{key: getattr(instance, key) for key in ("job_names", "family_names", "machine_names")},
        "sequence": result.sequence,
        "chain_makespans": result.chain_makespans.tolist(),
        "history": {
            key: [None if isinstance(v, float) and not np.isfinite(v) else v for v in column]
            for key, column in result._history.items()
        },
    }
    yield "{\n"
    yield from (f'  "{key}": {json.dumps(value)},\n' for key, value in fields.items())
    # Each name is encoded once: that is several times quicker than a dict for each operation.
    jobs, families, machines = (list(map(json.dumps, names)) for names in names_of(instance))
    row = '    {"kind": "%s", "job": %s, "family": %s, "machine": %s, "start": %r, "end": %r}'
    rows = map(row.__mod__, operation_rows(result, (jobs, families, machines)))
    yield '  "operations": [\n' + next(rows)
    while batch := list(islice(rows, _BATCH)):
        yield ",\n" + ",\n".join(batch)
    yield "\n  ]\n}"
