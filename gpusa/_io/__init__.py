"""Reading and writing files. A format is recognised from the content, not from the name."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from gpusa._base.choices import ColumnChoice, Flow, ParallelChoice, TimeUnit
from gpusa._base.files import FilePath
from gpusa._io.hints import Skip, checked_hints
from gpusa._io.instances import read_instance
from gpusa._io.stored_result import read_result
from gpusa._model.instance import DateLike, Holidays, Instance, Spells
from gpusa._model.origin import Origin

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["read", "read_result"]


def read(
    path: FilePath,
    *,
    setups: FilePath | None = None,
    instance: int | str | None = None,
    machines: Sequence[str] | None = None,
    columns: ColumnChoice | None = None,
    transposed: bool | None = None,
    encoding: str | None = None,
    unit: TimeUnit | None = None,
    flow: Flow | None = None,
    split_families: bool | None = None,
    setup_needs_job: bool | None = None,
    down: "FilePath | pd.DataFrame | Mapping[str, Spells] | Sequence[Any] | None" = None,
    skip: Skip | Sequence[Skip] | None = None,
    parallel: ParallelChoice | None = None,
    begin: DateLike | None = None,
    shifts: str | Sequence[str] | None = None,
    holidays: Holidays | None = None,
    day_first: bool | None = None,
) -> Instance:
    """Read an instance from JSON, CSV, TSV, a workbook or a benchmark file.

    The format is recognised from the content. What is doubtful is refused, or reported as a
    GpusaWarning, with the flag that settles it. Each flag is a keyword here.

    Args:
        path: the file. A workbook may hold the sheets "setups", "downtime" and "settings".
        setups: the file with the setups table, if `path` holds a jobs table.
        instance: which one to read, if the file holds several: its name, or its number from 1.
        machines: the machines of a jobs table, in line order. Other columns are then ignored.
        columns: the role of any column that the reader might mistake, by its heading or its number
            from 1, as in `{"job": "Auftrag", "ignore": ["Preis", 7]}`. The roles are `job`,
            `family`, `release`, `due`, `weight`, `rank`, `quantity` and `ignore`; in long form also
            `machine`, `time`, `step` and `unit`; and for the setups `from`, `to` and `setup`.
        transposed: whether the machines are in rows. By default, the labels decide.
        encoding: that of text files without a byte-order mark, such as "cp1250".
        unit: that of the times which state none, and the one that the others are converted to.
            Default: the smallest that is stated.
        flow: "buffered", "blocking" or "no-wait". Each rule that is given replaces the file's own.
        split_families: whether a family may be broken up.
        setup_needs_job: whether a setup can start only when its job has arrived.
        down: when machines are down: a file or a DataFrame with the columns `machine`, `from` and
            `to`; a list of such rows; or what `Instance` takes, such as `{"Saw": [[60, 90]]}`.
        skip: "zero" or "blank", or both: such a time skips its machine, as a dash always does.
        parallel: machines that are alternatives, as in `["Kiln A", "Kiln B"]`; or identical copies
            of one, as in `{"Oven": 3}`, which makes "Oven 1" to "Oven 3". For several stages, give
            a list of these. Text such as "Kiln A,Kiln B" or "Oven*3" serves too. The file's own
            stages stay.
        begin: the moment of time 0 on the local clock, such as "2027-01-08 06:00". Releases, due
            dates and downtime may then be dates or times of day; numbers are working time.
        shifts: when the line works, as one or more texts such as "Mon-Fri 06:00-09:00,09:30-14:00".
            Default: round the clock.
        holidays: the days without work, as dates or as text such as "2027-01-11..2027-01-13".
        day_first: whether "03/04/2027" is in April. By default, another date must show it.

    Returns:
        The instance.

    Raises:
        InputError: if a file cannot be used. The message names it, the place in it and the cause.

    Example:
        >>> import gpusa
        >>> from pathlib import Path
        >>> gpusa.read("instances/FMCSSU33.json").n_families
        3
        >>> _ = Path("jobs.csv").write_text("job,Saw,Mill,price\\na,4,2,90\\nb,3,5,75\\n")
        >>> gpusa.read("jobs.csv", machines=["Saw", "Mill"])
        <Instance 'jobs': 2 jobs, 1 family, 2 machines>
    """
    hints = checked_hints(
        machines=machines,
        columns=columns,
        transposed=transposed,
        encoding=encoding,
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
    return read_instance(path, setups, instance, hints, Origin())
