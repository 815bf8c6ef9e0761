"""Makes titles for sheets of any names."""

import re
from collections.abc import Iterable
from itertools import count

from gpusa._base.names import one_line

_LONGEST = 31  # in the units of UTF-16, of which an emoji has two
_KEPT_AT_THE_END = 10  # long names often differ only there
# Excel forbids these signs, and reads _x0041_ as the code of a letter.
_FORBIDDEN = re.compile(r"[\[\]:*?/\\]|_(?=x[0-9A-Fa-f]{4}_)")
_RESERVED = "History"
_ELLIPSIS = "\u2026"


def sheet_titles(names: Iterable[str], taken: Iterable[str]) -> list[str]:
    """Return a title like each name, which differs from the others and those `taken` in any case.

    Readers find a sheet again by this title, so the rule must stay as it is.
    """
    used = {_caseless(title) for title in (*taken, _RESERVED)}
    titles = []
    for name in names:
        allowed = _FORBIDDEN.sub("-", one_line(name)).strip("' ") or "-"
        title, numbers = _shortened(allowed), count(2)
        while _caseless(title) in used:
            title = _shortened(f"{allowed} ({next(numbers)})")
        used.add(_caseless(title))
        titles.append(title)
    return titles


def _caseless(title: str) -> str:
    return title.upper().casefold()  # `upper` also joins the Turkish dotless i to "i"


def _shortened(title: str) -> str:
    """Return a title that fits, with its middle left out if need be."""
    if _length(title) <= _LONGEST:
        return title
    head, tail = title[:_LONGEST], _ELLIPSIS + title[-_KEPT_AT_THE_END:]
    while _length(head + tail) > _LONGEST:
        head = head[:-1]
    return head + tail


def _length(text: str) -> int:
    return len(text.encode("utf-16-le")) // 2
