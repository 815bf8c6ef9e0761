"""Tells what the headings and labels of a table mean."""

import difflib
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from gpusa._io import vocabulary
from gpusa._io.cells import Cell, is_number
from gpusa._io.units import split_unit
from gpusa._io.vocabulary import unaccented

_LONGEST_HEADING = 200  # the rest is not looked at
_LEAST_SIMILARITY = 0.82  # of a misspelt word; "quality" has 0.8 to "quantity"
_BRACKETED = re.compile(r"(?<=.)[(\[](.*?)[)\]]")
_OF_NO_JOB = ("setup", "number", "weight", "priority", "quantity")  # meanings of a row's name

# How surely labels are those of jobs, or of machines.
UNLIKE = 0
LIKE = 1
SURELY = 2


def plain(heading: object) -> str:
    """Return a heading as lower-case words, without punctuation or a unit in brackets."""
    text = unicodedata.normalize("NFKC", str(heading)[:_LONGEST_HEADING])
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-zD])", " ", text)  # splits ReleaseDate and JobID
    text = _BRACKETED.sub(" ", text.casefold())  # drops (min) and [h]
    return " ".join(re.findall(r"[^\W_]+", text))


def words_of(heading: object) -> str:
    """Return a heading as the vocabulary spells it: `plain`, without accents or any unit."""
    name, _ = split_unit(str(heading))
    return unaccented(plain(name))


def role(heading: Cell) -> str | None:
    """Return the role that one of the basic, English headings gives, such as "job", or None."""
    if is_number(heading):
        return None
    words = plain(heading)
    for name, pattern in vocabulary.BASIC.items():
        if re.fullmatch(pattern, words):
            return name
    return None


def meaning(heading: Cell) -> str | None:
    """Return what a heading says of its column in any language, as a key of MEANINGS, or None."""
    if heading == "" or is_number(heading):
        return None
    return _meaning(str(heading)[:_LONGEST_HEADING])


@lru_cache(maxsize=4096)
def _meaning(heading: str) -> str | None:
    words = words_of(re.sub(r"^([a-z])[(\[]([ij])[)\]]$", r"\1_\2", heading))  # r(j) is r_j
    if (len(words) == 1 and words.isascii()) or re.fullmatch("[A-Z][IJD]|PT|LP|OP", heading):
        return None  # machines are called D or DJ, where the field's symbols are d and d_j
    if not words and heading != "#":
        return None
    short = " ".join(vocabulary.FILLERS.sub(" ", words).split())
    for name, pattern in vocabulary.MEANINGS.items():
        if pattern.fullmatch(words) or pattern.fullmatch(short):
            return name
    return None


def stands_for_job(heading: object) -> bool:
    """Tell whether a heading such as "Order no" is a basic one for the jobs' names."""
    return bool(re.fullmatch(vocabulary.BASIC_FOR_JOB, plain(heading)))


def rules_out_machine(heading: str) -> bool:
    """Tell whether a heading has a word, such as "date", for something other than times."""
    words = plain(heading)
    misspelt = difflib.get_close_matches(words, vocabulary.OFTEN_MISSPELT, 1, _LEAST_SIMILARITY)
    return bool(vocabulary.NO_MACHINE.search(words) or misspelt)


def names_a_machine(heading: str) -> bool:
    """Tell whether a heading has the name of a machine in it, as "Date printer" has."""
    return bool(vocabulary.MACHINE_WORDS.search(words_of(heading))) or numbers_a_machine(heading)


def numbers_a_machine(heading: str) -> bool:
    """Tell whether a heading is one such as "M1" or "Machine A"."""
    words = words_of(heading)
    patterns = (vocabulary.MACHINE_LETTER, vocabulary.MACHINE_WORD)
    return any(pattern.fullmatch(words) for pattern in patterns)


def may_be_either(heading: str) -> bool:
    """Tell whether a heading names a machine in some plants, and something else in others."""
    return bool(vocabulary.PERHAPS_A_MACHINE.fullmatch(words_of(heading)))


def is_unlike_a_machine(heading: str) -> bool:
    """Tell whether a heading has a part such as "number" in it, which a machine's seldom has."""
    return bool(vocabulary.UNLIKE_A_MACHINE.search(words_of(heading)))


def is_unlike_a_job(name: str) -> bool:
    """Tell whether a row's name is one such as "Max" or "Setup"."""
    short, _ = split_unit(name)
    if meaning(name) in _OF_NO_JOB or is_total(short):
        return True
    return words_of(name) == "machines" or bool(vocabulary.NO_JOB.fullmatch(words_of(name)))


def is_a_version(heading: str) -> bool:
    """Tell whether a heading is one such as "Saw actual" or "Saw end"."""
    *before, last = words_of(heading).split() or [""]
    return bool(before and vocabulary.VERSION.fullmatch(last))


def is_no_time_unit(unit: str) -> bool:
    """Tell whether a text is a unit of something other than time, such as "kg" or "€"."""
    unit = unit.strip(" .")
    if len(unit) == 1 and unit.isupper():
        return False  # "Press (L)"
    return bool(vocabulary.NO_TIME_UNITS.fullmatch(unaccented(unit).casefold()))


def bracketed(heading: str) -> list[str]:
    """Return what a heading has in brackets."""
    return _BRACKETED.findall(unicodedata.normalize("NFKC", heading[:_LONGEST_HEADING]))


def like_jobs(labels: Sequence[str]) -> int:
    """Return how surely these labels are the names of jobs: UNLIKE, LIKE or SURELY."""
    words = [words_of(label) for label in labels]
    if words and all(map(vocabulary.JOB_WORD.fullmatch, words)):
        return SURELY
    return LIKE if words and all(map(vocabulary.JOB_LETTER.fullmatch, words)) else UNLIKE


def like_machines(labels: Sequence[str]) -> int:
    """Return how surely these labels are the names of machines: UNLIKE, LIKE or SURELY."""
    if not labels:
        return UNLIKE
    if all(vocabulary.MACHINE_WORD.fullmatch(words_of(label)) for label in labels):
        return SURELY
    return LIKE if 2 * sum(map(names_a_machine, labels)) > len(labels) else UNLIKE


def means_initial(label: str) -> bool:
    """Tell whether a "from" label stands for a machine before its first family."""
    return bool(vocabulary.INITIAL.fullmatch(unaccented(plain(label))))


def means_any_family(label: str) -> bool:
    """Tell whether a label, such as "*", stands for the families without an entry of their own."""
    return label.casefold() in vocabulary.ANY_FAMILY


def is_total(name: str) -> bool:
    """Tell whether a name is just a word for a sum or a mean, in any of several languages."""
    return bool(vocabulary.TOTAL.fullmatch(name.casefold().strip(" :.*")))


def mentions_total(name: str) -> bool:
    """Tell whether any word of a name is one for a sum or a mean, as in "Total gears"."""
    words = unaccented(name[:_LONGEST_HEADING]).casefold().replace("_", " ")
    return bool(vocabulary.PART_OF_TOTAL.search(words))


def opens_a_note(text: str) -> bool:
    """Tell whether a text begins as a note does, with "Note:" or "#"."""
    return bool(vocabulary.NOTE.match(unaccented(text[:_LONGEST_HEADING]).casefold()))
