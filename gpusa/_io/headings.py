"""Tells what the headings and labels of a table mean."""

import difflib
import re
import unicodedata

# Each role that a column can have, and its headings in `plain` words. The first match wins.
_ROLES = {
    "job": r"jobs?( (id|name|no|nr|number|machines?))?",
    "family": r"((product|part|job|setup) )?(family|families|group)( (id|name|no|nr|number))?",
    "release": r"(release[sd]?|ready|arrival|available|earliest start)( (date|time|at|from))?",
    "machine": r"(machine|work ?cent(er|re)|resource|station)( (id|name|no|nr|number))?",
    "time": r"((processing|process|run) )?time|processing|duration|minutes|hours|seconds",
    "step": r"(step|stage|operation|op|sequence|seq)( (no|nr|number))?",
    "from": r"from( (family|job))?",
    "to": r"to( (family|job))?",
    "setup": r"(set ?up|changeover)s?( (time|minutes))?",
    "start": r"start( time)?",
    "end": r"(end|finish)( time)?",
    "kind": r"kind",
}
# These head the jobs' names only in the first column of a table that has no `job`.
_STANDS_FOR_JOB = r"((work )?order|part|product|item|task)s?( (id|name|no|nr|number))?|name|id"
# Words that rule out a machine: the first group anywhere, the second only as the whole heading.
_NOT_A_MACHINE = re.compile(
    r"\b(due|duedate|deadline|dates?|delivery|qty|quantity|quantities|pieces|pcs|amount|count|"
    r"demand|volume|priority|prio|weight|costs?|price|profit|penalty|customer|client|notes?|"
    r"comments?|remarks?|description|status|(sub)?totals?|sum|average|mean|id$|index|unnamed|"
    r"set ?ups?|changeover|release|family|sku|lead time|(lot|batch) ?size|menge|termin|summe)\b"
    r"|^(no|nr|number|order|lot|batch|size|units?|value|week|day|year|rank|position|sequence|seq|"
    r"type|category|class|material|start|end|machine|name|part|product|item|)"
    r"( (no|nr|number))?$"
)
# These rule out a machine even when misspelt, down to this similarity.
_OFTEN_MISSPELT = ("release", "family", "quantity")
_LEAST_SIMILARITY = 0.8
_TOTAL = re.compile(
    r"(grand |sub ?)?totals?|totale|totaal|sum|summe|suma|somme|gesamt(summe|ergebnis)?|"
    r"average|avg|mean|σ|итого|合計|合计"  # noqa: RUF001
)
_LONGEST_HEADING = 200  # the rest is not looked at


def plain(heading: object) -> str:
    """Return a heading as lower-case words, without punctuation or a unit in brackets."""
    text = unicodedata.normalize("NFKC", str(heading)[:_LONGEST_HEADING])
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-zD])", " ", text)  # splits ReleaseDate and JobID
    text = re.sub(r"(?<=.)[(\[].*?[)\]]", " ", text.casefold())  # drops (min) and [h]
    return " ".join(re.findall(r"[^\W_]+", text))


def role(heading: object) -> str | None:
    """Return the role that a heading gives its column, such as "job", or None."""
    words = plain(heading)
    for name, pattern in _ROLES.items():
        if re.fullmatch(pattern, words):
            return name
    return None


def stands_for_job(heading: object) -> bool:
    """Tell whether a heading such as "Order no" may be that of the jobs' names."""
    return bool(re.fullmatch(_STANDS_FOR_JOB, plain(heading)))


def is_no_machine(heading: str) -> bool:
    """Tell whether a column with this heading is likely to hold something other than times."""
    words = plain(heading)
    misspelt = difflib.get_close_matches(words, _OFTEN_MISSPELT, n=1, cutoff=_LEAST_SIMILARITY)
    return bool(_NOT_A_MACHINE.search(words) or misspelt)


def means_initial(label: str) -> bool:
    """Tell whether a "from" label stands for a machine before its first family."""
    words = plain(label)
    return words.startswith("initial") or words in ("start", "idle")


def is_total(name: str) -> bool:
    """Tell whether a name is just a word for a sum or a mean, in any of several languages."""
    return bool(_TOTAL.fullmatch(name.casefold().strip(" :.*")))


def mentions_total(name: str) -> bool:
    """Tell whether any word of a name is one for a sum or a mean, as in "Total gears"."""
    return any(map(is_total, plain(name).split()))
