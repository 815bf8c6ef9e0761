"""Reads the public benchmark files: Taillard, OR-Library, VRF, SDST, tardiness, hybrid, group."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from gpusa._base.arrays import Ints
from gpusa._base.errors import warn
from gpusa._base.names import counted
from gpusa._io.instance_choice import InstanceChoice, pick
from gpusa._io.lines import COUNT, Lines
from gpusa._io.source import Source, located
from gpusa._model.instance import Instance
from gpusa._model.times import Times

Fields = dict[str, Any]  # the arguments of Instance
Layout = Callable[[Lines], Iterator[Fields]]  # yields each instance in a file

_SIZE_SEED_AND_BOUNDS = re.compile(r"\A[ \n]*(\d+) +(\d+)(?: +\d+){1,3} *\n\s*(\d[\d ]*)$", re.M)

_FIXED = "the layout of this file is fixed, so it cannot be transposed"
_MOST_IN_A_STAGE = 10  # parallel machines; a larger number is rather a due date

# Taillard published ten instances of each size, numbered in this order from ta001.
_TAILLARD_SET = 10
_TAILLARD_SIZES = [
    (20, 5),
    (20, 10),
    (20, 20),
    (50, 5),
    (50, 10),
    (50, 20),
    (100, 5),
    (100, 10),
    (100, 20),
    (200, 10),
    (200, 20),
    (500, 20),
]


def recognise_benchmark(source: Source) -> Layout | None:
    """Return the layout that the start of a text file shows, or None if it is no benchmark."""
    for mark, layout in _LAYOUTS:
        if re.search(mark, source.head, re.IGNORECASE | re.MULTILINE):
            return layout
    bare = _SIZE_SEED_AND_BOUNDS.match(source.head.replace("\t", " "))
    if bare and not source.head.startswith("\t") and str(len(bare[3].split())) == bare[1]:
        return _taillard
    return None


def read_benchmark(
    source: Source, layout: Layout, choice: InstanceChoice, transposed: bool | None
) -> Instance:
    """Read the chosen instance. The others in the file must be well formed too.

    `transposed` says whether the rows of a plain matrix are machines. Other layouts show it.
    """
    if layout is _counts_first:
        layout = partial(_counts_first, transposed=transposed)
    elif transposed is not None and transposed != (layout is _taillard):
        raise source.error(_FIXED)
    found = list(layout(Lines(source)))
    index = pick(source.label, [fields["name"] for fields in found], choice)
    with located(source.label):
        return Instance(**found[index])


def _taillard(lines: Lines) -> Iterator[Fields]:
    """Read Taillard's layout: for each instance its size, and a row for each machine."""
    tables = []
    has_captions = not lines.line[:1].isdigit()
    while lines.line:
        if has_captions:
            lines.take("number of jobs.*", "the caption 'number of jobs, number of machines, ...'")
        jobs, machines = _size(lines, rest=r"(\s+\d+){0,3}")  # a seed and two bounds may follow
        if has_captions:
            lines.take("processing times.*", "the caption 'processing times :'")
        tables.append(lines.table(machines, jobs, "a machine's processing times").T)
        if has_captions:
            lines.no_more_rows(machines, "processing times")
    for name, table in zip(_taillard_names(lines.source.stem, tables), tables, strict=True):
        yield {"name": name, "processing": table}


def _taillard_names(stem: str, tables: list[Times]) -> list[str]:
    """Name a whole published set as the literature does, and anything else after its file."""
    if len(tables) == 1:
        return [stem]
    numbers = range(1, len(tables) + 1)
    shape = tables[0].shape
    if shape in _TAILLARD_SIZES and [table.shape for table in tables] == [shape] * _TAILLARD_SET:
        before = _TAILLARD_SET * _TAILLARD_SIZES.index(shape)
        return [f"ta{before + number:03}" for number in numbers]
    return [f"{stem}_{number}" for number in numbers]


def _or_library(lines: Lines) -> Iterator[Fields]:
    """Read OR-Library's layout: named instances between rows of plus signs, amid prose."""
    while lines.line:
        heading = lines.match(r"instance\s+(\S+)")
        lines.advance()
        if heading and lines.skip(r"\++"):
            if not lines.match(r"\d+\s+\d+"):
                lines.advance()  # the description
            jobs, machines = _size(lines)
            yield {"name": heading[1], "processing": _pairs(lines, jobs, machines)}


