"""Opens an input file, and settles its size and its kind."""

import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

from gpusa._base.errors import InputError
from gpusa._base.files import FilePath
from gpusa._base.limits import MAX_FILE_BYTES, MAX_LINE_LENGTH, MAX_SHEET_ROWS
from gpusa._io.encoding import BINARY, find_encoding

_START_BYTES = 4096  # show the kind of file
_HEAD_LENGTH = 2**16  # characters that show the format of a text

_MARK = "\ufeff"  # a byte-order mark, once decoded
_CTRL_Z = "\x1a"  # DOS ended its files with it

_ZIP = b"PK\x03\x04"  # .xlsx and .ods are zip archives
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"  # .xls
# How other kinds of file begin, and what to say about them.
_FOREIGN = {
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"%PDF-": "a PDF; export the table as CSV or .xlsx",
    b"<?xml": "XML; open it in a spreadsheet program, and save it as .xlsx",
    **dict.fromkeys(
        (b"<html", b"<HTML", b"<!DOCTYPE", b"<table"),
        "a web page; open it in a spreadsheet program, and save it as .xlsx",
    ),
}
# More than a bracket, with which a title above a table, such as [2026 plan], may also open.
_OPENS_AS_JSON = re.compile(r'\s*(\{\s*["}\']|\[\s*([\[{"]|\d+\s*(,|\]\s*\Z)))')


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` before the message of an InputError from code that knows no files."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


@contextmanager
def reading(path: FilePath, encoding: str | None = None) -> Iterator["Source"]:
    """Yield a file as a Source. What the system refuses meanwhile becomes an InputError."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a file's path, not a {type(path).__name__}")
    try:
        yield Source(path, encoding)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    except MemoryError:
        raise InputError(f"{path}: too large to read in the memory that is available") from None


class Source:
    """An input file that can be read several times. It is streamed, unless it is a pipe.

    Attributes:
        label: what messages call it: the path as the user gave it.
        stem: its name without the suffix, cleaned to serve as an instance's name.
        size: its length in bytes.
    """

    def __init__(self, path: FilePath, encoding: str | None = None) -> None:
        self._given_encoding = encoding
        self.label = os.fspath(path)
        self.path = Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib raises on ~$x)
        self.stem = re.sub(r"[^\w .,()+-]", "_", self.path.stem).strip()
        self._piped: bytes | None = None
        if self.path.is_file():
            self.size = self.path.stat().st_size
        else:
            with self.path.open("rb") as file:
                self._piped = file.read(MAX_FILE_BYTES + 1)
            self.size = len(self._piped)
        if self.size > MAX_FILE_BYTES:
            raise self.error(f"too large: the limit for a file is {MAX_FILE_BYTES >> 20} MB")
        with self.open() as file:
            self._start = file.read(_START_BYTES)
        for mark, cause in _FOREIGN.items():
            if self._start.startswith(mark):
                raise self.error(f"this is {cause}")

    def error(self, cause: str, line: int | None = None) -> InputError:
        """Return an error about the file, or about one of its lines."""
        place = f"{self.label}, line {line}" if line else self.label
        return InputError(f"{place}: {cause}")

    def open(self) -> BinaryIO:
        """Open the file anew, for bytes."""
        return self.path.open("rb") if self._piped is None else io.BytesIO(self._piped)

    @property
    def is_archive(self) -> bool:
        return self._start.startswith(_ZIP)

    @property
    def is_workbook(self) -> bool:
        return self._start.startswith((_ZIP, _COMPOUND_FILE))

    @property
    def is_json(self) -> bool:
        """Whether the text opens as JSON does. The suffix `.json` makes any bracket enough."""
        if self.is_workbook:
            return False
        if self.path.suffix.lower() == ".json" and re.search(r"(?m)^\s*[\[{]", self.head):
            return True
        return bool(_OPENS_AS_JSON.match(self.head))

    @cached_property
    def head(self) -> str:
        """The start of the text, by which its format is recognised."""
        head = self.text(_HEAD_LENGTH)
        if "\0" in head:
            raise self.error(BINARY)
        if not head.strip() and self.size < _HEAD_LENGTH:
            raise self.error("the file is empty")
        return head

    def text(self, length: int = -1) -> str:
        """Return the whole text, or its first `length` characters."""
        with io.TextIOWrapper(self.open(), self._encoding) as file:
            return file.read(length).lstrip(_MARK).rstrip(_CTRL_Z)

    def lines(self) -> Iterator[str]:
        """Yield the lines of the text, each with its line break."""
        with io.TextIOWrapper(self.open(), self._encoding) as file:
            strays = _MARK + _CTRL_Z  # files that were joined have them in the middle too
            blank_lines = 0
            while line := file.readline(MAX_LINE_LENGTH):
                blank_lines = blank_lines + 1 if line == "\n" else 0
                if blank_lines > MAX_SHEET_ROWS:
                    raise self.error(f"more than {MAX_SHEET_ROWS:,} lines in a row are blank")
                if len(line) == MAX_LINE_LENGTH:
                    raise self.error(f"a line is past the limit of {MAX_LINE_LENGTH:,} characters")
                yield line.strip(strays)

    @cached_property
    def _encoding(self) -> str:
        return find_encoding(self.label, self.open, self._given_encoding)
