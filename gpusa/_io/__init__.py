"""Reading and writing files. A format is recognised from the content, not from the name."""

from collections.abc import Sequence

from gpusa._io.benchmarks import pick, read_benchmark, recognise_benchmark
from gpusa._io.json_format import read_json
from gpusa._io.schedules import read_schedule
from gpusa._io.source import FilePath, reading
from gpusa._io.stored_result import read_result
from gpusa._io.tables import machine_list, read_tables
from gpusa._model.instance import Instance

__all__ = ["read", "read_result", "read_schedule"]


def read(
    path: FilePath,
    *,
    setups: FilePath | None = None,
    instance: int | str | None = None,
    machines: Sequence[str] | None = None,
) -> Instance:
    """Read an instance from JSON, CSV, TSV, a workbook or a benchmark file.

    Args:
        setups: the file with the setups table, if `path` holds a jobs table.
        instance: which one of several in the file, by name or by number from 1.
        machines: the machine columns of a table, in line order. Other columns are ignored.

    Raises:
        InputError: naming the file, the place in it and the cause.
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
        pick(source.label, [found.name or source.stem], instance)
        return found
