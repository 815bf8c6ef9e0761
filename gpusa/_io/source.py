"""An input file: its size, its kind and its encoding, settled in this one place."""

import codecs
import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import BinaryIO

from gpusa._base.errors import InputError, warn
from gpusa._base.files import FilePath
from gpusa._base.limits import MAX_FILE_BYTES, MAX_LINE_LENGTH, MAX_SHEET_ROWS

_CHUNK = 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp932")
_BINARY = "it holds NUL bytes, so it is not text, nor is it an .xlsx workbook"
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook; save it as plain .xlsx",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"%PDF-": "a PDF; export the table as CSV or .xlsx",
}


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` before the message of an InputError from code that knows no files."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


@contextmanager
def reading(path: FilePath) -> Iterator["Source"]:
    """The file as a Source. What the system refuses while it is read becomes an InputError."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected a file's path, not a {type(path).__name__}")
    try:
        yield Source(path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    except MemoryError:
        raise InputError(f"{path}: too large to read in the memory that is available") from None


class Source:
    """Can be read several times, also if it is a pipe, and is streamed where it is not."""

    def __init__(self, path: FilePath) -> None:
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
            self._start = file.read(4096)
        for mark, cause in _FOREIGN.items():
            if self._start.startswith(mark):
                raise self.error(f"this is {cause}")

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.label}{f', line {line}' if line else ''}: {cause}")

    def open(self) -> BinaryIO:
        return self.path.open("rb") if self._piped is None else io.BytesIO(self._piped)

    @property
    def is_workbook(self) -> bool:
        return self._start.startswith(b"PK\x03\x04")

    @property
    def is_json(self) -> bool:
        if self.is_workbook:
            return False
        if self.path.suffix.lower() == ".json" and re.search(r"(?m)^\s*[\[{]", self.head):
            return True
        # A title above a table, such as [2026 plan], may also open with a bracket.
        return bool(re.match(r'\s*(\{\s*["}\']|\[\s*([\[{"]|\d+\s*(,|\]\s*\Z)))', self.head))

    @cached_property
    def head(self) -> str:
        """The start of the text, by which its format is recognised."""
        head = self.text(2**16)
        if "\0" in head:
            raise self.error(_BINARY)
        if not head.strip() and self.size < 2**16:
            raise self.error("the file is empty")
        return head

    def text(self, length: int = -1) -> str:
        with io.TextIOWrapper(self.open(), self._encoding) as file:
            return file.read(length).lstrip("\ufeff").rstrip("\x1a")

    def lines(self) -> Iterator[str]:
        with io.TextIOWrapper(self.open(), self._encoding) as file:
            blank = 0
            while line := file.readline(MAX_LINE_LENGTH):
                blank = blank + 1 if line == "\n" else 0
                if blank > MAX_SHEET_ROWS:
                    raise self.error(f"more than {MAX_SHEET_ROWS:,} lines in a row are blank")
                if len(line) == MAX_LINE_LENGTH:
                    raise self.error(f"a line is past the limit of {MAX_LINE_LENGTH:,} characters")
                # Joined files keep a mark in the middle, and DOS ended its files with Ctrl-Z.
                yield line.strip("\ufeff\x1a")

    @cached_property
    def _encoding(self) -> str:
        declared = [encoding for mark, encoding in _MARKS if self._start.startswith(mark)]
        if not declared and b"\0" in self._start:
            even, odd = self._start[::2].count(0), self._start[1::2].count(0)
            if abs(even - odd) < len(self._start) / 8:
                raise self.error(_BINARY)
            declared = ["utf-16-le" if odd > even else "utf-16-be"]
        for encoding in declared[:1] or ("utf-8", *_CODE_PAGES):
            if self._decodes_as(encoding):
                if encoding in _CODE_PAGES:
                    warn(
                        f"{self.label} is not UTF-8, and was read as Windows-{encoding[2:]}; "
                        "if names look wrong, save it as UTF-8"
                    )
                return encoding
            if encoding == "utf-8":
                self._refuse_damaged_utf8()
        raise self.error("the text is damaged or in an unknown encoding; save it as UTF-8")

    def _refuse_damaged_utf8(self) -> None:
        """A code page would garble every accent in a file that is UTF-8 but for a stray byte."""
        with self.open() as file:
            text = file.read(_CHUNK).decode(errors="replace")
        wrong = text.count("\ufffd")
        if len(text) - len(text.encode("ascii", "ignore")) >= 2 * wrong > 0:
            line = text.count("\n", 0, text.index("\ufffd")) + 1
            raise self.error("a character is not UTF-8, unlike the others; type it again", line)

    def _decodes_as(self, encoding: str) -> bool:
        decoder = codecs.getincrementaldecoder(encoding)()
        try:
            with self.open() as file:
                while chunk := file.read(_CHUNK):
                    decoder.decode(chunk)
            decoder.decode(b"", final=True)
        except UnicodeError:
            return False
        return True
