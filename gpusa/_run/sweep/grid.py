"""A sweep's arguments as a list of runs, every one of them checked."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import islice, product
from math import prod
from typing import Any

from gpusa._base.errors import InputError
from gpusa._model.instance import Instance
from gpusa._search.options import OPTIONS, Run, Settings, options_of, settle

MOST_RUNS = 1_000_000


def named_instances(given: object) -> dict[str, Instance]:
    """Give each instance a distinct name. A missing or repeated one gets a number, from 1."""
    if isinstance(given, dict):
        instances = list(given.values())
        names = [str(key) for key in given]
    else:
        instances = _values("instances", given)
        names = [getattr(instance, "name", None) or "" for instance in instances]
    if not instances or not all(isinstance(instance, Instance) for instance in instances):
        raise InputError("sweep needs an Instance or a list of them; gpusa.read(path) makes one")
    numbered = [f"{name} #{number}".lstrip() for number, name in enumerate(names, 1)]
    labels = [
        name if name and names.count(name) == 1 else with_number
        for name, with_number in zip(names, numbered, strict=True)
    ]
    if len(set(labels)) < len(labels):
        labels = numbered
    return dict(zip(labels, instances, strict=True))


def expand(options: Mapping[str, object], instances: int) -> tuple[Settings, list[Run]]:
    """Return every combination of the options of a `Run`, with the seed changing fastest."""
    varied = [name for name in options_of(Run) if name in options and name != "seed"]
    axes = {name: _values(name, options[name]) for name in varied}
    seeds = _values("seeds", options["seed"])
    count = instances * len(seeds) * prod(map(len, axes.values()))
    if count > MOST_RUNS:
        raise InputError(f"the grid has {count:,} runs or more; a sweep takes {MOST_RUNS:,}")
    for name, values in (("steps", axes["steps"]), ("seeds", seeds)):
        if any(value is None for value in values):
            raise InputError(f"{name} must be whole numbers in a sweep, not None")
    seeds = [OPTIONS["seed"].checked("seed", seed) for seed in seeds]

    has_fixed_schedules = any(cooling != "auto" for cooling in axes["cooling"])
    distinct: dict[Run, None] = {}  # a set that keeps its order
    for combination in product(*axes.values()):
        own = {**options, **dict(zip(axes, combination, strict=True)), "seed": 0}
        if has_fixed_schedules and own["cooling"] == "auto":
            own |= {"t0": None, "tf": None}  # it has no temperatures to vary, so it appears once
        settings, run = settle(**own)
        distinct[run] = None
    return settings, [replace(run, seed=seed) for run in distinct for seed in seeds]


def _values(name: str, given: Any) -> list[Any]:
    """Return an argument that is one value, or any iterable of them, as a list."""
    if hasattr(given, "tolist"):
        given = given.tolist()
    if isinstance(given, str) or not isinstance(given, Iterable):
        return [given]
    values = list(islice(given, MOST_RUNS + 1))
    if not values:
        raise InputError(f"{name} is an empty list; give at least one value")
    return values
