"""What the headings of a table mean."""

import difflib
import re
import unicodedata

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
_NOT_A_MACHINE = re.compile(
    r"\b(due|duedate|deadline|dates?|delivery|qty|quantity|quantities|pieces|pcs|amount|count|"
    r"demand|volume|priority|prio|weight|costs?|price|profit|penalty|customer|client|notes?|"
    r"comments?|remarks?|description|status|(sub)?totals?|sum|average|mean|id$|index|unnamed|"
    r"set ?ups?|changeover|release|family|sku|lead time|(lot|batch) ?size|menge|termin|summe)\b"
    r"|^(no|nr|number|order|lot|batch|size|units?|value|week|day|year|rank|position|sequence|seq|"
    r"type|category|class|material|start|end|machine|name|part|product|item|)"
    r"( (no|nr|number))?$"
)
_TOTAL = re.compile(
    r"(grand |sub ?)?totals?|totale|totaal|sum|summe|suma|somme|gesamt(summe|ergebnis)?|"
    r"average|avg|mean|σ|итого|合計|合计"  # noqa: RUF001
)
INITIAL_LABELS = ("initial", "initial setup", "initial setups", "start", "idle")


def plain(heading: object) -> str:
    """Lower-case words, without punctuation or a unit in brackets."""
    text = unicodedata.normalize("NFKC", str(heading)[:200])
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-zD])", " ", text).casefold()
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=.)[(\[].*?[)\]]", " ", text)))


def role(heading: object) -> str | None:
    words = plain(heading)
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, words)), None)


def stands_for_job(heading: object) -> bool:
    return bool(re.fullmatch(_STANDS_FOR_JOB, plain(heading)))


def is_no_machine(heading: str) -> bool:
    """Whether a column with this heading is likelier to hold something else than times."""
    words = plain(heading)
    misspelt = difflib.get_close_matches(words, ("release", "family", "quantity"), 1, 0.8)
    return bool(_NOT_A_MACHINE.search(words) or misspelt)


def is_total(name: str) -> bool:
    return bool(_TOTAL.fullmatch(name.casefold().strip(" :.*")))


def mentions_total(name: str) -> bool:
    return any(map(is_total, plain(name).split()))
