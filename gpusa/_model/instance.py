"""The problem: jobs in families, machines in a line, and their times."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from datetime import date, datetime
from fractions import Fraction
from functools import cached_property
from inspect import signature
from typing import TYPE_CHECKING, Any, Literal, cast

import numpy as np
from numpy.typing import ArrayLike

from gpusa._base.arrays import Bools, Ints
from gpusa._base.choices import ColumnChoice, Flow, ParallelChoice, TimeUnit
from gpusa._base.errors import InputError
from gpusa._base.files import INSTANCE_SUFFIXES, FilePath, check_writable
from gpusa._base.limits import check_size
from gpusa._base.names import clean_name, clean_names, counted
from gpusa._model.calendar import Calendar, Moments
from gpusa._model.calendar_arguments import checked_calendar, checked_unit
from gpusa._model.data import NO_DUE, IntegerInstance, array_in_unit
from gpusa._model.dated_times import (
    InWorkingTime,
    Stated,
    as_spells,
    as_starts,
    due_moments,
    stated_dates,
)
from gpusa._model.dates import Dated
from gpusa._model.families import number_families
from gpusa._model.labels import aligned, frame_names, labelled_setups
from gpusa._model.origin import Origin
from gpusa._model.rule_arguments import (
    check_combination,
    check_routes,
    down_lists,
    down_table,
    line_rules,
    stage_numbers,
)
from gpusa._model.sequences import Names
from gpusa._model.ticks import Given, integer_instance, without_due_dates
from gpusa._model.times import Times, check_shapes, table_with_nulls, time_table

if TYPE_CHECKING:
    import pandas as pd

TimesOrNone = ArrayLike | Sequence[Any]  # a table in which an entry may be None, or masked
DateLike = str | date | np.datetime64
Spells = Sequence[Sequence[float | DateLike]]  # from and to
Holidays = DateLike | Iterable[DateLike]


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Instance:
    """A flow line to be scheduled: its jobs, their families, and all their times.

    Every job crosses the machines in line order. A family runs unbroken on each machine, and a
    change of family costs a setup. Times are numbers from 0 with at most 9 decimals, all in one
    unit of your choice. An instance cannot be changed once it is made.

    With `begin`, an entry of `release`, `due` or `down` may be a date, a datetime, a timestamp or
    ISO text. Numbers, and the attributes of those names, are then working time since `begin`.

    Args:
        processing: the processing times, as `[job][machine]`, with the machines in line order.
            A job skips a machine where it has None. A DataFrame's index and columns name the jobs
            and the machines.
        family: for each job, its family's number (from 0) or name. Default: one family.
        release: for each job, its earliest start on the first machine. Default: 0.
        setup: the setup between two families, as `[from][to]` or `[machine][from][to]`. The
            diagonal is never paid, and None forbids a changeover. Default: no setups.
            A DataFrame's labels name the families.
        initial_setup: the setup before a machine's first family, as `[family]` or
            `[machine][family]`. None forbids a family to come first. Default: no setups.
        due: for each job, when it should have ended, or None. Default: no due dates.
        weight: for each job, how much its flow time or lateness counts. Default: 1.
        flow: "buffered" lets jobs queue between machines. With "blocking", a job holds its machine
            until the next one starts it. With "no-wait", it never waits between machines.
        split_families: whether a family may be broken up, at a setup for each change of family.
        setup_needs_job: whether a setup can start only when its job has arrived.
        down: when machines are down, as a list of `[from, to]` for each machine, or a mapping from
            some machines' names to such lists. Work and setups pause, and go on afterwards.
        stage: for each machine, the number of its stage, in line order. Machines with the same
            number are alternatives: a job uses one of those on which it has a time.
        begin: the moment of time 0 on the local clock, such as "2027-01-08 06:00". It needs `unit`.
        shifts: when the line works, as one or more texts such as "Mon-Fri 06:00-09:00,09:30-14:00".
            Default: round the clock.
        holidays: the days without work, as dates or as text such as "2027-01-11..2027-01-13".
        unit: that of the times, such as "minutes".
        name: a label for charts and reports.
        job_names: a distinct name for each job. Default: "0", "1", ...
        family_names: the families, in the order of the setups. Those without a job are dropped.
        machine_names: a distinct name for each machine. Default: "M1", "M2", ...

    Attributes:
        name: the label, or None.
        job_names: the jobs' names. A job's index in a schedule is its index here.
        family_names: the names of the families that have a job, in the order of the setups.
        machine_names: the machines' names, in line order.

    Raises:
        InputError: if an entry is wrong, two rules cannot combine, or the instance is past a limit.
            The message says which.

    Example:
        >>> import gpusa
        >>> instance = gpusa.Instance(
        ...     [[4, 2], [3, 5], [1, 2.5]],
        ...     family=["gears", "shafts", "gears"],
        ...     family_names=["gears", "shafts"],
        ...     setup=[[0, 6], [2, 0]],
        ...     machine_names=["Saw", "Mill"],
        ... )
        >>> instance
        <Instance 3 jobs, 2 families, 2 machines>
        >>> instance.family.tolist()
        [0, 1, 0]
    """

    name: str | None
    job_names: tuple[str, ...]
    family_names: tuple[str, ...]
    machine_names: tuple[str, ...]
    _data: IntegerInstance
    _origin: Origin
    _calendar: Calendar | None
    _stated: dict[str, Stated]  # "release", "due" and "down" as given, if they hold dates
    _rounded: dict[Dated, Fraction]  # those dates that are not exact, with their working seconds

    def __init__(
        self,
        processing: TimesOrNone,
        *,
        family: ArrayLike | None = None,
        release: ArrayLike | Sequence[float | DateLike] | None = None,
        setup: TimesOrNone | None = None,
        initial_setup: TimesOrNone | None = None,
        due: TimesOrNone | None = None,
        weight: ArrayLike | None = None,
        flow: Flow = "buffered",
        split_families: bool = False,
        setup_needs_job: bool = False,
        down: Sequence[Spells] | Mapping[str, Spells] | None = None,
        stage: ArrayLike | None = None,
        begin: DateLike | None = None,
        shifts: str | Sequence[str] | None = None,
        holidays: Holidays | None = None,
        unit: TimeUnit | None = None,
        name: str | None = None,
        job_names: Iterable[str | int] | None = None,
        family_names: Iterable[str | int] | None = None,
        machine_names: Iterable[str | int] | None = None,
    ) -> None:
        if machine_names is None and frame_names(processing, "columns"):
            from gpusa._io.frames import doubt_plain_times

            doubt_plain_times(cast("pd.DataFrame", processing))
        family, release, due, weight = (
            aligned(values, processing) for values in (family, release, due, weight)
        )
        family_names, setup = labelled_setups(family, family_names, setup)
        unit = checked_unit(unit)
        calendar = checked_calendar(begin, unit, shifts, holidays)
        stated = {
            "release": as_starts(stated_dates(release, "release", calendar)),
            "due": stated_dates(due, "due", calendar),
        }
        tables, nulls = _checked_tables(
            processing,
            {
                "release": [0] * len(stated["release"]) or release,  # dates are filled in below
                "setup": setup,
                "initial_setup": initial_setup,
                "due": [0] * len(stated["due"]) or due,
                "weight": weight,
            },
        )
        jobs, machines = tables["processing"].shape

        given_numbers, all_families = number_families(family, family_names, tables)
        with_jobs, numbers = np.unique(given_numbers, return_inverse=True)
        check_size(families=len(with_jobs))
        check_shapes(tables, len(all_families), has_family=family is not None)

        if job_names is None:
            job_names = frame_names(processing, "index") or numbered_names(jobs)
        if machine_names is None:
            machine_names = frame_names(processing, "columns") or default_machine_names(machines)
        # A frozen dataclass refuses plain assignments.
        self.__dict__.update(
            name=None if name is None or name == "" else clean_name(name, "name"),
            job_names=clean_names(job_names, "job_names", jobs),
            family_names=tuple(all_families[number] for number in with_jobs),
            machine_names=clean_names(machine_names, "machine_names", machines),
            _origin=Origin(unit=unit),
            _calendar=calendar,
            _rounded={},
        )
        check_routes(nulls.get("processing"), self.job_names)
        lists, places = down_lists({} if down is None else down, self.machine_names)
        stated["down"] = as_spells(stated_dates(lists, "down", calendar, depth=3))
        self.__dict__["_stated"] = {key: own for key, own in stated.items() if own}
        if calendar and self._stated:
            working = InWorkingTime(calendar, tables)
            _fill_in_dates(tables, nulls, self._stated, working)
            lists = working.downtime(stated["down"]) or lists
            self.__dict__["_rounded"] = working.rounded
        spells, down_machines = down_table(lists, places)
        if len(spells):
            tables["down"] = spells
        stages = stage_numbers(stage, self.machine_names)
        rules = line_rules(flow, split_families, setup_needs_job, stages)
        given = Given(tables, nulls, down_machines, rules)
        self.__dict__["_data"] = integer_instance(given, numbers.astype(np.int64), with_jobs)
        check_combination(self._data.rules)

    @classmethod
    def from_frames(
        cls,
        jobs: "pd.DataFrame",
        setups: "pd.DataFrame | Mapping[str, pd.DataFrame] | None" = None,
        *,
        machines: Sequence[str] | None = None,
        name: str | None = None,
        columns: ColumnChoice | None = None,
        transposed: bool | None = None,
        unit: TimeUnit | None = None,
        flow: Flow = "buffered",
        split_families: bool = False,
        setup_needs_job: bool = False,
        down: "pd.DataFrame | Mapping[str, Spells] | Sequence[Any] | None" = None,
        skip: Literal["zero", "blank"] | Sequence[Literal["zero", "blank"]] | None = None,
        parallel: ParallelChoice | None = None,
        begin: DateLike | None = None,
        shifts: str | Sequence[str] | None = None,
        holidays: Holidays | None = None,
        day_first: bool | None = None,
    ) -> "Instance":
        """Build an instance from DataFrames that hold the tables which `gpusa.read` takes.

        Args:
            jobs: a row for each job, with the columns `job` (or the index), optionally `family`,
                `release`, `due` and `weight`, and one for each machine. Or a row for each
                operation, with `job`, `machine` and `time`.
            setups: a matrix with the "from" families down and the "to" families across, or a row
                for each changeover, with `from`, `to` and `setup`. A mapping gives each machine,
                by name, its own table.
            machines: the machines, in line order. Other columns are then ignored.
            name: a label for charts and reports.
            columns: the roles of columns, as for `gpusa.read`.
            transposed: whether the machines are in rows. By default, the labels decide.
            unit: that of the times which state none, and the one that the others are converted to.
            flow: "buffered", "blocking" or "no-wait".
            split_families: whether a family may be broken up.
            setup_needs_job: whether a setup can start only when its job has arrived.
            down: a frame with `machine`, `from` and `to`, or any form that `gpusa.read` takes.
            skip: "zero" or "blank", or both: such a time skips its machine. NaN is a blank.
            parallel: machines that are alternatives, such as `["Kiln A", "Kiln B"]`, or copies of
                one, such as `{"Oven": 3}`, in any form that `gpusa.read` takes.
            begin: the moment of time 0. Releases, due dates and downtime may then be dates.
            shifts: when the line works, such as "Mon-Fri 06:00-14:00".
            holidays: the days without work.
            day_first: whether the text "03/04/2027" is in April, if no other date shows it.

        Returns:
            The instance.

        Raises:
            InputError: if a table cannot be used. The message names the row and the column,
                counting the header as row 1.

        Example:
            >>> import gpusa
            >>> import pandas as pd
            >>> jobs = pd.DataFrame(
            ...     {"job": ["a", "b"], "family": ["red", "blue"], "Saw": [4, 3], "Mill": [2, 5]}
            ... )
            >>> setups = pd.DataFrame({"red": [0, 2], "blue": [6, 0]}, index=["red", "blue"])
            >>> instance = gpusa.Instance.from_frames(jobs, setups)
            >>> instance.machine_names
            ('Saw', 'Mill')
            >>> instance.setup.tolist()
            [[0, 6], [2, 0]]
        """
        from gpusa._io.frames import from_frames
        from gpusa._io.hints import checked_hints

        hints = checked_hints(
            machines=machines,
            columns=columns,
            transposed=transposed,
            unit=unit,
            flow=flow,
            split_families=split_families,
            setup_needs_job=setup_needs_job,
            down=down,
            skip=skip,
            parallel=parallel,
            begin=begin,
            shifts=shifts,
            holidays=holidays,
            day_first=day_first,
        )
        return from_frames(jobs, setups, hints, name)

    def save(self, path: FilePath) -> None:
        """Write the instance to a file that `gpusa.read` reads back.

        Args:
            path: a name that ends in `.json`, `.xlsx`, `.csv` or `.tsv`. The last two put any
                setups in a second file, so `cell.csv` comes with `cell-setups.csv`. They have no
                place for `flow`, `split_families`, `setup_needs_job`, `down` or a calendar, and
                hold parallel machines as rows with the same `step`.

        Raises:
            InputError: if the file cannot be written, or cannot hold the line's rules. An existing
                file is then left as it was.

        Example:
            >>> import gpusa
            >>> instance = gpusa.Instance([[4, 2], [3, 5]], job_names=["a", "b"])
            >>> instance.save("line.csv")
            >>> gpusa.read("line.csv") == instance
            True
        """
        from gpusa._io.instance_sheets import check_instance_fits
        from gpusa._io.save import save_instance

        check_writable(path, INSTANCE_SUFFIXES)
        check_instance_fits(self, path)
        save_instance(self, path)

    @property
    def n_jobs(self) -> int:
        """The number of jobs."""
        return len(self.job_names)

    @property
    def n_machines(self) -> int:
        """The number of machines."""
        return len(self.machine_names)

    @property
    def n_families(self) -> int:
        """The number of families that have a job."""
        return len(self.family_names)

    @property
    def unit(self) -> str | None:
        """The unit of the times, such as "minutes", if it is known. Only a calendar saves it."""
        return self._calendar.unit if self._calendar else self._origin.unit

    @property
    def begin(self) -> datetime | None:
        """The moment of time 0, or None without a calendar."""
        return self._calendar.begin if self._calendar else None

    @property
    def shifts(self) -> tuple[str, ...]:
        """When the line works, as a text for each set of days; empty if it is round the clock."""
        return self._calendar.shift_texts if self._calendar else ()

    @property
    def holidays(self) -> tuple[date, ...]:
        """The days without work, in order."""
        return self._calendar.holidays if self._calendar else ()

    @property
    def options(self) -> dict[str, Any]:
        """The search's options in a workbook's settings: `solve(instance, **instance.options)`."""
        return dict(self._origin.options)

    @property
    def processing(self) -> Times:
        """The processing times, as `[job][machine]`; masked where a job skips a machine."""
        data = self._undated
        return _in_user_unit(data, data.processing, data.rules.skipped)

    @property
    def family(self) -> Ints:
        """Each job's family, as an index into `family_names`."""
        return self._data.family

    @property
    def release(self) -> Times:
        """Each job's earliest start on the first machine."""
        data = self._undated
        return _in_user_unit(data, data.release)

    @property
    def setup(self) -> Times:
        """The setups, as `[from][to]` if all machines share them, else `[machine][from][to]`.

        Forbidden changeovers are masked.
        """
        data = self._undated
        return _setups(data, data.setup, data.rules.forbidden)

    @property
    def initial_setup(self) -> Times:
        """The initial setups, as `[family]` if all machines share them, or `[machine][family]`.

        Forbidden ones are masked.
        """
        data = self._undated
        return _setups(data, data.initial_setup, data.rules.forbidden_first)

    @property
    def due(self) -> Times | None:
        """Each job's due date, masked where it has none; or None if no job has one."""
        due = self._data.due
        if due is None:
            return None
        lacks = due == NO_DUE
        return _in_user_unit(self._data, np.where(lacks, 0, due), lacks if lacks.any() else None)

    @property
    def weight(self) -> Times:
        """Each job's weight."""
        weights = array_in_unit(self._data.weights, self._data.weight_unit)
        weights.flags.writeable = False
        return weights

    @property
    def flow(self) -> Flow:
        """How jobs pass between machines: "buffered", "blocking" or "no-wait"."""
        return self._data.rules.flow

    @property
    def split_families(self) -> bool:
        """Whether a family may be broken up."""
        return self._data.rules.split_families

    @property
    def setup_needs_job(self) -> bool:
        """Whether a setup can start only when its job has arrived."""
        return self._data.rules.setup_needs_job

    @property
    def down(self) -> list[list[list[int | float]]]:
        """Each machine's downtime as a sorted list of `[from, to]`, with overlaps joined."""
        spells = map(self._data.rules.spells, range(self.n_machines))
        return [self._data.to_user_array(own).tolist() for own in spells]

    @property
    def stage(self) -> Ints:
        """Each machine's stage, from 0. Machines that share one are alternatives."""
        stage = self._data.stage_of
        stage.flags.writeable = False
        return stage

    @cached_property
    def _undated(self) -> IntegerInstance:
        return without_due_dates(self._data)

    @property
    def _due_at(self) -> Moments | None:
        """Each job's due date on the clock as it was given, or NaT; None without such dates."""
        due = self.due
        if self._calendar is None or due is None:
            return None
        return due_moments(self._stated.get("due", ()), due, self._calendar)

    def _identity(self) -> tuple[object, ...]:
        names = self.job_names, self.family_names, self.machine_names
        return self._data.fingerprint(), *names, self._calendar, *self._stated.items()

    def __eq__(self, other: object) -> bool:
        """Compare the times, the rules, the calendar, and all names but that of the instance."""
        return isinstance(other, Instance) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __repr__(self) -> str:
        return f"<Instance {headline(self)}>"


