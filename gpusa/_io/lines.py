"""A cursor over the lines of a benchmark file, which reads captions and rows of numbers."""

import re
from collections.abc import Iterator

import numpy as np

from gpusa._base.errors import InputError
from gpusa._base.limits import check_size
from gpusa._base.names import counted, one_line, quoted
from gpusa._io.source import Source, located
from gpusa._model.times import Times

COUNT = r"([1-9]\d{0,17})"  # a pattern for a count from 1 that fits in 64 bits
_LONGEST_SHOWN = 80


class Lines:
    """Steps through the lines that are not blank. Nothing is allocated on a header's word.

    Attributes:
        line: the current line, stripped. It is empty at the end of the file.
        number: its number in the file, from 1.

    Arguments called `what` or `expected` are the words for an error message.
    """

    def __init__(self, source: Source) -> None:
        self.source = source
        self._rest = _filled_lines(source)
        self.number = 0
        self.line = ""
        self._next: tuple[int, str] | None = None
        self.advance()

    def advance(self) -> None:
        """Move to the next line."""
        self.number, self.line = self._next or next(self._rest, (self.number, ""))
        self._next = None

    def peek(self) -> str:
        """Return the line after the current one, without moving on."""
        self._next = self._next or next(self._rest, (self.number, ""))
        return self._next[1]

    def match(self, pattern: str) -> re.Match[str] | None:
        """Match the whole line, in upper or lower case, without moving on."""
        return re.fullmatch(pattern, self.line, re.IGNORECASE)

    def skip(self, pattern: str) -> bool:
        """Move on if the line matches, and tell whether it did."""
        found = self.match(pattern) is not None
        if found:
            self.advance()
        return found

    def take(self, pattern: str, expected: str) -> re.Match[str]:
        """Read a line that must match."""
        found = self.match(pattern)
        if not found:
            raise self.unexpected(expected)
        self.advance()
        return found

    def count(self, label: str, what: str) -> int:
        """Read a line with a label and a count."""
        return int(self.take(rf"{label}\s*0*{COUNT}", f"the number of {what}")[1])

    def row(self, length: int, what: str) -> Times:
        """Read a line of exactly `length` numbers, all finite and none negative."""
        expected = f"{counted(length, 'number')} ({what})"
        try:
            row = _numbers(self.line.split())
        except ValueError:
            raise self.unexpected(expected) from None
        if len(row) != length:
            found = len(row) or "the end of the file"
            raise self.source.error(f"expected {expected}, but found {found}", self.number)
        if not (row.min() >= 0 and row.max() < np.inf):
            raise self.unexpected(f"finite numbers that are not negative ({what})")
        self.advance()
        return row

    def table(self, rows: int, columns: int, what: str) -> Times:
        """Read a matrix, with a row on each line."""
        numbers = range(1, rows + 1)
        return np.stack([self.row(columns, f"{what}, row {row} of {rows}") for row in numbers])

    def no_more_rows(self, rows: int, what: str) -> None:
        """Refuse a further line of numbers, after all the rows that the file declared."""
        if self.line[:1].isdigit():
            cause = f"the file declares {rows} rows of {what}, but has more"
            raise self.source.error(cause, self.number)

    def finish(self) -> None:
        """Refuse anything but the end of the file."""
        if self.line:
            raise self.unexpected("the end of the file")

    def check_size(self, jobs: int, machines: int, families: int = 1, matrices: int = 1) -> None:
        """Refuse declared counts that are past a limit."""
        with located(self.source.label):
            check_size(jobs, machines, families, matrices)

    def unexpected(self, expected: str) -> InputError:
        """Return the error for a line that is not what was expected."""
        found = quoted(one_line(self.line[:_LONGEST_SHOWN])) if self.line else "the end of the file"
        return self.source.error(f"expected {expected}, but found {found}", self.number)


def _filled_lines(source: Source) -> Iterator[tuple[int, str]]:
    """Yield the number and the stripped text of each line that is not blank."""
    for number, line in enumerate(source.lines(), 1):
        text = line.strip().replace("\xa0", " ")
        if text:
            yield number, text


def _numbers(words: list[str]) -> Times:
    """Parse words as 32-bit integers, which spare memory, or failing that as floats."""
    try:
        return np.array(words, dtype=np.int32)
    except (ValueError, OverflowError):
        return np.array(words, dtype=np.float64)
