"""Gives an instance of any format the rules that the user states beside its file."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from gpusa._io import downtime, sheet_roles
from gpusa._io.hints import Hints
from gpusa._io.source import located, reading
from gpusa._io.table import Table
from gpusa._model.instance import Instance, changed
from gpusa._model.origin import Origin


def with_given_rules(instance: Instance, label: str, hints: Hints, origin: Origin) -> Instance:
    """Return the instance with these rules in place of its own. Messages call it `label`."""
    changes: dict[str, Any] = dict(hints.rules)
    if "zero" in hints.skip:
        changes["processing"] = np.ma.masked_equal(instance.processing, 0)
    with _table_of_downtime(hints) as table:
        if table is not None:
            changes["down"] = downtime.read_downtime(table, instance, hints, origin)
        elif hints.down is not None:
            changes["down"] = hints.down
    with located(label):
        return changed(instance, **changes) if changes else instance


@contextmanager
def _table_of_downtime(hints: Hints) -> Iterator[Table | None]:
    """Yield the downtime as a table, or None if it is in a form that Instance takes."""
    down = hints.down
    if isinstance(down, str | os.PathLike):
        with reading(down, hints.encoding) as source, sheet_roles.tables_of(source) as tables:
            yield sheet_roles.sheet_in_downtime_file(source, tables)
    elif hasattr(down, "columns") or _has_rows(down):
        from gpusa._io.frames import downtime_table

        yield downtime_table(down)
    else:
        yield down if isinstance(down, Table) else None


def _has_rows(down: object) -> bool:
    """Tell whether a list begins with a row such as ("Saw", 10, 20)."""
    first = down[0] if isinstance(down, Sequence) and down else None
    return isinstance(first, list | tuple) and bool(first) and isinstance(first[0], str)