def _setups(data: IntegerInstance, ticks: Ints, forbidden: Bools | None) -> Times:
    if forbidden is not None:
        ticks, forbidden = (np.array(own) for own in np.broadcast_arrays(ticks, forbidden))
    times = _in_user_unit(data, ticks, forbidden)
    return times[0] if len(times) == 1 else times


def _in_user_unit(data: IntegerInstance, ticks: Ints, nulls: Bools | None = None) -> Times:
    times = ticks if data.unit == 1 else data.to_user_array(ticks)
    times.flags.writeable = False
    return times if nulls is None else np.ma.MaskedArray(times, nulls)


def _checked_tables(
    processing: object, optional: Mapping[str, object]
) -> tuple[dict[str, Times], dict[str, Bools]]:
    """Return the tables that are given, by name, and where each has None."""
    found = {"processing": table_with_nulls(processing, "processing")}
    times, _ = found["processing"]
    if times.ndim != 2 or not times.size:
        raise InputError("processing needs a row for each job, with a time for each machine")
    check_size(*times.shape)
    for key, values in optional.items():
        if values is not None and key in ("release", "weight"):
            found[key] = time_table(values, key), None
        elif values is not None:
            found[key] = table_with_nulls(values, key)
    tables = {key: table for key, (table, _) in found.items()}
    return tables, {key: nulls for key, (_, nulls) in found.items() if nulls is not None}


