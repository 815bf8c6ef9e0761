"""A checked schedule, and how it was found."""

import html
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from gpusa._base.choices import DEFAULT_OBJECTIVE, Mode, StopReason
from gpusa._base.errors import ScheduleError
from gpusa._base.files import FilePath
from gpusa._base.names import counted
from gpusa._model import evaluator
from gpusa._model.changes import Changes, replan_facts
from gpusa._model.facts import (
    TARDINESS_FLAG,
    clock_facts,
    cost_facts,
    late_job_facts,
    rule_facts,
    stage_facts,
    with_unit,
)
from gpusa._model.instance import Instance, headline, names_of
from gpusa._model.objective import Objective
from gpusa._model.operations import job_columns, operation_columns
from gpusa._model.sequences import AnySequence
from gpusa._model.times import Times
from gpusa._model.timetable import timetable

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from gpusa._plots.page.document import Page

HISTORY_COLUMNS = (
    "stage",
    "step",
    "seconds",
    "best",
    "mean",
    "spread",
    "family_temperature",
    "job_temperature",
    "acceptance",
)


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """The best schedule that a search found, and how the search went.

    `solve`, `exact` and `read_result` return one, after checking its schedule with the plain
    evaluator. Times are in the instance's unit, except `seconds`.

    Attributes:
        instance: the instance that was solved.
        makespan: the time at which the last job leaves the last machine.
        lower_bound: a cost that no schedule in this mode can beat.
        mode: what the machines had to agree on: the order of the jobs ("permutation"), that of
            the families ("shared-families"), or nothing ("free").
        sequence: for each machine, its jobs in order, as indexes from 0. A job that skips a
            machine, or runs on a parallel one, is not in its list.
        stop_reason: why the search ended: "time_limit", "steps", "optimal", "target",
            "callback", "interrupted" or "failure". It is "running" inside a callback.
        backend: the back end that searched, such as "cpu", or "cpu+cuda" if both did.
        seed: the seed of the random draws, or None if there was none.
        chains: the number of annealing chains.
        steps: the number of steps taken. A step is one move by every chain.
        seconds: the time spent searching.
        candidates: the number of schedules scored.
        chain_makespans: each chain's last makespan; empty if there were no chains.
        objective: what was minimised: a name, or a sum such as "makespan:1,tardiness:10".

    Example:
        >>> import gpusa
        >>> instance = gpusa.Instance([[4, 2], [1, 5], [3, 3]])
        >>> result = gpusa.solve(instance, steps=100, chains=8, seed=0)
        >>> result.makespan, result.lower_bound, result.stop_reason
        (11, 11, 'optimal')
        >>> list(result.operations.columns)
        ['kind', 'job', 'family', 'machine', 'start', 'end']
    """

    instance: Instance
    makespan: int | float
    lower_bound: int | float
    mode: Mode
    sequence: list[list[int]]
    stop_reason: StopReason
    backend: str
    seed: int | None
    chains: int
    steps: int
    seconds: float
    candidates: int
    chain_makespans: Times
    _history: dict[str, list[Any]]
    objective: str = DEFAULT_OBJECTIVE
    _cost: int | float | None = None  # None if it is the makespan
    _replanned: Instance | None = None
    _changes: Changes | None = None

    @property
    def _line(self) -> Instance:
        """The instance on which the sequence is timed. After a re-plan, it holds what was kept."""
        return self._replanned or self.instance

    @property
    def cost(self) -> int | float:
        """The schedule's value under the objective, which by default is its makespan."""
        return self.makespan if self._cost is None else self._cost

    @property
    def gap(self) -> float:
        """The largest share that a better schedule could save: 1 - lower_bound / cost."""
        return (self.cost - self.lower_bound) / self.cost if self.cost else 0.0

    @property
    def jobs(self) -> "pd.DataFrame":
        """A table with a row for each job, in the order in which they start.

        The columns are `job`, `family`, `start`, `end`, `due`, `lateness` and `weight`. Lateness
        is the end less the due date, so it is negative for an early job, and NaN without a date.
        With a calendar, `start_at`, `end_at` and `due_at` follow: those times on the clock.
        """
        import pandas as pd

        return pd.DataFrame(job_columns(self._line, self.sequence))

    @property
    def operations(self) -> "pd.DataFrame":
        """The schedule as a table, with a row for each operation and each setup.

        The columns are `kind` ("operation" or "setup"), `job`, `family`, `machine`, `start` and
        `end`. A setup's row has the job that it prepares for. With a calendar, `start` and `end`
        count working time, and `start_at` and `end_at` follow: the same times on the clock.
        After a re-plan, the last column is `kept`: whether the row had begun.
        """
        import pandas as pd

        return pd.DataFrame(operation_columns(self._line, self.sequence))

    @property
    def history(self) -> "pd.DataFrame":
        """The course of the search as a table, with a row for each temperature level.

        The columns are `stage` (the phase: grow, insert or swap), `step`, `seconds`, `best` (the
        best cost so far), the population's `mean` and `spread`, `family_temperature`,
        `job_temperature`, and `acceptance` (the share of uphill moves that were accepted).
        """
        import pandas as pd

        return pd.DataFrame(self._history or {column: [] for column in HISTORY_COLUMNS})

    def save(self, path: FilePath) -> None:
        """Write the schedule to a file.

        Args:
            path: a name whose ending picks the format. `.json` holds everything, and
                `gpusa.read_result` reads it back. `.csv` and `.tsv` hold the operations. `.xlsx`
                holds a summary, the operations, the jobs, and a sheet to print for each machine.

        Raises:
            InputError: if the file cannot be written. An existing file is then left as it was.

        Example:
            >>> import gpusa
            >>> from pathlib import Path
            >>> instance = gpusa.Instance([[4, 2], [1, 5]], job_names=["a", "b"])
            >>> gpusa.solve(instance, steps=100, chains=8, seed=0).save("plan.csv")
            >>> print(Path("plan.csv").read_text(), end="")
            kind,job,family,machine,start,end
            operation,b,0,M1,0,1
            operation,a,0,M1,1,5
            operation,b,0,M2,1,6
            operation,a,0,M2,6,8
        """
        from gpusa._io.save import save_result

        save_result(self, path)

    def page(self) -> "Page":
        """Return the schedule as one web page, for people who have no Python.

        It has the key figures, a Gantt chart to zoom and search, the late jobs, each machine's
        times and the course of the search. `--gantt plan.html` writes the same page.

        Returns:
            The page. A notebook shows it, and its `save` writes it to a file.

        Raises:
            InputError: if Plotly is not installed. The extra `page` brings it.

        Example:
            >>> import gpusa
            >>> instance = gpusa.read("instances/workshop.xlsx")
            >>> gpusa.solve(instance, steps=100, chains=8, seed=0).page().save("plan.html")
        """
        from gpusa._plots.page.document import page_of

        return page_of(self._line, self.sequence, self.objective, self)

    def plot_gantt(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the schedule as a Gantt chart.

        Each family has a colour, and setups are hatched. Downtime is grey, late jobs are marked in
        red, and a bar is thin while its job is blocked or paused. Parallel machines share a band.
        If the makespan counts, a line marks the critical path.

        Args:
            ax: the matplotlib axes to draw on. Default: those of a new figure.

        Returns:
            The axes.

        Example:
            >>> import gpusa
            >>> instance = gpusa.Instance([[4, 2], [1, 5], [3, 3]])
            >>> ax = gpusa.solve(instance, steps=100, chains=8, seed=0).plot_gantt()
            >>> ax.get_title(loc="left")
            'makespan 11'
            >>> ax.figure.savefig("gantt.png")
        """
        from gpusa._plots.gantt import plot_gantt

        return plot_gantt(self._line, self.sequence, ax, self.objective)

    def plot_convergence(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the history of the search: costs above, temperatures and acceptance beneath.

        Args:
            ax: the matplotlib axes to draw on. Default: those of a new figure. To compare two
                results, draw the second on the axes that the first returned.

        Returns:
            The axes of the costs.

        Example:
            >>> import gpusa
            >>> instance = gpusa.read("instances/demo.json")
            >>> ax = gpusa.solve(instance, steps=100, chains=8, seed=0).plot_convergence()
            >>> ax.get_ylabel(), len(ax.figure.axes)
            ('makespan', 3)
        """
        from gpusa._plots.convergence import plot_convergence

        return plot_convergence(self, ax)

    def __repr__(self) -> str:
        shown: tuple[str, ...] = ("makespan", "lower_bound", "mode", "stop_reason", "backend")
        if self.objective != DEFAULT_OBJECTIVE:
            shown = ("objective", "cost", *shown)
        fields = [f"{key}={getattr(self, key)!r}" for key in shown]
        return f"Result({', '.join(fields)})"

    def _repr_html_(self) -> str:
        """Return the summary as the table that a notebook shows."""
        facts = {"instance": headline(self.instance)} | summary(self, 'objective="tardiness"')
        left = 'style="text-align: left"'
        rows = (
            f"<tr><th {left}>{key}</th><td {left}>{html.escape(text)}</td></tr>"
            for key, text in facts.items()
        )
        # The classes keep Jupyter's MathJax away from dollar signs in a name.
        return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(rows)}</table>'


