"""What a run is, and the file that remembers the finished ones."""

import json
from dataclasses import asdict, dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

# What one run has measured, by name: its makespan, seconds, candidates and so on.
Measurement = dict[str, Any]

_LOG_VERSION = 1


@dataclass(frozen=True)
class Run:
    """One solver on one instance, with one budget and one seed. Rows share equal runs.

    Attributes:
        solver: "baseline", or a name in `experiments.EXPERIMENTS`.
        instance: a name that `instances.load` knows.
        seconds: the budget. Where `options` has steps, it is only a guess for `--plan`.
        seed: of the search, and of the instance if that is generated.
        alone: whether nothing else may run meanwhile.
        options: the solver's other keywords, sorted by name.
    """

    solver: str
    instance: str
    seconds: float
    seed: int
    alone: bool
    options: tuple[tuple[str, Any], ...]

    @property
    def objective(self) -> str:
        """What the run minimises."""
        return str(dict(self.options).get("objective", "makespan"))

    def __str__(self) -> str:
        options = " ".join(f"{name}={value}" for name, value in self.options)
        return f"{self.solver} {self.instance} {self.seconds:g} s seed={self.seed} {options}"


class RunLog:
    """The measurements of finished runs, kept as a JSON-lines file. A run's last line counts."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._measurements: dict[str, Measurement] = {}
        lines = path.read_text().splitlines() if path.exists() else []
        for line in lines:
            try:
                entry = json.loads(line)
            except ValueError:  # cut short by a kill
                continue
            self._measurements[json.dumps(entry["run"])] = entry

    def __contains__(self, run: Run) -> bool:
        return _key(run) in self._measurements

    def __getitem__(self, run: Run) -> Measurement:
        return self._measurements[_key(run)]

    def add(self, run: Run, measurement: Measurement) -> None:
        """Remember a measurement, and append it to the file at once."""
        now = datetime.now(UTC).isoformat(timespec="seconds")
        entry = {"version": _LOG_VERSION, "run": asdict(run), "at": now, **measurement}
        self._measurements[_key(run)] = entry
        self._path.parent.mkdir(parents=True, exist_ok=True)
        with self._path.open("a+b") as file:
            file.seek(max(0, file.tell() - 1))
            if file.read() not in (b"", b"\n"):  # the last line was cut short
                file.write(b"\n")
            file.write(f"{json.dumps(entry)}\n".encode())


def _key(run: Run) -> str:
    return json.dumps(asdict(run))