def _fill_in_dates(
    tables: dict[str, Times],
    nulls: dict[str, Bools],
    stated: Mapping[str, Stated],
    working: InWorkingTime,
) -> None:
    """Put the releases and the due dates that were given as dates among the checked tables."""
    if "release" in stated:
        tables["release"] = time_table(working.releases(stated["release"]), "release")
    if "due" in stated:
        tables["due"], lacks = table_with_nulls(working.due_dates(stated["due"]), "due")
        if lacks is not None:
            nulls["due"] = lacks


def as_given(instance: Instance, key: str) -> Any:
    """Return an argument of `Instance`: the attribute of that name, but with its dates as dates."""
    return instance._stated.get(key) or getattr(instance, key)


def changed(instance: Instance, **changes: Any) -> Instance:
    """Return a copy of an instance in which these arguments of `Instance` are replaced."""
    keys = list(signature(Instance).parameters)
    arguments = {key: as_given(instance, key) for key in keys if key not in changes}
    return with_origin(Instance(**arguments, **changes), instance._origin)


def with_origin(instance: Instance, origin: Origin) -> Instance:
    """Note in a new instance what its reader decided, and return it."""
    instance.__dict__["_origin"] = origin
    return instance


def with_data(instance: Instance, data: IntegerInstance) -> Instance:
    """Return a copy of an instance that has other ticks, or holds the work that has begun."""
    other = copy(instance)
    other.__dict__["_data"] = data
    other.__dict__.pop("_undated", None)
    return other


def without_calendar(instance: Instance) -> Instance:
    """Return a copy of an instance that only counts working time."""
    other = copy(instance)
    other.__dict__["_calendar"] = None
    return other


def headline(instance: Instance) -> str:
    """Return an instance's name and size, such as "'cell': 9 jobs, 3 families, 4 machines"."""
    label = f"{instance.name!r}: " if instance.name else ""
    sizes = [
        counted(instance.n_jobs, "job"),
        counted(instance.n_families, "family"),
        counted(instance.n_machines, "machine"),
    ]
    if instance._data.rules.stage is not None:
        sizes[-1] += f" in {counted(len(instance._data.stages), 'stage')}"
    return label + ", ".join(sizes)


def names_of(instance: Instance) -> Names:
    """Return the names of an instance's jobs, families and machines."""
    return Names(instance.job_names, instance.family_names, instance.machine_names)


def numbered_names(count: int) -> tuple[str, ...]:
    """Return the names of jobs or families that were given none: "0", "1", ..."""
    return tuple(map(str, range(count)))


def default_machine_names(count: int) -> tuple[str, ...]:
    """Return the names of machines that were given none: "M1", "M2", ..."""
    return tuple(f"M{number}" for number in range(1, count + 1))
