"""Writes a result as JSON: what `--json` prints, and `--output x.json` stores."""

import json
import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from gpusa._base.arrays import Array
from gpusa._base.choices import DEFAULT_OBJECTIVE
from gpusa._model.facts import rule_facts
from gpusa._model.operations import operation_columns, plan_span, rows_of
from gpusa._model.result import Result
from gpusa._model.sequences import Names
from gpusa._model.timetable import timetable

RESULT_VERSION = 2  # the newest
# What a stored result says about its search, in this order.
SEARCH_FIELDS = ("stop_reason", "backend", "seed", "chains", "steps", "seconds", "candidates")

_OPERATIONS_AT_ONCE = 10_000


def result_json_parts(result: Result) -> Iterator[str]:
    """Yield the JSON text in pieces. It is ASCII, so any terminal can print it."""
    yield "{\n"
    for key, value in _fields(result).items():
        yield f'  "{key}": {json.dumps(value)},\n'
    lines = _operation_lines(result)
    yield '  "operations": [\n' + next(lines)
    while batch := list(islice(lines, _OPERATIONS_AT_ONCE)):
        yield ",\n" + ",\n".join(batch)
    yield "\n  ]"
    for key, value in _later_fields(result).items():
        yield f',\n  "{key}": {json.dumps(value)}'
    yield "\n}"


def version_of(result: Result) -> int:
    """Return the oldest version that can hold a result.

    The first knows no rules, objectives, calendars or re-plans.
    """
    instance = result.instance
    is_plain = instance._data.rules.are_plain and instance._calendar is None
    is_plain &= result._changes is None
    return 1 if is_plain and result.objective == DEFAULT_OBJECTIVE else RESULT_VERSION


def _fields(result: Result) -> dict[str, Any]:
    """Return what is stored before the operations."""
    instance = result.instance
    return {
        "version": version_of(result),
        "instance": instance.name,
        "makespan": result.makespan,
        "lower_bound": result.lower_bound,
        "mode": result.mode,
        **{key: getattr(result, key) for key in SEARCH_FIELDS},
        "job_names": instance.job_names,
        "family_names": instance.family_names,
        "machine_names": instance.machine_names,
        "sequence": result.sequence,
        "chain_makespans": result.chain_makespans.tolist(),
        "history": {key: _with_nulls(column) for key, column in result._history.items()},
    }


def _replan_fields(result: Result) -> dict[str, Any]:
    """Return when a re-plan was made and what it changed, or nothing for another plan."""
    data = result._line._data
    if data.begun is None or result._changes is None:
        return {}
    now, kept = data.to_user(data.begun.now), len(data.begun.job)
    return {"replan": {"now": now, "kept": kept, **result._changes._asdict()}}


def _later_fields(result: Result) -> dict[str, Any]:
    """Return the keys that the first release lacks. They follow all of its own."""
    instance = result.instance
    return {
        **({"unit": instance.unit} if instance.unit else {}),
        "objective": result.objective,
        "cost": result.cost,
        **rule_facts(instance),
        **({} if instance._data.rules.stage is None else {"stage": instance.stage.tolist()}),
        **_clock_fields(result),
        **_replan_fields(result),
    }


def _clock_fields(result: Result) -> dict[str, str | None]:
    """Return the moment of time 0 and that of the plan's end, if there is a calendar."""
    calendar = result._line._calendar
    if calendar is None:
        return {}
    _, end = plan_span(calendar, timetable(result._line._data, result.sequence)).tolist()
    return {"begin": calendar.begin.isoformat(), "end_at": end and end.isoformat()}


def _with_nulls(column: list[Any]) -> list[Any]:
    """Put None in place of NaN and infinity, which JSON lacks."""
    return [
        None if isinstance(value, float) and not math.isfinite(value) else value for value in column
    ]


def _operation_lines(result: Result) -> Iterator[str]:
    """Return a line of JSON for each operation and each setup."""
    instance = result.instance
    # Each name is encoded once: that is several times quicker than a dict for each operation.
    encoded = Names(
        jobs=[json.dumps(name) for name in instance.job_names],
        families=[json.dumps(name) for name in instance.family_names],
        machines=[json.dumps(name) for name in instance.machine_names],
    )
    columns = operation_columns(result._line, result.sequence, encoded)
    slots = (f'"{key}": "%s"' if key == "kind" else f'"{key}": %s' for key in columns)
    line = "    {" + ", ".join(slots) + "}"
    rows = rows_of({key: _as_json(column) for key, column in columns.items()})
    return map(line.__mod__, rows)  # quicker than a generator with `%`


def _as_json(column: Array) -> Array:
    """Return truth values and moments as JSON, with null for NaT; and other columns as they are."""
    if column.dtype.kind == "b":
        return np.where(column, "true", "false")
    if column.dtype.kind != "M":
        return column
    moments, places = np.unique(column, return_inverse=True)
    texts = np.datetime_as_string(moments).tolist()
    return np.array(["null" if text == "NaT" else f'"{text}"' for text in texts], object)[places]
