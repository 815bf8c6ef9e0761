"""A sweep's bookkeeping: the runs to do, the rows that are done, and their checkpoint."""

from functools import partial

from gpusa._base.errors import InputError, ScheduleError
from gpusa._base.names import quoted
from gpusa._model.data import IntegerInstance
from gpusa._model.instance import Instance
from gpusa._model.ways_out import naming_ways_out
from gpusa._run.checkpoint import schema
from gpusa._run.checkpoint.archive import Tree
from gpusa._run.checkpoint.file import Checkpoint
from gpusa._run.sweep.batches import Row
from gpusa._search.options import Run, Settings
from gpusa._search.problem import Problem


class SweepBook:
    """Every instance gets every run. Both are known by their places in these lists."""

    def __init__(
        self,
        instances: dict[str, Instance],
        settings: Settings,
        runs: list[Run],
        histories: bool,
    ) -> None:
        self.names = list(instances)
        self.instances: list[IntegerInstance] = []
        self.bounds: list[int] = []
        for name, instance in instances.items():
            try:
                problem = Problem(instance._data, settings)
                with naming_ways_out(problem.data, settings.mode):
                    problem.require_a_schedule()
            except (InputError, ScheduleError) as error:
                kind = InputError if isinstance(error, InputError) else ScheduleError
                raise kind(f"instance {quoted(name)}: {error}") from None
            self.instances.append(problem.data)
            self.bounds.append(problem.bound)
        self.settings = settings
        self.runs = runs
        self.histories = histories
        self.largest_run = max(run.chains or 1 for run in runs)
        self.rows: list[dict[int, Row]] = [{} for _ in instances]  # by instance, then by run
        self.stored_batch: tuple[int, list[int], Tree] | None = None  # its instance, runs, search
        self.file: Checkpoint | None = None

    def open(self, checkpoint: object) -> None:
        """Keep the book in this checkpoint file until `close`, and take up what that holds."""
        identity = schema.sweep_identity(self.instances, self.settings, self.runs, self.histories)
        self.file = Checkpoint(checkpoint, identity)
        if self.file.resumed:
            with self.file.reading():
                stored = self.file.take_stored() or {}
                self.rows = schema.sweep_rows(stored)
                self.stored_batch = schema.sweep_batch(stored)

    def close(self) -> None:
        """Let go of the checkpoint file, if there is one."""
        if self.file:
            self.file.close()

    def store_rows(self) -> None:
        """Add the finished rows to the checkpoint, when the batch under way cannot be saved."""
        if self.file and self.done:
            self.file.amend(partial(schema.with_rows, rows=self.rows))

    @property
    def done(self) -> int:
        return sum(map(len, self.rows))

    @property
    def total(self) -> int:
        return len(self.instances) * len(self.runs)

    def problem(self, instance: int) -> Problem:
        """Return a new problem, whose tables last as long as the caller keeps it."""
        return Problem(self.instances[instance], self.settings, self.bounds[instance])

    def waiting(self, instance: int) -> list[int]:
        """Return the runs that have no row yet. Equal steps are neighbours, to share cohorts."""
        left = [run for run in range(len(self.runs)) if run not in self.rows[instance]]
        return sorted(left, key=lambda run: self.runs[run].steps or 0)

    def enter(self, instance: int, batch: list[int], rows: dict[int, Row]) -> None:
        """Enter the rows of a batch, which are numbered by their runs' places in it."""
        self.rows[instance].update({batch[place]: row for place, row in rows.items()})

    def tree(self, under_way: Tree | None = None) -> Tree:
        """Return what the checkpoint stores."""
        return schema.sweep_tree(self.rows, under_way)
