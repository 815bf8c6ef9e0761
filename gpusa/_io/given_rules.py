"""Gives an instance of any format the rules that the user states beside its file."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gpusa._base.names import as_list
from gpusa._io import sheet_roles
from gpusa._io.downtime import read_downtime
from gpusa._io.hints import Hints
from gpusa._io.json_parsing import parse_json
from gpusa._io.source import Source, located, reading
from gpusa._io.table import Table
from gpusa._model.instance import Instance, as_given, changed
from gpusa._model.origin import Origin


def with_given_rules(instance: Instance, label: str, hints: Hints, origin: Origin) -> Instance:
    """Return the instance with these rules in place of its own. Messages call it `label`."""
    changes: dict[str, Any] = dict(hints.rules)
    if "zero" in hints.skip:
        changes["processing"] = np.ma.masked_equal(instance.processing, 0)
    if hints.down is not None:
        changes["down"] = _downtime(instance, hints, origin)
    with located(label):
        return changed(instance, **changes) if changes else instance


def _downtime(instance: Instance, hints: Hints, origin: Origin) -> object:
    """Return the given downtime in a form that Instance takes."""
    down = hints.down
    if isinstance(down, str | os.PathLike):
        with reading(down, hints.encoding) as source:
            return _downtime_in_file(source, instance, hints, origin)
    if hasattr(down, "columns") or _has_rows(down):
        from gpusa._io.frames import downtime_table

        down = downtime_table(down)
    if isinstance(down, Table):
        return read_downtime(down, instance, hints, origin)
    return _for_copies(down, instance, origin)


def _for_copies(down: object, instance: Instance, origin: Origin) -> object:
    """Return the argument `down` of Instance, with an original's spells given to its copies."""
    if not origin.copies:
        return down
    original_of = {copy: name for name, copies in origin.copies.items() for copy in copies}
    in_file = list(dict.fromkeys(original_of.get(name, name) for name in instance.machine_names))
    if isinstance(down, Sequence | np.ndarray) and len(down) == len(in_file):
        down = dict(zip(in_file, down, strict=True))
    if not isinstance(down, Mapping):
        return down
    spells = {name: own for name, own in down.items() if name not in origin.copies}
    for copy, original in original_of.items():
        given = [(name, down[name]) for name in (original, copy) if down.get(name) is not None]
        spells[copy] = [spell for name, own in given for spell in as_list(own, f"down[{name!r}]")]
    return spells


def _downtime_in_file(source: Source, instance: Instance, hints: Hints, origin: Origin) -> object:
    """Read a table, or JSON that holds the value of the key `down`."""
    if source.is_json:
        down = parse_json(source, source.text())
        with located(source.label):  # so that a fault is placed in this file
            down = _for_copies(down, instance, origin)
            return as_given(changed(instance, down=down, flow="buffered"), "down")
    with sheet_roles.tables_of(source) as tables:
        table = sheet_roles.sheet_in_downtime_file(source, tables)
        return read_downtime(table, instance, hints, origin)


def _has_rows(down: object) -> bool:
    """Tell whether a list is of rows such as ("Saw", 10, 20), of which it may have none."""
    if not isinstance(down, Sequence):
        return False
    if not down:
        return True
    first = down[0]
    return isinstance(first, list | tuple) and bool(first) and isinstance(first[0], str | None)