def _counts_first(lines: Lines, transposed: bool | None = None) -> Iterator[Fields]:
    """Read the layouts that open with their size: VRF, SDST, tardiness, hybrid, a plain matrix."""
    size_has_two_lines = bool(lines.match(r"\d+"))
    if size_has_two_lines:
        jobs = lines.count("", "jobs")
        machines = lines.count("", "machines")
        lines.check_size(jobs, machines)
    else:
        jobs, machines = _size(lines)
    fields: Fields = {"name": lines.source.stem}
    first_line = lines.number
    if len(lines.line.split()) == jobs != machines == len(lines.peek().split()):
        fields["due"] = lines.row(jobs, "the due dates")
        fields["processing"] = lines.table(jobs, machines, "a job's processing times")
        lines.finish()
    else:
        fields["processing"] = rows = _processing(lines, jobs, machines, transposed)
        # With one job on one machine, a further row is the whole matrix of setups.
        has_one_more_row = len(lines.line.split()) == machines and not lines.peek()
        if size_has_two_lines and has_one_more_row and rows.size > 1 and not transposed:
            rows = np.vstack([rows, lines.row(machines, "a job's processing times")])
            if _holds_due_dates(rows[0], rows[1:]):
                fields.update(due=rows[0], processing=rows[1:])
            else:
                stage = _stages(lines, rows[0], jobs, first_line)
                fields.update(stage=stage, processing=rows[1:, stage])
        elif lines.line:
            # Setups are between jobs here, so each job is a family.
            fields["setup"] = _job_setups(lines, *rows.shape)
            fields["family"] = np.arange(len(rows))
    if transposed and "due" in fields:
        raise lines.source.error(_FIXED)
    yield fields


def _holds_due_dates(first: Times, times: Times) -> bool:
    """Tell whether a row above the jobs' times has due dates, and does not count machines.

    That takes as many jobs as stages, and even then not numbers so small that none can be met.
    """
    if len(first) != len(times):
        return False
    may_count = (first % 1 == 0) & (first >= 1) & (first <= _MOST_IN_A_STAGE)
    return not (may_count & (first < times.sum(axis=1))).all()


def _stages(lines: Lines, counts: Times, jobs: int, line: int) -> Ints:
    """Return each machine's stage, from the row that counts the machines of each."""
    meaning = "the number of parallel machines in each stage"
    if (counts % 1).any() or counts.min() < 1 or counts.max() > max(jobs, _MOST_IN_A_STAGE):
        cause = f"the file declares {counted(jobs, 'job')}, but has one more row"
        raise lines.source.error(f"{cause}, and this one can hardly be {meaning}", line)
    lines.check_size(jobs, int(counts.sum()))
    if len(counts) == jobs or counts.max() > _MOST_IN_A_STAGE:
        other = "due dates" if len(counts) == jobs else "a job's times"
        warn(f"{lines.source.label}, line {line}, may hold {other}, but was read as {meaning}")
    return np.repeat(np.arange(len(counts)), counts.astype(np.int64))


def _processing(lines: Lines, jobs: int, machines: int, transposed: bool | None) -> Times:
    """Read processing times whose first row shows their form: pairs, by machine, or by job."""
    words = lines.line.split()
    if len(words) == 2 * machines:
        could_be_a_machine = len(words) == jobs
        if not could_be_a_machine or words[::2] == list(map(str, range(machines))):
            if transposed:
                raise lines.source.error("pairs of machine and time cannot be transposed")
            return _pairs(lines, jobs, machines)
    by_machine = len(words) == jobs and jobs != machines
    if by_machine:
        rows = lines.table(machines, jobs, "a machine's processing times")
        lines.finish()
    else:
        rows = lines.table(jobs, machines, "a job's processing times")
    if transposed is None and 1 < jobs <= machines and not lines.line:
        _warn_of_size(lines, jobs, machines, by_machine)
    return rows.T if (by_machine if transposed is None else transposed) else rows


def _warn_of_size(lines: Lines, jobs: int, machines: int, by_machine: bool) -> None:
    """Warn that a plain matrix with no more jobs than machines may be meant the other way round."""
    size = "as many jobs as machines" if jobs == machines else "fewer jobs than machines"
    row = "machine" if by_machine else "job"
    warn(
        f"{lines.source.label}, line 1, gives {size}; each row was read as a {row}. Give "
        "--transposed if the rows are machines, and --no-transposed if they are jobs"
    )


