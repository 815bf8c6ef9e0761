"""The layouts of the public benchmark files: Taillard, OR-Library, VRF, SDST and group."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from gpusa._base.errors import InputError, warn
from gpusa._base.limits import check_size
from gpusa._base.names import counted, folded, listed, quoted
from gpusa._io.source import Source, located
from gpusa._model.instance import Instance
from gpusa._model.times import Times

Choice = int | str | None
Fields = dict[str, Any]  # the arguments of Instance

_TAILLARD_SIZES = [
    *((n, m) for n in (20, 50, 100) for m in (5, 10, 20)),
    *((200, 10), (200, 20), (500, 20)),
]


class Lines:
    """The lines that are not blank, one at a time. Nothing is allocated on a header's word."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._rest = (
            (n, text)
            for n, line in enumerate(source.lines(), 1)
            if (text := line.strip().replace("\xa0", " "))
        )
        self.number, self.line = 0, ""
        self.advance()

    def advance(self) -> None:
        """Move on; `line` is empty at the end of the file."""
        self.number, self.line = next(self._rest, (self.number, ""))

    def unexpected(self, expected: str) -> InputError:
        found = quoted(" ".join(self.line[:80].split())) if self.line else "the end of the file"
        return self.source.error(f"expected {expected}, but found {found}", self.number)

    def match(self, pattern: str) -> re.Match[str] | None:
        return re.fullmatch(pattern, self.line, re.IGNORECASE)

    def take(self, pattern: str, expected: str) -> re.Match[str]:
        if not (found := self.match(pattern)):
            raise self.unexpected(expected)
        self.advance()
        return found

    def count(self, label: str, what: str) -> int:
        return int(self.take(rf"{label}\s*0*([1-9]\d{{0,17}})", f"the number of {what}")[1])

    def check_size(self, *counts: int) -> None:
        with located(self.source.label):
            check_size(*counts)

    def row(self, length: int, what: str) -> Times:
        words = self.line.split()
        try:
            row = _numbers(words)
        except ValueError:
            raise self.unexpected(f"{counted(length, 'number')} ({what})") from None
        if len(row) != length:
            found = len(row) or "the end of the file"
            cause = f"expected {counted(length, 'number')} ({what}), but found {found}"
            raise self.source.error(cause, self.number)
        if not (row.min() >= 0 and row.max() < np.inf):
            raise self.unexpected(f"finite numbers that are not negative ({what})")
        self.advance()
        return row

    def table(self, rows: int, columns: int, what: str) -> Times:
        return np.stack([self.row(columns, f"{what}, row {r + 1} of {rows}") for r in range(rows)])

    def no_more_rows(self, rows: int, what: str) -> None:
        if self.line[:1].isdigit():
            cause = f"the file declares {rows} rows of {what}, but has more"
            raise self.source.error(cause, self.number)

    def finish(self) -> None:
        if self.line:
            raise self.unexpected("the end of the file")


def _numbers(words: list[str]) -> Times:
    try:
        return np.array(words, dtype=np.int32)
    except (ValueError, OverflowError):
        return np.array(words, dtype=np.float64)


def pick(label: str, names: Sequence[str], choice: Choice) -> int:
    """The place of the instance that `choice` names or numbers (from 1)."""
    if choice is None and len(names) == 1:
        return 0
    wanted = folded(str(choice))
    for options in ([folded(name) for name in names], [str(n + 1) for n in range(len(names))]):
        if choice is not None and wanted in options:
            return options.index(wanted)
    problem = "" if choice is None else f"there is no instance {quoted(choice)}; "
    raise InputError(
        f"{label}: {problem}the file holds {counted(len(names), 'instance')}. Pick one with "
        f"--instance, by number (1 to {len(names)}) or by name: {listed(names, 150)}"
    )


Layout = Callable[[Lines], Iterator[Fields]]


def recognise_benchmark(source: Source) -> Layout | None:
    flags = re.IGNORECASE | re.MULTILINE
    return next((layout for mark, layout in _LAYOUTS if re.search(mark, source.head, flags)), None)


def read_benchmark(source: Source, layout: Layout, choice: Choice) -> Instance:
    found = list(layout(Lines(source)))
    fields = found[pick(source.label, [fields["name"] for fields in found], choice)]
    with located(source.label):
        return Instance(**fields)


def _taillard(lines: Lines) -> Iterator[Fields]:
    tables = []
    while lines.line:
        lines.take("number of jobs.*", "the caption 'number of jobs, number of machines, ...'")
        n, m = _size(lines, r"(\s+\d+){0,3}")
        lines.take("processing times.*", "the caption 'processing times :'")
        tables.append(lines.table(m, n, "a machine's processing times").T)
        lines.no_more_rows(m, "processing times")
    shape = tables[0].shape
    whole_set = [table.shape for table in tables] == [shape] * 10 and shape in _TAILLARD_SIZES
    for number, table in enumerate(tables, 1):
        name = lines.source.stem + (f"_{number}" if len(tables) > 1 else "")
        if whole_set:
            name = f"ta{10 * _TAILLARD_SIZES.index(shape) + number:03}"
        yield {"name": name, "processing": table}


