"""Takes names from the labels of DataFrames that are given where arrays belong."""

from collections.abc import Iterable
from typing import Any

from gpusa._base.errors import InputError
from gpusa._base.names import as_list, clean_names


def frame_names(table: object, axis: str) -> tuple[str, ...] | None:
    """Return the labels of a DataFrame's "index" or "columns", if they are names.

    They are not if they only count from 0, in any order, or if they repeat or cannot be names.
    """
    if not (hasattr(table, "index") and hasattr(table, "columns")):
        return None
    labels = getattr(table, axis)
    if labels.name is None and set(labels) == set(range(len(labels))):
        return None
    try:
        return clean_names(labels, axis)
    except InputError:
        return None


def aligned(values: Any, table: object) -> Any:
    """Return a Series in the order of a DataFrame's rows, if both have the same names."""
    names = frame_names(table, "index")
    if names is None or not hasattr(values, "reindex"):
        return values
    index = getattr(table, "index")  # noqa: B009
    has_same_names = len(values) == len(names) and set(values.index) == set(index)
    return values.reindex(index) if has_same_names else values


def labelled_setups(
    family: object, family_names: Iterable[str | int] | None, setup: Any
) -> tuple[Iterable[str | int] | None, Any]:
    """Return the families' names, and the setups in their order, if a DataFrame has them by name.

    Otherwise the two arguments come back as they are.
    """
    down, across = frame_names(setup, "index"), frame_names(setup, "columns")
    if family is None or not down or not across or set(down) != set(across):
        return family_names, setup
    if family_names is not None:
        names = clean_names(family_names, "family_names")
        if set(names) != set(down):
            return names, setup
    elif all(label in down for label in as_list(family, "family")):
        names = down
    else:
        return None, setup
    rows = [down.index(name) for name in names]
    return names, setup.iloc[rows, [across.index(name) for name in names]]
