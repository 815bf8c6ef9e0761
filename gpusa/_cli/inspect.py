"""`gpusa inspect`: what was understood of a file, and why."""

import argparse
import json
from dataclasses import asdict

from gpusa._base.errors import InputError
from gpusa._base.names import listed, one_line
from gpusa._cli import files, report
from gpusa._model.origin import Origin, TableRoles

REPORT_VERSION = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    files.add_instance_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print the roles and rules as JSON")


def run(args: argparse.Namespace) -> int:
    from gpusa._cli.rule_details import rule_details, rule_fields
    from gpusa._io.stage_doubts import likely_groups, parallel_flags

    origin = Origin()
    try:
        instance = files.read_instance(args.path, args, origin)
    except InputError:
        if not args.json:  # the roles so far help to understand the refusal
            _print_tables(origin)
        raise
    groups = likely_groups(instance.machine_names, instance.stage.tolist())
    if args.json:
        fields = {**asdict(origin), **rule_fields(instance), "perhaps_parallel": groups}
        print(json.dumps({"version": REPORT_VERSION, **fields}))
        return 0
    facts = report.understood(instance)
    facts.setdefault("unit", "not stated")
    facts |= rule_details(instance)
    if groups:
        advice = f"if a job needs only one of them, give {parallel_flags(groups)}"
        facts["in series"] = f"{'; '.join(map(listed, groups))}; {advice}"
    report.show(facts)
    _print_tables(origin)
    return 0


def _print_tables(origin: Origin) -> None:
    for name, table in origin.tables.items():
        if table.header:
            print()
            form = f"{table.form}, " if table.form else ""
            report.show({name: table.label, "layout": f"{form}with the header in {table.header}"})
            if table.passed_over:
                report.show({"passed over": listed(table.passed_over)})
            _print_columns(table)


def _print_columns(table: TableRoles) -> None:
    if not table.columns:
        return
    rows = [("row" if table.is_transposed else "column", "heading", "role", "unit", "why")]
    for column in sorted(table.columns, key=lambda column: column.number):
        heading = one_line(column.heading)
        rows.append((str(column.number), heading, column.role, column.unit or "", column.reason))
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    for cells in rows:
        print("  " + "  ".join(map(str.ljust, cells, widths)).rstrip())