def _size(lines: Lines, rest: str = "") -> tuple[int, int]:
    found = lines.take(
        rf"([1-9]\d{{0,17}})\s+([1-9]\d{{0,17}}){rest}", "the numbers of jobs and machines"
    )
    n, m = int(found[1]), int(found[2])
    lines.check_size(n, m)
    return n, m


def _pairs(lines: Lines, n: int, m: int) -> Times:
    rows = []
    for job in range(n):
        number = lines.number
        row = lines.row(2 * m, f"pairs of machine and time, job {job + 1} of {n}")
        if row[0] > 1 or (row[::2] != row[0] + np.arange(m)).any():
            cause = f"the job does not visit machines 0 to {m - 1} in order, as in a flow shop"
            raise lines.source.error(cause, number)
        rows.append(row[1::2])
    lines.no_more_rows(n, "jobs")
    return np.stack(rows)


def _or_library(lines: Lines) -> Iterator[Fields]:
    while lines.line:
        heading = lines.match(r"instance\s+(\S+)")
        lines.advance()
        if heading and lines.match(r"\++"):
            lines.advance()
            if not lines.match(r"\d+\s+\d+"):
                lines.advance()  # the description
            yield {"name": heading[1], "processing": _pairs(lines, *_size(lines))}


def _counts_first(lines: Lines) -> Iterator[Fields]:
    """VRF, both SDST layouts, and a plain matrix under its size."""
    if lines.match(r"\d+"):
        n, m = lines.count("", "jobs"), lines.count("", "machines")
        lines.check_size(n, m)
    else:
        n, m = _size(lines)
    words = lines.line.split()
    if len(words) == 2 * m and (n != 2 * m or words[::2] == list(map(str, range(m)))):
        processing = _pairs(lines, n, m)
    elif len(words) == n != m:
        processing = lines.table(m, n, "a machine's processing times").T
        lines.finish()
    else:
        processing = lines.table(n, m, "a job's processing times")
        if n == m > 1 and not lines.line:
            warn(f"{lines.source.label} has as many jobs as machines; each row was read as a job")
    fields = {"name": lines.source.stem, "processing": processing}
    if lines.line:
        labelled = lines.match("SSD") and lines.take("SSD", "SSD")
        lines.check_size(n, m, n, m)
        setups = []
        for machine in range(m):
            if labelled:
                lines.take(f"M{machine}", f"the label M{machine}")
            setups.append(lines.table(n, n, f"setups on machine {machine + 1}"))
        lines.finish()
        fields |= {"family": np.arange(n), "setup": np.stack(setups)}
    yield fields


def _group(lines: Lines) -> Iterator[Fields]:
    if lines.match("factories.*"):
        lines.advance()
    count, m = lines.count("families", "families"), lines.count("machines", "machines")
    lines.check_size(1, m, count, m)
    if lines.match(r"setup\s*type.*"):
        lines.advance()
    lines.take("number of jobs in each family", "'Number of Jobs in each Family'")
    if not lines.match(r"[1-9]\d*(\s+[1-9]\d*)*"):
        raise lines.unexpected("the families' sizes, each at least 1")
    sizes = [int(size) for size in lines.row(count, "the families' sizes")]
    n = sum(sizes)
    lines.check_size(n, m)
    lines.take("jobs in each family", "'Jobs in each Family'")
    family = np.full(n, -1)
    for f, size in enumerate(sizes):
        number = lines.number
        for job in lines.row(size, f"the jobs of family {f + 1}").tolist():
            if job != int(job) or job >= n or family[int(job)] >= 0:
                cause = f"job {job} is listed twice, or is not one of 0 to {n - 1}"
                raise lines.source.error(cause, number)
            family[int(job)] = f
    lines.take("total number of jobs", "'Total number of jobs'")
    lines.take(str(n), f"{n} jobs, the sum of the families' sizes")
    lines.take("processing times.*", "'Processing times of jobs'")
    processing = lines.table(n, m, "a job's processing times")
    lines.no_more_rows(n, "processing times, one for each job")
    lines.take("(setup|stepup) times.*", "'Setup times between Families'")
    setups = []
    for machine in range(1, m + 1):
        lines.take(rf"on machine\s+{machine}", f"'On machine {machine}'")
        setups.append(lines.table(count, count, f"setups on machine {machine}"))
    lines.finish()
    setup = np.stack(setups)
    yield {
        "name": lines.source.stem,
        "processing": processing,
        "family": family,
        "setup": setup,
        "initial_setup": setup.diagonal(0, 1, 2),
    }


_LAYOUTS: tuple[tuple[str, Layout], ...] = (
    (r"\A\s*(factories\s+\d+\s+)?families\s+\d+\s+machines\s+\d", _group),
    (r"\A\s*number\sof\sjobs,\snumber\sof\smachines", _taillard),
    (r"^[ \t]*instance[ \t]+\S+[ \t]*\n\s*\++[ \t]*$", _or_library),
    (r"\A\s*\d+\s+\d+[ \t]*(\n\s*\d|\s*\Z)", _counts_first),
)
