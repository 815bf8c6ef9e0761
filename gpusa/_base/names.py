"""Names of jobs, families and machines: checking them, matching them, and quoting them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral

from gpusa._base.errors import InputError
from gpusa._base.limits import MAX_NAME_LENGTH

# What XML, and so a workbook or an SVG, cannot hold, and what a terminal would act on.
_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_LONGEST_QUOTED = 40
_LONGEST_LISTED = 60


def quoted(value: object) -> str:
    """Return a value in quotes for a message, cut short if it is long."""
    text = str(value)
    if len(text) > _LONGEST_QUOTED:
        text = text[: _LONGEST_QUOTED - len("...")] + "..."
    return repr(text)


def one_line(text: str) -> str:
    """Return text with single spaces in place of line breaks and other white space."""
    return " ".join(text.split())


def listed(names: Sequence[object], most: int = 12) -> str:
    """Return the first names with commas between them, and say how many more there are."""
    texts = [one_line(str(name))[:_LONGEST_LISTED] for name in names[:most]]
    return first_few([f'"{text}"' if "," in text else text for text in texts], most, len(names))


def first_few(texts: Sequence[str], most: int, total: int | None = None) -> str:
    """Return the first texts as they are, and say how many more there are, of `total` or of all."""
    more = (len(texts) if total is None else total) - most
    return ", ".join(texts[:most]) + (f" and {more:,} more" if more > 0 else "")


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as "1 job" or "2,000 families"."""
    plural = "families" if noun == "family" else f"{noun}s"
    return f"{count:,} {noun if count == 1 else plural}"


def clean_name(value: object, place: str) -> str:
    """Return a name as text that every format can hold, or raise an InputError about `place`."""
    if isinstance(value, bool) or not isinstance(value, str | Integral):
        raise InputError(f"{place} is {quoted(value)}: a name is text or a whole number")
    name = str(value).replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").strip()
    if not name:
        raise InputError(f"{place} is blank")
    if len(name) > MAX_NAME_LENGTH:
        raise InputError(f"{place} is longer than {MAX_NAME_LENGTH:,} characters")
    if _UNPRINTABLE.search(name):
        raise InputError(f"{place} is {quoted(name)}, which holds a control character")
    return name


def as_list(values: object, key: str) -> list[object]:
    """Return the argument called `key` as a list. Text, mappings and sets are refused."""
    if hasattr(values, "tolist"):
        values = values.tolist()
    if isinstance(values, str | bytes | Mapping | set) or not isinstance(values, Iterable):
        raise InputError(f"{key} must be a list, not {quoted(values)}")
    return list(values)


def clean_names(values: object, key: str, count: int | None = None) -> tuple[str, ...]:
    """Return the argument called `key` as distinct names: exactly `count`, if that is given."""
    given = as_list(values, key)
    names = tuple(clean_name(value, f"{key}[{index}]") for index, value in enumerate(given))
    if count is not None and len(names) != count:
        raise InputError(f"{key} has length {len(names)}, but {count} names are needed")
    if len(set(names)) < len(names):
        repeated, _ = Counter(names).most_common(1)[0]
        raise InputError(f"{key} has {quoted(repeated)} more than once")
    return names


def folded(name: str) -> str:
    """Return a name without what typing and spreadsheets change: case, spacing, leading zeros."""
    text = one_line(unicodedata.normalize("NFKC", name).casefold())
    if text.isdigit():
        return text.lstrip("0") or "0"
    return text


def match_names(wanted: Sequence[str], offered: Sequence[str]) -> list[int | None]:
    """Return the index of each wanted name among the offered, or None where it is not there.

    A name that is not offered as it is spelt may match one that folds to the same text, but only
    if no other name on either side could.
    """
    exact = {name: index for index, name in enumerate(offered)}
    missing = Counter(folded(name) for name in set(wanted) if name not in exact)
    near: dict[str, int | None] = {}
    if missing:
        for name in exact.keys() - set(wanted):
            key = folded(name)
            unambiguous = key not in near and missing[key] == 1
            near[key] = exact[name] if unambiguous else None
    return [exact[name] if name in exact else near.get(folded(name)) for name in wanted]
