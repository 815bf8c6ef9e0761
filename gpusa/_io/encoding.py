"""Settles the encoding of a text file."""

import codecs
import re
from collections.abc import Callable
from typing import BinaryIO

from gpusa._base.errors import InputError, warn
from gpusa._io import headings

Opener = Callable[[], BinaryIO]

BINARY = "it holds NUL bytes, so it is not text, nor is it a workbook"

_START_BYTES = 4096  # show the encoding
_CHUNK_BYTES = 2**20
# UTF-32's mark comes first, because it begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp932", "cp936")  # on a tie, in this order
# ą, ł, ż and Ł, where Windows-1252 would have a symbol before a letter
_POLISH_AS_1252 = re.compile(rb"[a-z][\xb9\xb3\xbf][a-z]|\xa3[a-z\xb9\xf3]")
_UNDECODABLE = "\ufffd"
_NAME_IT = "name its encoding, as in --encoding cp1250, or save it as UTF-8"


def find_encoding(label: str, open_file: Opener, given: str | None) -> str:
    """Return the encoding that a file shows, else the given one, else UTF-8 or a code page."""
    with open_file() as file:
        start = file.read(_START_BYTES)
    evident = _marked_encoding(start) or given or _utf16_without_mark(label, start)
    if evident is not None:
        if _decodes_as(open_file, evident):
            return evident
        raise InputError(f"{label}: the text is damaged, or is not {evident}; {_NAME_IT}")
    if _decodes_as(open_file, "utf-8"):
        return "utf-8"
    by_evidence = sorted(_CODE_PAGES, key=lambda code_page: -_known_headings(start, code_page))
    if by_evidence[:2] == ["cp1252", "cp1250"] and _POLISH_AS_1252.search(start):
        by_evidence[:2] = ["cp1250", "cp1252"]
    if not _known_headings(start, by_evidence[0]):
        _refuse_damaged_utf8(label, open_file)
    for code_page in by_evidence:
        if _decodes_as(open_file, code_page):
            warn(
                f"{label} is not UTF-8, and was read as Windows-{code_page.removeprefix('cp')}; "
                f"confirm that with --encoding {code_page}, or name another if names look wrong"
            )
            return code_page
    raise InputError(f"{label}: the text is damaged or in an unknown encoding; {_NAME_IT}")


def _marked_encoding(start: bytes) -> str | None:
    return next((name for mark, name in _BYTE_ORDER_MARKS if start.startswith(mark)), None)


def _utf16_without_mark(label: str, start: bytes) -> str | None:
    """Return the UTF-16 that NUL bytes give away: each Latin letter has one, on one side."""
    if b"\0" not in start:
        return None
    even = start[::2].count(0)
    odd = start[1::2].count(0)
    if abs(even - odd) < len(start) / 8:
        raise InputError(f"{label}: {BINARY}")
    return "utf-16-le" if odd > even else "utf-16-be"


def _known_headings(start: bytes, code_page: str) -> int:
    """Count the cells beyond ASCII that are known headings, if the file is in this code page."""
    cells = set(re.split('[\r\n\t,;|"]+', start.decode(code_page, errors="replace")))
    beyond_ascii = (cell for cell in cells if not headings.plain(cell).isascii())
    return sum(headings.meaning(cell) not in (None, "counter") for cell in beyond_ascii)


def _refuse_damaged_utf8(label: str, open_file: Opener) -> None:
    """Refuse text that is UTF-8 but for stray bytes: a code page would garble every accent."""
    with open_file() as file:
        text = file.read(_CHUNK_BYTES).decode(errors="replace")
    wrong = text.count(_UNDECODABLE)
    right = len(text) - len(text.encode("ascii", "ignore")) - wrong  # those beyond ASCII
    if 0 < wrong <= right:
        line = text.count("\n", 0, text.index(_UNDECODABLE)) + 1
        cause = "a character is not UTF-8, unlike the others; type it again, or give --encoding"
        raise InputError(f"{label}, line {line}: {cause}")


def _decodes_as(open_file: Opener, encoding: str) -> bool:
    """Tell whether the whole file is valid in an encoding."""
    decoder = codecs.getincrementaldecoder(encoding)()
    try:
        with open_file() as file:
            while chunk := file.read(_CHUNK_BYTES):
                decoder.decode(chunk)
        decoder.decode(b"", final=True)
    except UnicodeError:
        return False
    return True