def _job_setups(lines: Lines, jobs: int, machines: int) -> Times:
    """Read SDST's matrix for each machine. After the word SSD, each has a label."""
    labelled = lines.skip("SSD")
    lines.check_size(jobs, machines, families=jobs, matrices=machines)
    setups = []
    for machine in range(machines):
        if labelled:
            lines.take(f"M{machine}", f"the label M{machine}")
        setups.append(lines.table(jobs, jobs, f"setups on machine {machine + 1}"))
    lines.finish()
    return np.stack(setups)


def _group(lines: Lines) -> Iterator[Fields]:
    """Read the layout of group scheduling: families, their jobs, times and setups, by caption."""
    lines.skip("factories.*")
    families = lines.count("families", "families")
    machines = lines.count("machines", "machines")
    lines.check_size(1, machines, families, matrices=machines)
    lines.skip(r"setup\s*type.*")

    lines.take("number of jobs in each family", "'Number of Jobs in each Family'")
    if not lines.match(r"[1-9]\d*(\s+[1-9]\d*)*"):
        raise lines.unexpected("the families' sizes, each at least 1")
    sizes = [int(size) for size in lines.row(families, "the families' sizes")]
    jobs = sum(sizes)
    lines.check_size(jobs, machines)

    lines.take("jobs in each family", "'Jobs in each Family'")
    family = _family_of_each_job(lines, sizes)
    lines.take("total number of jobs", "'Total number of jobs'")
    lines.take(str(jobs), f"{jobs} jobs, the sum of the families' sizes")

    lines.take("processing times.*", "'Processing times of jobs'")
    processing = lines.table(jobs, machines, "a job's processing times")
    lines.no_more_rows(jobs, "processing times, one for each job")

    lines.take("(setup|stepup) times.*", "'Setup times between Families'")
    matrices = []
    for machine in range(1, machines + 1):
        lines.take(rf"on machine\s+{machine}", f"'On machine {machine}'")
        matrices.append(lines.table(families, families, f"setups on machine {machine}"))
    lines.finish()
    setup = np.stack(matrices)
    yield {
        "name": lines.source.stem,
        "processing": processing,
        "family": family,
        "setup": setup,
        "initial_setup": setup.diagonal(axis1=1, axis2=2),
    }


def _family_of_each_job(lines: Lines, sizes: list[int]) -> Ints:
    """Read a line of jobs for each family."""
    jobs = sum(sizes)
    family_of = np.full(jobs, -1)
    for family, size in enumerate(sizes):
        line_number = lines.number
        for job in lines.row(size, f"the jobs of family {family + 1}").tolist():
            if job != int(job) or job >= jobs or family_of[int(job)] >= 0:
                cause = f"job {job} is listed twice, or is not one of 0 to {jobs - 1}"
                raise lines.source.error(cause, line_number)
            family_of[int(job)] = family
    return family_of


def _size(lines: Lines, rest: str = "") -> tuple[int, int]:
    """Read the numbers of jobs and machines from one line, which ends in the pattern `rest`."""
    found = lines.take(rf"{COUNT}\s+{COUNT}{rest}", "the numbers of jobs and machines")
    jobs, machines = int(found[1]), int(found[2])
    lines.check_size(jobs, machines)
    return jobs, machines


def _pairs(lines: Lines, jobs: int, machines: int) -> Times:
    """Read a line for each job, with pairs of a machine (from 0 or 1) and a processing time."""
    rows = []
    for job in range(jobs):
        line_number = lines.number
        row = lines.row(2 * machines, f"pairs of machine and time, job {job + 1} of {jobs}")
        route = row[::2]
        if route[0] > 1 or (route != route[0] + np.arange(machines)).any():
            cause = f"the job does not visit machines 0 to {machines - 1} in order"
            raise lines.source.error(f"{cause}, as in a flow shop", line_number)
        rows.append(row[1::2])
    lines.no_more_rows(jobs, "jobs")
    return np.stack(rows)


# The pattern that gives each layout away, in the order in which they are tried.
_LAYOUTS: tuple[tuple[str, Layout], ...] = (
    (r"\A\s*(factories\s+\d+\s+)?families\s+\d+\s+machines\s+\d", _group),
    (r"\A\s*number\sof\sjobs,\snumber\sof\smachines", _taillard),
    (r"^[ \t]*instance[ \t]+\S+[ \t]*\n\s*\++[ \t]*$", _or_library),
    (r"\A\s*\d+\s+\d+[ \t]*(\n\s*\d|\s*\Z)", _counts_first),
)
