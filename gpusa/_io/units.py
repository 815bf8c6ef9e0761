"""Units of time: their names in several languages, and durations such as "1 h 30 min"."""

import re
from collections.abc import Sequence
from functools import lru_cache

from gpusa._io.vocabulary import unaccented
from gpusa._model.calendar import SECONDS_IN

# A unit is its length in milliseconds.
SECOND = 1000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
UNITS: dict[str, int] = {name: int(seconds * SECOND) for name, seconds in SECONDS_IN.items()}
UNIT_NAMES = {length: name for name, length in UNITS.items()}

_WORDS = {
    1: r"msec|milliseconds?|毫秒",
    SECOND: r"secs?|seconds?|sek|sekunden?|sekundy|seg|segundos?|secondes?|second[io]|秒钟?",
    MINUTE: r"mins?|mn|minutes?|minuten|minutos?|minut[iy]?|分钟?|分鐘",
    HOUR: r"hrs?|hours?|std|stunden?|horas?|heures?|or[ae]|godz|godzin[ay]?|小时|小時|时",
    DAY: r"days?|tag(en?)?|dias?|jours?|giorn[io]|dni|dzien|天",
    7 * DAY: r"weeks|wochen|semanas|semaines|settimane|tygodnie",
}
# Only in lower case: "Press (S)" and "Press (M)" are two presses.
_LETTERS = {"ms": 1, "s": SECOND, "m": MINUTE, "h": HOUR, "d": DAY}
_PER_PIECE = re.compile(
    r"\s*(/|\bper\b|\bpro\b|\bje\b|\bpor\b|\bpar\b|\bna\b)\s*"
    r"(pcs?|pieces?|units?|parts?|items?|jobs?|batch|stk|stu?e?ck|ud|unidade?|pieza|pz|pezzo|szt|"
    r"件|个)\.?$"
)
_IN = r"\b(?:in|en|em|w)\s+"
_BRACKETED = re.compile(r"[(\[]([^()\[\]]{1,30})[)\]]")
_AFTER_A_NAME = re.compile(rf"(?i)(?<=[^\W_])(?:\s+{_IN}|[\s_,/-]+)([^\W\d_]+)\.?$")
_IN_CAMEL_CASE = re.compile(r"(?<=[a-z])([A-Z][a-z]{2,})$")
_ANYWHERE = re.compile(
    r"(?i)(?<![a-z])(minutes|minutos|hours|hrs|horas|heures|seconds)(?![a-z])"
    r"|(minuten|stunden|sekunden|分钟|小时)"
)
_IN_A_SENTENCE = re.compile(rf"(?i){_IN}([^\W\d_]{{2,}})")
# After a name, these say which one is meant, or when: "Shift day", "Order tag", "Lathe second".
_NO_UNIT_AFTER_A_NAME = ("day", "tag", "dia", "jour", "second", "ore", "ora", "s", "m", "d", "ms")

_AMOUNT = r"(\d+(?:[.,]\d+)?)\s*([^\W\d_]+)\.?\s*"
_WITH_UNITS = re.compile(rf"(?:{_AMOUNT})+")
_HOURS_AND_MINUTES = re.compile(r"(\d+)\s?h\s?([0-5]\d)")  # 1h30
_COLONS = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_LONGEST = 200  # letters that are looked at


@lru_cache(maxsize=1024)
def unit_named(text: str) -> int | None:
    """Return the unit that a text names, such as "Min.", "time in h" or "s/piece"."""
    text = re.sub(rf"^.*{_IN}", "", text[:_LONGEST].strip("()[]. "))
    words = _PER_PIECE.sub("", unaccented(text).casefold()).rstrip(".")
    if words == "std" and not text.startswith("Std"):
        return None  # "standard"
    if words in _LETTERS:
        return _LETTERS[words] if text[0].islower() else None
    return next((unit for unit, names in _WORDS.items() if re.fullmatch(names, words)), None)


def unit_in_cell(text: str) -> int | None:
    """Return the unit that a text names where nothing else can be meant, so in any letter case."""
    return unit_named(text.lower()) or unit_named(text.title())


def split_unit(heading: str) -> tuple[str, int | None]:
    """Return a heading without its unit, and that unit: "Oven (h)" is "Oven" and HOUR."""
    text = unaccented(heading[:_LONGEST]) if "\uff08" in heading else heading[:_LONGEST]
    for pattern in (_BRACKETED, _AFTER_A_NAME, _IN_CAMEL_CASE, _ANYWHERE):
        for found in pattern.finditer(text):
            word = found[found.lastindex or 0]
            if pattern is not _BRACKETED and word.lower() in _NO_UNIT_AFTER_A_NAME:
                continue
            unit = unit_named(word)
            name = (text[: found.start()] + text[found.end() :]).strip()
            if unit and name:
                return name, unit
    return heading, None


def heading_unit(heading: str, headings: Sequence[str]) -> int | None:
    """Return the unit of one of a table's headings. "(H)" is one only beside other units."""
    name, unit = split_unit(heading)
    if unit and len(heading) == len(name) + len("_h"):
        lettered = (other for other in headings if other != heading and other[:-2] == name)
        return None if any(lettered) else unit  # Station_g, Station_h
    if unit is None and "H" in _BRACKETED.findall(heading):
        return HOUR if any(split_unit(other)[1] for other in headings) else None
    return unit


def units_in_title(title: str) -> set[int]:
    """Return the units that a title states, as in "Setups (h)" or "All times in minutes"."""
    title = title[:_LONGEST]
    names = [*_BRACKETED.findall(title), *_IN_A_SENTENCE.findall(title)]
    names = [name for name in names if name.lower() not in _NO_UNIT_AFTER_A_NAME]
    return set(filter(None, map(unit_named, names)))


def has_two_fields(text: str) -> bool:
    """Tell whether a duration, such as 1:30, leaves open if it is h:mm or m:ss."""
    return text.count(":") == 1


def duration_in(text: str) -> tuple[float, int] | None:
    """Return the amount and the unit of a text such as "45 min", "1h30" or "0:40:30"."""
    if len(text) > _LONGEST or not text[:1].isdigit():
        return None
    if found := _COLONS.fullmatch(text):
        days, hours, minutes, seconds = (_value(field) for field in found.groups())
        return (days * DAY + hours * HOUR + minutes * MINUTE + seconds * SECOND) / MINUTE, MINUTE
    if found := _HOURS_AND_MINUTES.fullmatch(text):
        return (_value(found[1]) * HOUR + _value(found[2]) * MINUTE) / MINUTE, MINUTE
    if not _WITH_UNITS.fullmatch(text):
        return None
    parts = [(_value(amount), unit_named(name) or 0) for amount, name in re.findall(_AMOUNT, text)]
    smallest = min(unit for _, unit in parts)
    if not smallest:
        return None
    return sum(amount * (unit // smallest) for amount, unit in parts), smallest


def _value(digits: str | None) -> float:
    return float(digits.replace(",", ".")) if digits else 0