def checked_result(
    instance: Instance,
    sequence: AnySequence,
    *,
    objective: Objective | None = None,
    claimed: int,
    lower_bound: int,
    mode: Mode,
    stop_reason: StopReason,
    backend: str,
    seed: int | None,
    chains: int,
    steps: int,
    seconds: float,
    candidates: int,
    history: Mapping[str, Any] | None = None,
    chain_makespans: ArrayLike = (),
) -> Result:
    """Make a Result, if the plain evaluator finds the schedule valid and its claims true.

    Every Result is made here. `claimed` is the cost that the caller believes the schedule has. It
    and `lower_bound` are whole costs of the objective, by default the makespan. `chain_makespans`
    is in the ticks of the objective's data, and `history` in the user's terms.
    """
    objective = objective or Objective.of(instance._data)
    data = objective.data
    measures = evaluator.measure(data, sequence, mode, names_of(instance))
    actual = objective.cost(measures)
    cost, bound = objective.to_user(actual), objective.to_user(lower_bound)
    what = "makespan" if objective.text == DEFAULT_OBJECTIVE else "cost"
    if actual != claimed:
        raise ScheduleError(f"claims {what} {objective.to_user(claimed)}, but has {cost}")
    if lower_bound > actual:
        raise ScheduleError(f"claims the lower bound {bound}, above its {what} {cost}")
    return Result(
        instance=instance,
        makespan=data.to_user(measures.makespan),
        lower_bound=bound,
        mode=mode,
        sequence=[np.asarray(order, np.int64).tolist() for order in sequence],
        stop_reason=stop_reason,
        backend=backend,
        seed=None if seed is None else int(seed),
        chains=int(chains),
        steps=int(steps),
        seconds=float(seconds),
        candidates=int(candidates),
        chain_makespans=data.to_user_array(np.asarray(chain_makespans, dtype=np.int64)),
        _history={key: np.asarray(column).tolist() for key, column in (history or {}).items()},
        objective=objective.text,
        _cost=None if objective.text == DEFAULT_OBJECTIVE else cost,
    )


