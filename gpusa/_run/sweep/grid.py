"""A sweep's arguments as a list of runs, every one of them checked."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice, product
from math import prod
from typing import Any

from gpusa._base.checks import whole
from gpusa._base.errors import InputError
from gpusa._base.limits import MAX_SEED
from gpusa._model.instance import Instance
from gpusa._search.options import Run, Settings, settle

MOST_RUNS = 1_000_000


def named_instances(given: object) -> dict[str, Instance]:
    """An instance without a name of its own is told apart by its number, from 1."""
    if isinstance(given, dict):
        names, found = list(map(str, given)), list(given.values())
    else:
        found = values_of("instances", given)
        names = [getattr(instance, "name", None) or "" for instance in found]
    if not found or not all(isinstance(instance, Instance) for instance in found):
        raise InputError("sweep needs an Instance or a list of them; gpusa.read(path) makes one")
    labels = [
        name if name and names.count(name) == 1 else f"{name} #{number}".lstrip()
        for number, name in enumerate(names, 1)
    ]
    if len(set(labels)) < len(labels):
        labels = [f"{name} #{number}".lstrip() for number, name in enumerate(names, 1)]
    return dict(zip(labels, found, strict=True))


def values_of(name: str, given: Any) -> list[Any]:
    given = given.tolist() if hasattr(given, "tolist") else given
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [given]
    values = list(islice(given, MOST_RUNS + 1))
    if not values:
        raise InputError(f"{name} is an empty list; give at least one value")
    return values


def expand(shared: dict[str, Any], axes: dict[str, Any], copies: int) -> tuple[Settings, list[Run]]:
    """Every combination, the last axis changing fastest. `copies` is the number of instances."""
    lists = {name: values_of(name, given) for name, given in axes.items()}
    if (count := copies * prod(map(len, lists.values()))) > MOST_RUNS:
        raise InputError(f"the grid has {count:,} runs or more; a sweep takes {MOST_RUNS:,}")
    for name in ("steps", "seeds"):
        if any(value is None for value in lists[name]):
            raise InputError(f"{name} must be whole numbers in a sweep, not None")
    seeds = [whole("seed", seed, 0, MAX_SEED) for seed in lists.pop("seeds")]
    # Beside fixed schedules, steering appears once, since it has no temperatures to vary.
    mixed = any(cooling != "auto" for cooling in lists["cooling"])
    distinct: dict[Run, None] = {}
    for values in product(*lists.values()):
        options = dict(zip(lists, values, strict=True))
        if mixed and options["cooling"] == "auto":
            options |= {"t0": None, "tf": None}
        settings, run = settle(**shared, **options, seed=0)
        distinct[run] = None
    return settings, [replace(run, seed=seed or 0) for run in distinct for seed in seeds]
