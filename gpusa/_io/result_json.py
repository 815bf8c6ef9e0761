"""Writes a result as JSON: what `--json` prints, and `--output x.json` stores."""

import json
import math
from collections.abc import Iterator
from itertools import islice
from typing import Any

from gpusa._base.choices import DEFAULT_OBJECTIVE
from gpusa._model.facts import rule_facts
from gpusa._model.operations import operation_rows
from gpusa._model.result import Result
from gpusa._model.sequences import Names

RESULT_VERSION = 2  # the newest
# What a stored result says about its search, in this order.
SEARCH_FIELDS = ("stop_reason", "backend", "seed", "chains", "steps", "seconds", "candidates")

_OPERATION = '    {"kind": "%s", "job": %s, "family": %s, "machine": %s, "start": %r, "end": %r}'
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
    """Return the oldest version that can hold a result. The first knows no rules or objectives."""
    is_plain = result.objective == DEFAULT_OBJECTIVE and result.instance._data.rules.are_plain
    return 1 if is_plain else RESULT_VERSION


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


def _later_fields(result: Result) -> dict[str, Any]:
    """Return the keys that the first release lacks. They follow all of its own."""
    instance = result.instance
    return {
        **({"unit": instance.unit} if instance.unit else {}),
        "objective": result.objective,
        "cost": result.cost,
        **rule_facts(instance),
        **({} if instance._data.rules.stage is None else {"stage": instance.stage.tolist()}),
    }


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
    rows = operation_rows(result._line, result.sequence, encoded)
    return map(_OPERATION.__mod__, rows)  # quicker than a generator with `%`