def summary(result: Result, option: str = TARDINESS_FLAG) -> dict[str, str]:
    """Return the facts that a person reads first, as text under their labels.

    `option` is how the reader would choose tardiness as the objective.
    """
    instance, line = result.instance, result._line
    gap = "optimal" if result.cost == result.lower_bound else f"gap {result.gap:.2%}"
    seed = "" if result.seed is None else f", seed {result.seed}"
    effort = [f"{result.seconds:.2f} s"]
    if result.candidates:
        effort.append(counted(result.chains, "chain"))
        effort.append(counted(result.steps, "step"))
        effort.append(counted(result.candidates, "candidate"))
    makespan = {"makespan": with_unit(instance, result.makespan)}
    return {
        **stage_facts(instance),
        **rule_facts(instance),
        **(cost_facts(result.objective, result.cost) or makespan),  # the bound follows its figure
        "lower bound": f"{result.lower_bound} ({gap})",
        **makespan,
        **(clock_facts(line, timetable(line._data, result.sequence)) if line._calendar else {}),
        **late_job_facts(line, result.sequence, result.objective, option),
        **replan_facts(line, result.sequence, result._changes),
        "mode": result.mode,
        "back end": result.backend + seed,
        "stopped": f"{result.stop_reason} ({', '.join(effort)})",
    }
