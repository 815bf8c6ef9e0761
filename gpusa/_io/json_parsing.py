"""Parses JSON within limits, and checks its version, for instances and for results."""

import json
from collections import Counter
from typing import Any

from gpusa._base.errors import InputError
from gpusa._base.limits import MAX_JOBS, MAX_OPERATIONS, MAX_SETUPS
from gpusa._base.names import quoted
from gpusa._io.source import Source, located

_MAX_LISTS = 10 * MAX_JOBS
_MAX_VALUES = MAX_OPERATIONS + MAX_SETUPS


def parse_json(source: Source, text: str) -> Any:
    """Return what the JSON text holds. Every fault is an InputError about `source`."""
    # Counting is quick, and parsing takes many times the text's memory.
    if text.count("[") + text.count("{") > _MAX_LISTS:
        raise source.error(f"too many lists and objects: the limit is {_MAX_LISTS:,}")
    if text.count(",") > _MAX_VALUES:
        raise source.error(f"too many values: the limit is {_MAX_VALUES:,}")
    try:
        with located(source.label):
            return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        cause = f"not valid JSON at column {error.colno}: {error.msg}"
        raise source.error(cause, error.lineno) from None
    except RecursionError:
        raise source.error("the JSON is nested too deeply") from None
    except InputError:  # a ValueError too, but already explained
        raise
    except ValueError:
        raise source.error("a number has too many digits") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Make an object's dict. A repeated key is refused, where `json` would keep its last value."""
    fields = dict(pairs)
    if len(fields) < len(pairs):
        repeated, _ = Counter(key for key, _ in pairs).most_common(1)[0]
        raise InputError(f"the key {quoted(repeated)} is there more than once")
    return fields


def check_version(source: Source, version: object, newest: int) -> None:
    """Refuse a format version that is no number, or newer than this code reads."""
    if isinstance(version, bool) or not isinstance(version, int | float) or not version >= 1:
        raise source.error(f"version must be a number from 1, not {version!r:.40}")
    if version > newest:
        raise source.error(f"format version {version} is newer than this gpusa; upgrade gpusa")
