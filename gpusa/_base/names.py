"""Names of jobs, families and machines: checking them, and quoting them in messages."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral

from gpusa._base.errors import InputError
from gpusa._base.limits import MAX_NAME_LENGTH

# What XML, and so a workbook or an SVG, cannot hold, and what a terminal would act on.
UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def quoted(value: object) -> str:
    text = str(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def listed(names: Sequence[object], most: int = 12) -> str:
    texts = (" ".join(str(name).split())[:60] for name in names[:most])
    shown = ", ".join(f'"{text}"' if "," in text else text for text in texts)
    return shown + (f" and {len(names) - most:,} more" if len(names) > most else "")


def counted(count: int, noun: str) -> str:
    plural = "families" if noun == "family" else f"{noun}s"
    return f"{count:,} {noun if count == 1 else plural}"


def clean_name(value: object, place: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | Integral):
        raise InputError(f"{place} is {quoted(value)}: a name is text or a whole number")
    name = str(value).replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").strip()
    if not name:
        raise InputError(f"{place} is blank")
    if len(name) > MAX_NAME_LENGTH:
        raise InputError(f"{place} is longer than {MAX_NAME_LENGTH:,} characters")
    if UNPRINTABLE.search(name):
        raise InputError(f"{place} is {quoted(name)}, which holds a control character")
    return name


def as_list(values: object, key: str) -> list[object]:
    if hasattr(values, "tolist"):
        values = values.tolist()
    if isinstance(values, str | bytes | Mapping | set) or not isinstance(values, Iterable):
        raise InputError(f"{key} must be a list, not {quoted(values)}")
    return list(values)


def clean_names(values: object, key: str, count: int | None = None) -> tuple[str, ...]:
    names = tuple(clean_name(v, f"{key}[{i}]") for i, v in enumerate(as_list(values, key)))
    if count is not None and len(names) != count:
        raise InputError(f"{key} has length {len(names)}, but {count} names are needed")
    for name, times in Counter(names).most_common(1):
        if times > 1:
            raise InputError(f"{key} has {quoted(name)} more than once")
    return names


def folded(name: str) -> str:
    """A name without what typing and spreadsheets change: case, spacing and leading zeros."""
    text = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
    return text.lstrip("0") or "0" if text.isdigit() else text


def match_names(wanted: Sequence[str], offered: Sequence[str]) -> list[int | None]:
    """Each wanted name's place among the offered: its own, or that of its only near spelling."""
    exact = {name: place for place, name in enumerate(offered)}
    missing = Counter(folded(name) for name in set(wanted) if name not in exact)
    near: dict[str, int | None] = {}
    for name in exact.keys() - set(wanted) if missing else ():
        key = folded(name)
        near[key] = exact[name] if key not in near and missing[key] == 1 else None
    return [exact[name] if name in exact else near.get(folded(name)) for name in wanted]
