"""Reading and writing files. A format is recognised from the content, not from the name."""

from collections.abc import Sequence

from gpusa._base.files import FilePath
from gpusa._io.benchmarks import read_benchmark, recognise_benchmark
from gpusa._io.instance_choice import pick
from gpusa._io.json_format import read_json
from gpusa._io.source import reading
from gpusa._io.stored_result import read_result
from gpusa._io.tables import machine_list, read_tables
from gpusa._model.instance import Instance

__all__ = ["read", "read_result"]


def read(
    path: FilePath,
    *,
    setups: FilePath | None = None,
    instance: int | str | None = None,
    machines: Sequence[str] | None = None,
) -> Instance:
    """Read an instance from JSON, CSV, TSV, a workbook or a benchmark file.

    The format is recognised from the content. What had to be assumed, such as a code page, is
    reported as a GpusaWarning.

    Args:
        path: the file. A workbook may hold its setups in a sheet named "setups".
        setups: the file with the setups table, if `path` holds a jobs table.
        instance: which one to read, if the file holds several: its name, or its number from 1.
        machines: the machines of a jobs table, in line order. Other columns are then ignored.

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
    with reading(path) as source:
        layout = None if source.is_workbook else recognise_benchmark(source)
        if layout is None and not source.is_json:
            return read_tables(source, setups, instance, machine_list(machines))
        for option, value in (("--setups", setups), ("--machines", machines)):
            if value is not None:
                raise source.error(f"{option} goes with a jobs table, which this is not")
        if layout is not None:
            return read_benchmark(source, layout, instance)
        found = read_json(source)
        pick(source.label, [found.name or source.stem], instance)  # refuses any other choice
        return found
