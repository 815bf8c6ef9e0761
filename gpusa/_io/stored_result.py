"""Schedules in JSON: a stored result, or only its sequence."""

import math
from collections.abc import Callable
from typing import Any

from gpusa._base.choices import MODES
from gpusa._base.errors import ScheduleError
from gpusa._base.files import FilePath
from gpusa._base.names import listed, quoted
from gpusa._io.json_format import check_version, parse_json
from gpusa._io.plan import Plan, as_sequence, in_ticks, job_indexes
from gpusa._io.result_json import RESULT_VERSION, SEARCH_FIELDS
from gpusa._io.source import Source, reading
from gpusa._model.instance import Instance
from gpusa._model.result import Result, checked_result

_LARGE_RESULT = 16 * 2**20


def read_json_plan(source: Source, instance: Instance) -> Plan:
    return _json_plan(source, _load(source), instance)


def read_result(path: FilePath, instance: Instance) -> Result:
    """Read a result that was stored as JSON, and check it against its instance.

    Args:
        path: a file that `Result.save` or `--output` wrote as `.json`.
        instance: the instance that was solved. The file does not hold its times.

    Returns:
        The result, with its history.

    Raises:
        InputError: if the file is no such result.
        ScheduleError: if its schedule or its makespan is not right for this instance.

    Example:
        >>> import gpusa
        >>> instance = gpusa.Instance([[4, 2], [1, 5]])
        >>> gpusa.solve(instance, steps=100, chains=8, seed=0).save("plan.json")
        >>> result = gpusa.read_result("plan.json", instance)
        >>> result.makespan, result.sequence
        (8, [[1, 0], [1, 0]])
    """
    with reading(path) as source:
        fields = _load(source) if source.is_json else None
        if not isinstance(fields, dict):
            raise source.error("this is not a result that gpusa stored as JSON")
        plan = _json_plan(source, fields, instance)
        for key, default in (("steps", 0), ("history", {}), ("chain_makespans", [])):
            fields.setdefault(key, default)
        for key, valid in _RESULT_FIELDS.items():
            if key not in fields or not valid(fields[key]):
                raise source.error(f"the key {key!r} is missing or damaged")
        return checked_result(
            instance,
            plan.sequence,
            claimed=plan.check(instance),
            lower_bound=round(in_ticks(instance, fields["lower_bound"])),
            mode=fields["mode"],
            history={
                key: [math.nan if value is None else value for value in column]
                for key, column in fields["history"].items()
            },
            chain_makespans=[round(in_ticks(instance, t)) for t in fields["chain_makespans"]],
            **{key: fields[key] for key in SEARCH_FIELDS},
        )


def _is_amount(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value < 2**80


def _is_history(value: object) -> bool:
    columns: list[Any] = list(value.values()) if isinstance(value, dict) else [None]
    return all(
        isinstance(column, list)
        and len(column) == len(columns[0])
        and not set(map(type, column)) & {list, dict}
        for column in columns
    )


_RESULT_FIELDS: dict[str, Callable[[Any], bool]] = {
    **dict.fromkeys(
        ("makespan", "lower_bound", "chains", "steps", "seconds", "candidates"), _is_amount
    ),
    **dict.fromkeys(("mode", "stop_reason", "backend"), lambda value: isinstance(value, str)),
    "seed": lambda value: value is None or isinstance(value, int),
    "history": _is_history,
    "chain_makespans": lambda value: isinstance(value, list) and all(map(_is_amount, value)),
}


def _load(source: Source) -> Any:
    if source.size > _LARGE_RESULT:
        # In a file of ours the operations, which follow from the sequence, are last and largest.
        start = source.text(source.size // 4)
        start, found, _ = start.partition('\n  "operations": [\n')
        if found and '\n  "sequence": ' in start:
            return parse_json(source, start + '"operations": []}')
    return parse_json(source, source.text())


def _json_plan(source: Source, fields: Any, instance: Instance) -> Plan:
    fields = fields if isinstance(fields, dict) else {"sequence": fields}
    check_version(source, fields.get("version", 1), RESULT_VERSION)
    orders, mode, makespan = (fields.get(key) for key in ("sequence", "mode", "makespan"))
    if not isinstance(orders, list):
        raise source.error("found no schedule: 'sequence' must list each machine's jobs in order")
    if mode is not None and mode not in MODES:
        raise source.error(f"mode must be one of {listed(MODES)}, not {quoted(mode)}")
    if makespan is not None and not _is_amount(makespan):
        raise source.error(f"makespan must be a number from 0, not {quoted(makespan)}")
    for_all = not any(isinstance(order, list) for order in orders)
    orders = [orders] if for_all else orders
    if not for_all and len(orders) != instance.n_machines:
        count = instance.n_machines
        raise ScheduleError(f"there are {count} machines, but the sequence has {len(orders)}")
    # If the jobs table has been sorted since, the stored names still say which job is which.
    stored, place = fields.get("job_names"), {name: j for j, name in enumerate(instance.job_names)}
    same_jobs = isinstance(stored, list) and sorted(map(str, stored)) == sorted(place)
    now = (
        [place[str(name)] for name in fields["job_names"]] if same_jobs else range(instance.n_jobs)
    )
    for index, order in enumerate(orders):
        kinds = set(map(type, order)) if isinstance(order, list) else {None}
        if kinds == {str}:
            orders[index] = job_indexes(source.label, order, instance)
        elif not kinds <= {int}:
            raise source.error("a machine's jobs are a list of indexes from 0, or of names")
        elif order and not 0 <= min(order) <= max(order) < instance.n_jobs:
            wrong = min(order) if min(order) < 0 else max(order)
            raise ScheduleError(
                f"there is no job {wrong}: they are numbered 0 to {instance.n_jobs - 1}"
            )
        else:
            orders[index] = [now[job] for job in order]
    return Plan(as_sequence(instance, orders), mode, makespan)
