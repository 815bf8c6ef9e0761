"""Reads back a whole result that was stored as JSON."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import Any

from gpusa._base.choices import DEFAULT_OBJECTIVE
from gpusa._base.files import FilePath
from gpusa._base.limits import MAX_TICKS
from gpusa._io.json_plan import is_amount, load_schedule, plan_of
from gpusa._io.plan import is_count_of
from gpusa._io.result_json import SEARCH_FIELDS
from gpusa._io.source import Source, located, reading
from gpusa._model.changes import Changes
from gpusa._model.checks import require_instance
from gpusa._model.instance import Instance
from gpusa._model.objective import Objective
from gpusa._model.result import Result, checked_result


def read_result(path: FilePath, instance: Instance) -> Result:
    """Read a result that was stored as JSON, and check it against its instance.

    Args:
        path: a file that `Result.save` or `--output` wrote as `.json`.
        instance: the instance that was solved. The file does not hold its times.

    Returns:
        The result, with its history.

    Raises:
        InputError: if the file is no such result, or the instance does not fit its objective.
        ScheduleError: if its schedule, its makespan or its cost is not right for this instance.

    Example:
        >>> import gpusa
        >>> instance = gpusa.Instance([[4, 2], [1, 5]])
        >>> gpusa.solve(instance, steps=100, chains=8, seed=0).save("plan.json")
        >>> result = gpusa.read_result("plan.json", instance)
        >>> result.makespan, result.sequence
        (8, [[1, 0], [1, 0]])
    """
    require_instance(instance)
    with reading(path) as source:
        fields = load_schedule(source) if source.is_json else None
        if not isinstance(fields, dict):
            raise source.error("this is not a result that gpusa stored as JSON")
        plan = plan_of(source, fields, instance)
        optional: dict[str, Any] = {"steps": 0, "history": {}, "chain_makespans": []}
        fields = optional | fields
        for key, is_valid in _CHECKS.items():
            if key not in fields or not is_valid(fields[key]):
                raise source.error(f"the key {key!r} is missing or damaged")
        line = plan.line(instance)
        with located(source.label):
            objective = Objective.of(line._data, plan.objective or DEFAULT_OBJECTIVE)
        if plan.cost is None and objective.text != DEFAULT_OBJECTIVE:
            raise source.error("the key 'cost' is missing or damaged")
        cost = objective.cost(plan.check(line, objective=objective))
        bound, tick = fields["lower_bound"], objective.data.unit
        is_optimal = is_count_of(bound, cost, objective.unit)  # a float may round a large cost up
        chain_ticks = [round(Fraction(time) / tick) for time in fields["chain_makespans"]]
        result = checked_result(
            line,
            plan.sequence,
            objective=objective,
            claimed=cost,
            lower_bound=cost if is_optimal else round(Fraction(bound) / objective.unit),
            mode=fields["mode"],
            history={key: _with_nans(column) for key, column in fields["history"].items()},
            chain_makespans=[min(ticks, MAX_TICKS) for ticks in chain_ticks],
            **{key: fields[key] for key in SEARCH_FIELDS},
        )
        if plan.replan is None:
            return result
        changes = _changes(source, fields["replan"])
        return replace(result, instance=instance, _replanned=line, _changes=changes)


def _changes(source: Source, replan: dict[str, Any]) -> Changes:
    """Return what a stored re-plan says of the plan before it."""
    stored: dict[str, Any] = {key: replan.get(key) for key in Changes._fields}
    changes = Changes(**stored)
    are_counts = type(changes.moved) is int and type(changes.held_up) is int
    if not (are_counts and _are_texts(changes.added) and _are_texts(changes.dropped)):
        raise source.error("the key 'replan' is damaged")
    return changes


def _with_nans(column: list[Any]) -> list[Any]:
    """Put NaN back where JSON has null."""
    return [math.nan if value is None else value for value in column]


def _is_text(value: object) -> bool:
    return isinstance(value, str)


def _are_texts(value: object) -> bool:
    return isinstance(value, list) and all(map(_is_text, value))


def _is_seed(value: object) -> bool:
    return value is None or isinstance(value, int)


def _are_amounts(value: object) -> bool:
    return isinstance(value, list) and all(map(is_amount, value))


def _is_history(value: object) -> bool:
    """Tell whether a value maps names to flat lists that are all equally long."""
    if not isinstance(value, dict):
        return False
    for column in value.values():
        if not isinstance(column, list) or set(map(type, column)) & {list, dict}:
            return False
    return len(set(map(len, value.values()))) <= 1


# What each key of a stored result must hold. The sequence is checked as a plan.
_CHECKS: dict[str, Callable[[object], bool]] = {
    "makespan": is_amount,
    "lower_bound": is_amount,
    "chains": is_amount,
    "steps": is_amount,
    "seconds": is_amount,
    "candidates": is_amount,
    "mode": _is_text,
    "stop_reason": _is_text,
    "backend": _is_text,
    "seed": _is_seed,
    "history": _is_history,
    "chain_makespans": _are_amounts,
}
