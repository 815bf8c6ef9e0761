"""Reads a schedule from JSON: a stored result, or only its sequence."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from gpusa._base.choices import MODES
from gpusa._base.errors import ScheduleError
from gpusa._base.limits import MAX_TICKS
from gpusa._base.names import listed, quoted
from gpusa._io.json_parsing import check_version, parse_json
from gpusa._io.plan import Plan, as_sequence, fault_under, job_indexes, known_objective
from gpusa._io.replan.begun_work import as_replanned
from gpusa._io.result_json import RESULT_VERSION
from gpusa._io.source import Source
from gpusa._io.timed_rows import TimedRows, json_rows
from gpusa._model.instance import Instance
from gpusa._model.sequences import Orders

_LARGE_RESULT = 16 * 2**20  # bytes
_ENDING = 2**16  # bytes, which hold the keys after the operations
_LARGEST_AMOUNT = 2**200  # above any real count, time or cost, and far from overflowing a float


def read_json_plan(source: Source, instance: Instance) -> Plan:
    """Read the schedule in a JSON file."""
    return plan_of(source, load_schedule(source), instance)


def read_json_rows(source: Source) -> TimedRows:
    """Read the operations of a stored result."""
    fields = parse_json(source, source.text())
    if isinstance(fields, dict):
        check_version(source, fields.get("version", 1), RESULT_VERSION)
    return json_rows(source, fields)


def load_schedule(source: Source) -> Any:
    """Parse a JSON file. Of a large result that gpusa wrote, the operations are left unread."""
    if source.size > _LARGE_RESULT:
        # They take over three quarters of the file, and but in a re-plan follow from the sequence.
        start = source.text(source.size // 4)
        before, found, _ = start.partition('\n  "operations": [\n')
        with source.open() as file:
            file.seek(max(source.size - _ENDING, 0))
            _, closed, after = file.read().rpartition(b"\n  ]")
        has_all = '\n  "sequence": ' in before and b'\n  "replan": ' not in after
        if found and closed and has_all and after.isascii():
            return parse_json(source, before + '"operations": []' + after.decode())
    return parse_json(source, source.text())


def is_amount(value: object) -> bool:
    """Tell whether a parsed value is a number that a time or a count could be."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return False
    return 0 <= value < _LARGEST_AMOUNT


def plan_of(source: Source, parsed: Any, instance: Instance) -> Plan:
    """Return the schedule in parsed JSON: an object with the key `sequence`, or that list alone."""
    fields = parsed if isinstance(parsed, dict) else {"sequence": parsed}
    version = fields.get("version", 1)
    check_version(source, version, RESULT_VERSION)
    orders = fields.get("sequence")
    mode = fields.get("mode")
    makespan = fields.get("makespan")
    if not isinstance(orders, list):
        raise source.error("found no schedule: 'sequence' must list each machine's jobs in order")
    if mode is not None and mode not in MODES:
        raise source.error(f"mode must be one of {listed(MODES)}, not {quoted(mode)}")
    if makespan is not None and not is_amount(makespan):
        raise source.error(f"makespan must be a number from 0, not {quoted(makespan)}")
    objective = known_objective(fields.get("objective"))
    cost = fields["cost"] if is_amount(fields.get("cost")) else None
    # Version 1 left these keys to other programs.
    for key, value in (("objective", objective), ("cost", cost)):
        if version > 1 and key in fields and value is None:
            raise source.error(f"the key {key!r} is damaged: it holds {quoted(fields[key])}")

    rules = fields["rules"] if version > 1 and isinstance(fields.get("rules"), str) else None
    try:
        sequence = _sequence(source, orders, fields.get("job_names"), instance)
    except ScheduleError as error:
        raise fault_under(rules, error, instance) from None
    plan = Plan(sequence, mode, makespan, objective=objective, cost=cost, rules=rules)
    if version == 1 or "replan" not in fields:
        return plan
    now: Any = fields["replan"].get("now") if isinstance(fields["replan"], dict) else None
    rows = json_rows(source, fields)
    if not is_amount(now) or now > MAX_TICKS or rows.is_kept is None:
        raise source.error("the key 'replan' is damaged, or the operations lack 'kept'")
    return replace(plan, replan=partial(as_replanned, rows=rows, now=now))


def _sequence(source: Source, orders: list[Any], job_names: object, instance: Instance) -> Orders:
    """Return the sequence in a list of jobs, or in such a list for each machine."""
    if not any(isinstance(order, list) for order in orders):
        orders = [orders]  # one order for all machines
    elif len(orders) != instance.n_machines:
        count = instance.n_machines
        raise ScheduleError(f"there are {count} machines, but the sequence has {len(orders)}")
    current = _current_indexes(job_names, instance)
    return as_sequence(instance, [_order(source, order, current, instance) for order in orders])


def _current_indexes(stored_names: object, instance: Instance) -> Sequence[int]:
    """Return the index that each job of the file has in the instance.

    If the jobs table has been sorted since, the stored names still say which job is which.
    """
    if isinstance(stored_names, list):
        names = [str(name) for name in stored_names]
        if sorted(names) == sorted(instance.job_names):
            index_of = {name: job for job, name in enumerate(instance.job_names)}
            return [index_of[name] for name in names]
    return range(instance.n_jobs)


def _order(source: Source, jobs: Any, current: Sequence[int], instance: Instance) -> list[int]:
    """Return one machine's jobs, which the file gives by name or by index, as indexes."""
    kinds = set(map(type, jobs)) if isinstance(jobs, list) else None
    if kinds == {str}:
        return job_indexes(source.label, jobs, instance)
    if kinds is None or not kinds <= {int}:
        raise source.error("a machine's jobs are a list of indexes from 0, or of names")
    if jobs and (min(jobs) < 0 or max(jobs) >= instance.n_jobs):
        wrong = min(jobs) if min(jobs) < 0 else max(jobs)
        raise ScheduleError(
            f"there is no job {wrong}: they are numbered 0 to {instance.n_jobs - 1}"
        )
    return [current[job] for job in jobs]
