"""Instances in JSON, and the guarded parsing that stored results share."""

import difflib
import json
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from gpusa._base.errors import InputError, warn
from gpusa._base.limits import MAX_JOBS, MAX_OPERATIONS, MAX_SETUPS
from gpusa._base.names import listed, quoted
from gpusa._io.source import Source, located
from gpusa._model.instance import Instance

INSTANCE_VERSION = 1
KEYS = (
    *("version", "name", "job_names", "family_names", "machine_names"),
    *("processing", "family", "release", "setup", "initial_setup"),
)
_MAX_LISTS = 10 * MAX_JOBS


def parse_json(source: Source, text: str) -> Any:
    # Counting is quick, and parsing takes many times the text's memory.
    if text.count("[") + text.count("{") > _MAX_LISTS:
        raise source.error(f"too many lists and objects: the limit is {_MAX_LISTS:,}")
    if text.count(",") > MAX_OPERATIONS + MAX_SETUPS:
        raise source.error(f"too many values: the limit is {MAX_OPERATIONS + MAX_SETUPS:,}")
    try:
        with located(source.label):
            return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        cause = f"not valid JSON at column {error.colno}: {error.msg}"
        raise source.error(cause, error.lineno) from None
    except RecursionError:
        raise source.error("the JSON is nested too deeply") from None
    except InputError:
        raise
    except ValueError:
        raise source.error("a number has too many digits") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f"the key {quoted(key)} is there more than once")
    return fields


def check_version(source: Source, version: object, newest: int) -> None:
    if isinstance(version, bool) or not isinstance(version, int | float) or not version >= 1:
        raise source.error(f"version must be a number from 1, not {version!r:.40}")
    if version > newest:
        raise source.error(f"format version {version} is newer than this gpusa; upgrade gpusa")


def read_json(source: Source) -> Instance:
    fields = parse_json(source, source.text())
    if not isinstance(fields, dict):
        raise source.error('an instance is a JSON object, such as {"processing": [[1, 2], [3, 4]]}')
    if "sequence" in fields and "processing" not in fields:
        raise source.error("this is a result, not an instance")
    check_version(source, fields.pop("version", 1), INSTANCE_VERSION)
    for key in fields:
        if key not in KEYS:
            near = difflib.get_close_matches(key[:40].lower(), KEYS, 1)
            advice = f"did you mean {near[0]!r}?" if near else f"the keys are {listed(KEYS)}"
            raise source.error(f"unknown key {quoted(key)}; {advice}")
    if "processing" not in fields:
        raise source.error("the key 'processing' is missing")
    with located(source.label):
        instance = Instance(**{"name": source.stem} | fields)
    if fields.get("setup") is None:
        warn_of_no_setups(source.label, instance, "add the key 'setup'")
    return instance


def warn_of_no_setups(label: str, instance: Instance, advice: str) -> None:
    if instance.n_families > 1:
        warn(
            f"{label} has {instance.n_families:,} families but no setups, so a change of family "
            f"takes no time; {advice}"
        )


def instance_json(instance: Instance) -> Iterator[str]:
    """The text in pieces, a row of a table to a line. What equals its default is left out."""
    defaults: dict[str, object] = {
        "name": None,
        "job_names": tuple(map(str, range(instance.n_jobs))),
        "family_names": tuple(map(str, range(instance.n_families))),
        "machine_names": tuple(f"M{k + 1}" for k in range(instance.n_machines)),
    }
    yield f'{{\n  "version": {INSTANCE_VERSION}'
    for key in KEYS[1:]:
        value = getattr(instance, key)
        if value != defaults[key] if key in defaults else key == "processing" or value.any():
            yield f',\n  "{key}": '
            yield from _nested(value, "  ")
    yield "\n}\n"


def _nested(value: Any, indent: str) -> Iterator[str]:
    if not isinstance(value, np.ndarray):
        yield json.dumps(value, ensure_ascii=False)
    elif value.ndim == 1:
        yield json.dumps(value.tolist(), separators=(",", ":"))
    else:
        for index, part in enumerate(value):
            yield f"{',' if index else '['}\n{indent}  "
            yield from _nested(part, indent + "  ")
        yield f"\n{indent}]"
