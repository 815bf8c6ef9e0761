"""Reads and writes an instance as JSON. Its keys are the arguments of Instance, and `version`."""

import difflib
import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpusa._base.names import listed, quoted
from gpusa._io.json_parsing import check_version, parse_json
from gpusa._io.no_setups import warn_of_no_setups
from gpusa._io.source import Source, located
from gpusa._model.instance import Instance, default_machine_names, numbered_names

_VERSION = 1
_NAME_KEYS = ("name", "job_names", "family_names", "machine_names")
_TABLE_KEYS = ("processing", "family", "release", "setup", "initial_setup")
_KEYS = ("version", *_NAME_KEYS, *_TABLE_KEYS)
_LONGEST_COMPARED = 40  # letters of an unknown key
_INDENT = "  "


def read_json(source: Source) -> Instance:
    """Read an instance. Without the key `name`, it is named after its file."""
    fields = parse_json(source, source.text())
    if not isinstance(fields, dict):
        raise source.error('an instance is a JSON object, such as {"processing": [[1, 2], [3, 4]]}')
    if "sequence" in fields and "processing" not in fields:
        raise source.error("this is a result, not an instance")
    check_version(source, fields.pop("version", 1), _VERSION)
    for key in fields:
        if key not in _KEYS:
            near = difflib.get_close_matches(key[:_LONGEST_COMPARED].lower(), _KEYS, n=1)
            advice = f"did you mean {near[0]!r}?" if near else f"the keys are {listed(_KEYS)}"
            raise source.error(f"unknown key {quoted(key)}; {advice}")
    if "processing" not in fields:
        raise source.error("the key 'processing' is missing")
    fields.setdefault("name", source.stem)
    with located(source.label):
        instance = Instance(**fields)
    if fields.get("setup") is None:
        warn_of_no_setups(source.label, instance, "add the key 'setup'")
    return instance


def instance_json(instance: Instance) -> Iterator[str]:
    """Yield an instance's JSON text in pieces, with each row of a table on its own line."""
    yield f'{{\n{_INDENT}"version": {_VERSION}'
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
        table = getattr(instance, key)
        if key == "processing" or table.any():
            yield key, table


def _nested(value: Any, indent: str) -> Iterator[str]:
    """Yield a value's text. An array takes a line for each of its innermost rows."""
    if not isinstance(value, np.ndarray):
        yield json.dumps(value, ensure_ascii=False)
    elif value.ndim == 1:
        yield json.dumps(value.tolist(), separators=(",", ":"))
    else:
        for index, part in enumerate(value):
            opening = "," if index else "["
            yield f"{opening}\n{indent}{_INDENT}"
            yield from _nested(part, indent + _INDENT)
        yield f"\n{indent}]"
