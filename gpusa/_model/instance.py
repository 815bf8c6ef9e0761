"""The problem: jobs in families, machines in a line, and their times."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from gpusa._base.arrays import Ints
from gpusa._base.errors import InputError
from gpusa._base.limits import MAX_TICKS, check_size
from gpusa._base.names import as_list, clean_name, clean_names, counted, quoted
from gpusa._model.data import IntegerInstance
from gpusa._model.times import Times, scale_to_ticks, time_table

if TYPE_CHECKING:
    import pandas as pd


Names = Iterable[str | int]


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Instance:
    """A flow line with family setups and release dates. Immutable.

    Args:
        processing: `[job][machine]`, with the machines in line order.
        family: for each job, its family's number (from 0) or name. Default: one family.
        release: for each job, its earliest start on the first machine.
        setup: `[from][to]` or `[machine][from][to]`. The diagonal is never paid.
        initial_setup: `[family]` or `[machine][family]`, paid before a machine's first family.
        family_names: the families, in the order of the setups. Those without a job are dropped.

    Raises:
        InputError: naming the entry that is wrong.
    """

    name: str | None
    job_names: tuple[str, ...]
    family_names: tuple[str, ...]
    machine_names: tuple[str, ...]
    _data: IntegerInstance

    def __init__(
        self,
        processing: ArrayLike,
        *,
        family: ArrayLike | None = None,
        release: ArrayLike | None = None,
        setup: ArrayLike | None = None,
        initial_setup: ArrayLike | None = None,
        name: str | None = None,
        job_names: Names | None = None,
        family_names: Names | None = None,
        machine_names: Names | None = None,
    ) -> None:
        given = {"release": release, "setup": setup, "initial_setup": initial_setup}
        tables = {"processing": time_table(processing, "processing")}
        if tables["processing"].ndim != 2 or not tables["processing"].size:
            raise InputError("processing needs a row for each job, with a time for each machine")
        n, m = tables["processing"].shape
        check_size(n, m)
        tables |= {key: time_table(v, key) for key, v in given.items() if v is not None}
        places, names = _number_families(family, family_names, n, tables)
        used, numbers = np.unique(places, return_inverse=True)
        check_size(families=len(used))
        _check_shapes(tables, len(names), has_family=family is not None)
        jobs = range(n) if job_names is None else job_names
        machines = [f"M{k + 1}" for k in range(m)] if machine_names is None else machine_names
        self.__dict__.update(
            name=None if name is None or name == "" else clean_name(name, "name"),
            job_names=clean_names(jobs, "job_names", n),
            family_names=tuple(names[f] for f in used),
            machine_names=clean_names(machines, "machine_names", m),
            _data=_make_ticks(tables, numbers.astype(np.int64), used),
        )

    @classmethod
    def from_frames(
        cls,
        jobs: pd.DataFrame,
        setups: pd.DataFrame | Mapping[str, pd.DataFrame] | None = None,
        *,
        machines: Sequence[str] | None = None,
        name: str | None = None,
    ) -> Instance:
        """Build an instance from the tables that `gpusa.read` takes from files.

        `setups` may also map each machine's name to its own table.
        """
        from gpusa._io.frames import from_frames

        return from_frames(jobs, setups, machines, name)

    def save(self, path: str | PathLike[str]) -> None:
        """Write `.json`, `.xlsx`, `.csv` or `.tsv`. The last two put setups in a second file."""
        from gpusa._io.save import save_instance

        save_instance(self, path)

    @property
    def n_jobs(self) -> int:
        return len(self.job_names)

    @property
    def n_machines(self) -> int:
        return len(self.machine_names)

    @property
    def n_families(self) -> int:
        return len(self.family_names)

    @property
    def processing(self) -> Times:
        """`[job][machine]`, in the user's unit like all the times here."""
        return self._in_user_unit(self._data.processing)

    @property
    def family(self) -> Ints:
        """For each job, its family's place in `family_names`."""
        return self._data.family

    @property
    def release(self) -> Times:
        return self._in_user_unit(self._data.release)

    @property
    def setup(self) -> Times:
        """`[from][to]` if all machines share it, else `[machine][from][to]`."""
        setup = self._data.setup
        return self._in_user_unit(setup[0] if len(setup) == 1 else setup)

    @property
    def initial_setup(self) -> Times:
        """`[family]` if all machines share it, else `[machine][family]`."""
        setup = self._data.initial_setup
        return self._in_user_unit(setup[0] if len(setup) == 1 else setup)

    def _in_user_unit(self, ticks: Ints) -> Times:
        times = ticks if self._data.unit == 1 else self._data.to_user_array(ticks)
        times.flags.writeable = False
        return times

    def _identity(self) -> tuple[object, ...]:
        return self._data.fingerprint(), self.job_names, self.family_names, self.machine_names

    def __eq__(self, other: object) -> bool:
        """Equal times and equal names of jobs, families and machines; `name` is only a label."""
        return isinstance(other, Instance) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        label = f"{self.name!r}: " if self.name else ""
        sizes = (self.n_jobs, "job"), (self.n_families, "family"), (self.n_machines, "machine")
        return f"<Instance {label}{', '.join(counted(*size) for size in sizes)}>"


