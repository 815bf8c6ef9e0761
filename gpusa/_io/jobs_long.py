"""The long form of the jobs table: a row for each operation, as an ERP exports it."""

from array import array
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gpusa._base.arrays import Floats
from gpusa._base.errors import warn
from gpusa._base.limits import MAX_OPERATIONS
from gpusa._base.names import listed, quoted
from gpusa._io import headings
from gpusa._io.job_columns import JobReader, Jobs, chosen_machines
from gpusa._io.table import Cell, filled, is_number, text_of


def read_long(reader: JobReader, machine: int, time: int, machines: Sequence[str] | None) -> Jobs:
    table, step = reader.table, reader.table.column("step")
    if step is not None and not all(
        is_number(cells[step]) for _, cells in table.head if cells[step:]
    ):
        step = None  # the operations' descriptions, not their order
    used = reader.columns | {machine, time, step}
    if ignored := [table.headings[c] for c in filled(table.headings) if c not in used]:
        warn(f"{table.place(table.header_row)}: these columns are not used: {listed(ignored)}")
    repeated = [c for c in (reader.family, reader.release) if c is not None]
    steps = reader.times.sibling("step")
    firsts: dict[str, tuple[int, dict[int, Cell]]] = {}
    seen: dict[str, int] = {}
    job_of, machine_of, row_of = array("i"), array("i"), array("i")
    for row, cells in table.rows():
        name, on = text_of(cells[reader.job]), text_of(cells[machine])
        if len(cells) > len(table.headings):
            table.refuse_overflow(row, cells)
        if on not in seen:
            if not on and headings.mentions_total(name):
                raise reader.totals_row(name, row)
            seen[table.name(on, "machine", row, machine)] = len(seen)
            reader.check_size(row, len(seen))
        if name not in firsts:
            reader.add(row, cells, len(seen))
            firsts[name] = len(firsts), {c: cells[c] for c in repeated}
        job, first = firsts[name]
        for column in repeated:
            if cells[column] != first[column] and text_of(cells[column]) not in (
                "",
                text_of(first[column]),
            ):
                cause = f"job {quoted(name)} has {quoted(first[column])} in row {reader.rows[name]}"
                raise table.error(f"{cause}; make its rows agree", row, column)
        if len(row_of) == MAX_OPERATIONS:
            raise table.error(f"too many operations: the limit is {MAX_OPERATIONS:,}", row)
        reader.times.append(cells[time], row, time)
        if step is not None:
            steps.append(cells[step], row, step)
        job_of.append(job)
        machine_of.append(seen[on])
        row_of.append(row)

    entry, names = _arrange(
        reader,
        machine,
        list(seen),
        machines,
        job_of,
        machine_of,
        row_of,
        None if step is None else steps.finish(),
    )
    return reader.finish(names, reader.times.finish()[entry])


def _arrange(
    reader: JobReader,
    machine: int,
    names: list[str],
    machines: Sequence[str] | None,
    job_of: "array[int]",
    machine_of: "array[int]",
    row_of: "array[int]",
    steps: Floats | None,
) -> tuple[NDArray[np.int32], list[str]]:
    """For each job and machine in line order, which entry holds it; and the machines' names."""
    table, jobs = reader.table, list(reader.rows)
    line = list(range(len(names))) if machines is None else chosen_machines(table, machines, names)
    entry = np.full((len(jobs), len(names)), -1, dtype=np.int32)
    entry[job_of, machine_of] = np.arange(len(row_of))
    if (lost := entry[job_of, machine_of] != np.arange(len(row_of))).any():
        job, k = job_of[lost.argmax()], machine_of[lost.argmax()]
        cause = f"duplicate of row {row_of[lost.argmax()]}: job {quoted(jobs[job])} is on"
        raise table.error(f"{cause} {quoted(names[k])} twice", row_of[entry[job, k]], machine)
    for job, k in np.argwhere(entry[:, line] < 0)[:1]:
        cause = f"job {quoted(jobs[job])} has no row for machine {quoted(names[line[k]])}"
        raise table.error(f"{cause}; add one, with time 0 if it passes by", reader.rows[jobs[job]])
    if machines is None:
        rank = entry if steps is None else steps[entry]
        line = np.argsort(rank[0], kind="stable").tolist()
        for job, k in np.argwhere(np.diff(rank[:, line]) <= 0)[:1]:
            cause = (
                f"job {quoted(jobs[job])} does not visit the machines in the order "
                f"{listed([names[k] for k in line])}; give the line's order with --machines"
            )
            raise table.error(cause, row_of[entry[job, line[k + 1]]], machine)
    return entry[:, line], [names[k] for k in line]
