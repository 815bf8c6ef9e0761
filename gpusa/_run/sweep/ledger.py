"""A sweep's rows: those to do and those done, their checkpoint, and the table that they make."""

from __future__ import annotations

import hashlib
from typing import TYPE_CHECKING

import numpy as np

from gpusa._model.bounds import lower_bound
from gpusa._model.instance import Instance
from gpusa._run.checkpoint.file import Checkpoint, State
from gpusa._run.results import history
from gpusa._run.sweep.batches import Row
from gpusa._search.options import Run, Settings
from gpusa._search.status import Outcome

if TYPE_CHECKING:
    import pandas as pd

_RUN_FIELDS = ("cooling", "t0", "tf", "steps", "chains", "resample", "seed")
_TYPES = {
    **{"instance": str, "cooling": str, "t0": float, "tf": float, "steps": int, "chains": int},
    **{"resample": bool, "seed": int, "makespan": None, "mean_makespan": float},
    **{"lower_bound": None, "stop_reason": str, "candidates": int, "backend": str},
}


class Ledger:
    """Rows are numbered by instance, then by run."""

    def __init__(
        self,
        instances: dict[str, Instance],
        settings: Settings,
        runs: list[Run],
        histories: bool,
        checkpoint: object,
    ) -> None:
        self.names, self.settings, self.runs = list(instances), settings, runs
        self.histories = histories
        self.data = [instance._data for instance in instances.values()]
        self.bounds = [lower_bound(data, settings.mode) for data in self.data]
        self.widest = max(run.chains or 1 for run in runs)
        self.rows: list[dict[int, Row]] = [{} for _ in instances]
        self.under_way: State | None = None  # a batch that the checkpoint holds
        self.file = None if checkpoint is None else Checkpoint(checkpoint, self._identity())
        if self.file and (stored := self.file.stored):
            with self.file.reading():
                self.rows = [{run: Row(*row) for run, row in rows} for rows in stored["rows"]]
                self.under_way, self.file.stored = stored["under_way"], None

    def _identity(self) -> State:
        grid = repr([[getattr(run, name) for name in _RUN_FIELDS] for run in self.runs])
        return {
            "command": "sweep",
            "instance": [data.fingerprint() for data in self.data],
            **vars(self.settings),
            "grid": hashlib.sha256(grid.encode()).hexdigest(),
            "histories": self.histories,
        }

    @property
    def done(self) -> int:
        return sum(map(len, self.rows))

    def waiting(self, instance: int) -> list[int]:
        """Its runs that have no row yet. Equal steps are neighbours, so that they share cohorts."""
        left = [run for run in range(len(self.runs)) if run not in self.rows[instance]]
        return sorted(left, key=lambda run: self.runs[run].steps or 0)

    def enter(self, instance: int, batch: list[int], rows: dict[int, Row]) -> None:
        self.rows[instance].update({batch[place]: row for place, row in rows.items()})

    def state(self, under_way: State | None = None) -> State:
        return {"rows": [list(rows.items()) for rows in self.rows], "under_way": under_way}

    def table(self) -> pd.DataFrame:
        import pandas as pd

        records, histories = [], []
        for name, data, bound, rows in zip(
            self.names, self.data, self.bounds, self.rows, strict=True
        ):
            unit, lowest, numbers = float(data.unit), data.to_user(bound), sorted(rows)
            makespans = np.array([rows[number].makespan for number in numbers], np.int64)
            for number, makespan in zip(numbers, data.to_user_array(makespans), strict=True):
                run, row = self.runs[number], rows[number]
                setting = run.cooling, run.t0, run.tf, run.steps, row.chains, run.resample, run.seed
                found = makespan, row.mean_makespan * unit, lowest, row.stop_reason, row.candidates
                records.append((name, *setting, *found, row.backend))
                if self.histories:
                    histories.append(pd.DataFrame(history(Outcome(log=row.log), unit)))
        table = pd.DataFrame(records, columns=list(_TYPES))
        table = table.astype({name: kind for name, kind in _TYPES.items() if kind})
        if self.histories:
            column = np.empty(len(table), object)
            for place, frame in enumerate(histories):
                column[place] = frame
            table["history"] = column
        return table