def _number_families(
    family: object, family_names: Names | None, n: int, tables: dict[str, Times]
) -> tuple[list[int], Sequence[str]]:
    """Each job's place among the families that the setups cover, and those families' names."""
    labels: list[Any] = [0] * n if family is None else as_list(family, "family")
    if len(labels) != n:
        raise InputError(f"family has length {len(labels)}, but there are {counted(n, 'job')}")
    names = None if family_names is None else clean_names(family_names, "family_names")
    setups = [tables[key] for key in ("setup", "initial_setup") if key in tables]
    if all(isinstance(label, str) for label in labels):
        labels = [clean_name(label, f"family[{job}]") for job, label in enumerate(labels)]
        if names is None:
            names = tuple(dict.fromkeys(labels))
            if setups and list(names) != sorted(names):
                raise InputError("give family_names, to say in which order the setups list them")
    else:
        for job, label in enumerate(labels):
            number = isinstance(label, Real) and not isinstance(label, bool)
            if not (number and 0 <= label < MAX_TICKS and label == int(label)):
                raise InputError(
                    f"family[{job}] is {quoted(label)}: give all families as whole numbers "
                    "from 0, or all as names"
                )
        labels = [int(label) for label in labels]
        if names is not None or setups:
            size = len(names) if names is not None else (setups[0].shape or (0,))[-1]
            if max(labels) >= size > 0 or names == ():
                raise InputError(
                    f"family[{labels.index(max(labels))}] is {max(labels)}, but "
                    f"{'the setups cover' if names is None else 'family_names has'} only "
                    f"{counted(size, 'family')}, numbered from 0"
                )
            check_size(families=max(size, max(labels) + 1))
            size = max(labels) + 1 if family is None or not size else size
            return labels, names or [str(f) for f in range(size)]
        names = tuple(str(f) for f in sorted(set(labels)))
    place = {name: f for f, name in enumerate(names)}
    for job, label in enumerate(labels):
        if str(label) not in place:
            raise InputError(f"family[{job}] is {quoted(label)}, which is not in family_names")
    return [place[str(label)] for label in labels], names


def _check_shapes(tables: dict[str, Times], families: int, *, has_family: bool) -> None:
    n, m = tables["processing"].shape
    allowed: dict[str, dict[tuple[int, ...], str]] = {
        "release": {(n,): "job"},
        "setup": {(families,) * 2: "from, to", (m, families, families): "machine, from, to"},
        "initial_setup": {(families,): "family", (m, families): "machine, family"},
    }
    for key, shapes in allowed.items():
        if key not in tables:
            continue
        shape = tables[key].shape
        # NumPy's habit of a leading 1 for "all machines" is understood too.
        if shape not in shapes and (key == "release" or shape != (1, *next(iter(shapes)))):
            found = f"size {' x '.join(map(str, shape))}" if shape else "a single number"
            needed = " or ".join(f"{' x '.join(map(str, s))} ({by})" for s, by in shapes.items())
            hint = "" if has_family or key == "release" else "; without `family` there is one"
            raise InputError(f"{key} has {found}, but needs size {needed}{hint}")


def _make_ticks(tables: dict[str, Times], family: Ints, used: Ints) -> IntegerInstance:
    n, m = tables["processing"].shape
    count = len(used)
    tables.setdefault("release", np.zeros(n, np.int64))
    if "initial_setup" in tables:
        tables["initial_setup"] = tables["initial_setup"][..., used]
    if "setup" in tables:
        setup = tables["setup"]
        check_size(families=count, matrices=len(setup) if setup.ndim == 3 else 1)
        if setup.shape[-1] > count or setup.diagonal(0, -2, -1).any():
            tables["setup"] = setup[..., used[:, None], used]
            tables["setup"][..., range(count), range(count)] = 0
    ticks, unit = scale_to_ticks(tables)
    setup = _shared_if_equal(ticks.get("setup"), (count, count))
    initial = _shared_if_equal(ticks.get("initial_setup"), (count,))
    # A critical path holds no more than all the work, and one setup for each step along it.
    work = sum(ticks["processing"].sum(axis=1).tolist())
    setups = int(initial.max()) + int(setup.max()) * min((count - 1) * m, n * m)
    if int(ticks["release"].max()) + work + setups > MAX_TICKS:
        raise InputError(
            f"a schedule could last more than 2**53 steps of {float(unit):g}, too many to count "
            "exactly; round the times, or use a larger unit"
        )
    return IntegerInstance(ticks["processing"], family, ticks["release"], setup, initial, unit)


def _shared_if_equal(table: Ints | None, shape: tuple[int, ...]) -> Ints:
    if table is None:
        return np.zeros((1, *shape), np.int64)
    table = table.reshape(-1, *shape)
    if len(table) > 1 and all(np.array_equal(table[0], other) for other in table[1:]):
        return table[:1].copy()
    return table
