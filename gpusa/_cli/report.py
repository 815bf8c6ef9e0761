"""What the commands print, and how they deliver a result."""

import argparse
import sys
from typing import TYPE_CHECKING

from gpusa._base.errors import InputError
from gpusa._base.names import counted, first_few, listed, one_line, quoted
from gpusa._model.origin import LEFT_OUT

if TYPE_CHECKING:
    from gpusa._model.instance import Instance
    from gpusa._model.result import Result

_MOST_NAMES = 20  # in one line


def show(facts: dict[str, str]) -> None:
    """Print a line for each fact, with the values aligned."""
    print("\n".join(f"{key:<12} {value}" for key, value in facts.items()))


def understood(instance: "Instance") -> dict[str, str]:
    """Return the facts about an instance, and what its reader chose, left out or converted."""
    from gpusa._model.calendar_arguments import calendar_text
    from gpusa._model.facts import rule_facts, stage_facts

    origin = instance._origin
    facts = {"instance": describe(instance), **stage_facts(instance), **rule_facts(instance)}
    if instance._calendar:
        facts["calendar"] = calendar_text(instance._calendar)
    if len(origin.sheets) > 1:
        read = [
            f"{role} from {title!r}" for title, role in origin.sheets.items() if role != LEFT_OUT
        ]
        unread = [repr(title) for title, role in origin.sheets.items() if role == LEFT_OUT]
        left_out = f"; left out: {first_few(unread, _MOST_NAMES)}" if unread else ""
        facts["sheets"] = ", ".join(read) + left_out
    if any(table.is_transposed for table in origin.tables.values()):
        facts["transposed"] = "the machines are in rows"
    if columns := origin.columns_left_out():
        names = [quoted(column.heading) if column.heading else column.number for column in columns]
        reasons = [f"{name} ({column.reason})" for name, column in zip(names, columns, strict=True)]
        noun = "column" if len(columns) == 1 else "columns"
        facts["left out"] = f"{noun} {first_few(reasons, _MOST_NAMES)}"
    if origin.unit:
        converted = f", converted from {' and '.join(origin.converted)}" if origin.converted else ""
        facts["unit"] = origin.unit + converted
    return facts


def describe(instance: "Instance") -> str:
    """Say in one line what was understood of an instance."""
    data = instance._data
    machines = counted(instance.n_machines, "machine")
    parts = [
        counted(instance.n_jobs, "job"),
        counted(instance.n_families, "family"),
        f"{machines} ({listed(instance.machine_names, _MOST_NAMES)})",
    ]
    if len(data.setup) > 1:
        parts.append("setups for each machine")
    else:
        parts.append("setups" if data.setup.any() else "no setups")
    if data.initial_setup.any():
        parts.append("initial setups")
    if data.release.any():
        parts.append("release dates")
    if data.due is not None:
        parts.append("due dates")
    if data.weight is not None:
        parts.append("weights")
    return (f"{one_line(instance.name)}: " if instance.name else "") + ", ".join(parts)


def deliver(result: "Result", args: argparse.Namespace) -> None:
    """Write the files and print the result. If `--output` fails, the JSON is printed instead."""
    from gpusa._model.result import summary

    try:
        if args.output is not None:
            result.save(args.output)
    except (InputError, MemoryError, KeyboardInterrupt):
        _print_json(result)
        print("gpusa: the result was not saved, so it is printed as JSON", file=sys.stderr)
        raise
    try:
        if args.gantt is not None:
            from gpusa._plots.chart_file import save_chart

            save_chart(result._line, result.sequence, args.gantt, result.objective, result)
    finally:
        if args.json:
            _print_json(result)
        else:
            last = {"order": _first_jobs(result)} if args.output is None else {"saved": args.output}
            show({**understood(result.instance), **summary(result), **last})


def _print_json(result: "Result") -> None:
    from gpusa._io.result_json import result_json_parts

    sys.stdout.writelines(result_json_parts(result))
    print()


def _first_jobs(result: "Result") -> str:
    """List the start of the jobs' order, or of the first machine's, and say how to get the rest."""
    from gpusa._model.operations import job_columns
    from gpusa._model.sequences import common_order, job_orders

    if result.instance._data.rules.stage is not None:
        starting = job_columns(result._line, result.sequence)["job"].tolist()
        return f"{listed(starting, _MOST_NAMES)} (as they start); --output saves each machine's"
    orders = job_orders(result.instance._data, result.sequence)
    shared = common_order(orders)
    orders_differ = shared is None
    first = next(order for order in orders if len(order))
    names = [result.instance.job_names[job] for job in (first if shared is None else shared)]
    text = listed(names, _MOST_NAMES)
    if orders_differ:
        text += " (on the first machine)"
    if orders_differ or len(names) > _MOST_NAMES:
        text += "; --output saves it all"
    return text
