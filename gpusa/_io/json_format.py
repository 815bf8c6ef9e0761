"""Reads and writes an instance as JSON. Its keys are the arguments of Instance, and `version`."""

import difflib
import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from gpusa._base.names import listed, quoted
from gpusa._io.json_parsing import check_version, parse_json
from gpusa._io.no_setups import warn_of_no_setups
from gpusa._io.source import Source, located
from gpusa._model.calendar_arguments import holiday_texts
from gpusa._model.dates import iso_text
from gpusa._model.instance import Instance, as_given, default_machine_names, numbered_names

_PLAIN_VERSION = 1
_NEWEST_VERSION = 2  # has due dates, weights, rules, a calendar, or null among its times
_NAME_KEYS = ("name", "job_names", "family_names", "machine_names")
_TABLE_KEYS = ("processing", "family", "release", "setup", "initial_setup")
_RULE_DEFAULTS = {"flow": "buffered", "split_families": False, "setup_needs_job": False}
_KEYS = (
    *("version", *_NAME_KEYS, *_TABLE_KEYS, "due", "weight", *_RULE_DEFAULTS, "down", "stage"),
    *("begin", "shifts", "holidays", "unit"),
)
_LONGEST_COMPARED = 40  # letters of an unknown key
_INDENT = "  "


def read_json(source: Source, given: Mapping[str, Any]) -> Instance:
    """Read an instance, with the keys in `given` in place of its own.

    Without the key `name`, it is named after its file.
    """
    fields = parse_json(source, source.text())
    if not isinstance(fields, dict):
        raise source.error('an instance is a JSON object, such as {"processing": [[1, 2], [3, 4]]}')
    if "sequence" in fields and "processing" not in fields:
        raise source.error("this is a result, not an instance")
    # A file written by hand may gain a key and keep its version, so no key needs a version.
    check_version(source, fields.pop("version", _PLAIN_VERSION), _NEWEST_VERSION)
    for key in fields:
        if key not in _KEYS:
            near = difflib.get_close_matches(key[:_LONGEST_COMPARED].lower(), _KEYS, n=1)
            advice = f"did you mean {near[0]!r}?" if near else f"the keys are {listed(_KEYS)}"
            raise source.error(f"unknown key {quoted(key)}; {advice}")
    if "processing" not in fields:
        raise source.error("the key 'processing' is missing")
    fields.setdefault("name", source.stem)
    for key, default in _RULE_DEFAULTS.items():
        if fields.get(key) is None:
            fields[key] = default
    own_unit = fields.get("unit")
    if own_unit is not None and given.get("unit", own_unit) != own_unit:
        raise source.error(f"its times are in {quoted(own_unit)}, so leave out --unit")
    with located(source.label):
        instance = Instance(**{**fields, **given})
    if fields.get("setup") is None:
        warn_of_no_setups(source.label, instance, "add the key 'setup'")
    return instance


def instance_json(instance: Instance) -> Iterator[str]:
    """Yield an instance's JSON text in pieces, with each row of a table on its own line."""
    is_plain = not instance._data.has_extras and instance._calendar is None
    version = _PLAIN_VERSION if is_plain else _NEWEST_VERSION
    yield f'{{\n{_INDENT}"version": {version}'
    for key, value in _stored_fields(instance):
        yield f',\n{_INDENT}"{key}": '
        yield from _nested(value, _INDENT)
    yield "\n}\n"


def _stored_fields(instance: Instance) -> Iterator[tuple[str, Any]]:
    """Yield the keys and their values, without those that equal their default."""
    default_names = {
        "name": None,
        "job_names": numbered_names(instance.n_jobs),
        "family_names": numbered_names(instance.n_families),
        "machine_names": default_machine_names(instance.n_machines),
    }
    for key in _NAME_KEYS:
        names = getattr(instance, key)
        if names != default_names[key]:
            yield key, names
    for key in _TABLE_KEYS:
        table = as_given(instance, key)
        if key == "processing" or key in instance._stated or np.ma.is_masked(table) or table.any():
            yield key, table
    if instance.due is not None:
        yield "due", as_given(instance, "due")
    if instance._data.weight is not None:
        yield "weight", instance.weight
    for key, default in _RULE_DEFAULTS.items():
        if getattr(instance, key) != default:
            yield key, getattr(instance, key)
    if any(down := as_given(instance, "down")):
        yield "down", list(down)  # as a list, since the machines' spells differ in number
    if instance._data.rules.stage is not None:
        yield "stage", instance.stage
    if calendar := instance._calendar:
        yield "begin", calendar.begin
        if calendar.shifts:
            yield "shifts", calendar.shift_texts
        if calendar.holidays:
            yield "holidays", tuple(holiday_texts(calendar))
        yield "unit", calendar.unit


def _nested(value: Any, indent: str) -> Iterator[str]:
    """Yield a value's text. A list has a line for each entry; an array, for each innermost row."""
    if isinstance(value, list):
        yield from _lines([[_compact(entry)] for entry in value], indent)
    elif not isinstance(value, np.ndarray):
        yield json.dumps(value, ensure_ascii=False, default=iso_text)
    elif value.ndim == 1:
        yield _compact(value.tolist())
    else:
        yield from _lines((_nested(part, indent + _INDENT) for part in value), indent)


def _lines(entries: Iterable[Iterable[str]], indent: str) -> Iterator[str]:
    """Yield the text of a list in which each entry begins a line."""
    for index, entry in enumerate(entries):
        opening = "," if index else "["
        yield f"{opening}\n{indent}{_INDENT}"
        yield from entry
    yield f"\n{indent}]"


def _compact(values: list[Any]) -> str:
    return json.dumps(values, separators=(",", ":"), default=iso_text)
