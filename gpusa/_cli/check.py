"""`gpusa check`: what a schedule costs, or which rule it breaks."""

import argparse
import json

from gpusa._base.choices import MODES
from gpusa._base.errors import ScheduleError
from gpusa._base.limits import MAX_DECIMALS
from gpusa._cli import files, report

REPORT_VERSION = 1
_NOISE = 1e-13  # of floating point, as a share of a time


def add_arguments(parser: argparse.ArgumentParser) -> None:
    files.add_instance_arguments(parser)
    parser.add_argument(
        "schedule", metavar="RESULT", help="a saved result, or a list of the jobs in order"
    )
    parser.add_argument(
        "--mode",
        choices=MODES,
        help="the rules to hold it to (default: those that a JSON result names, else free)",
    )
    parser.add_argument("--gantt", metavar="FILE", help="draw it as .png, .svg or .pdf")
    parser.add_argument("--json", action="store_true", help="print the verdict as JSON")


def run(args: argparse.Namespace) -> int:
    from gpusa._io.schedules import read_plan
    from gpusa._model.sequences import strictest_mode

    files.check_outputs(args)
    instance = files.read_instance(args.path, args)
    try:
        plan = read_plan(args.schedule, instance)
        makespan = instance._data.to_user(plan.check(instance, args.mode))
    except ScheduleError as error:
        if args.json:
            print(json.dumps({"version": REPORT_VERSION, "valid": False, "error": str(error)}))
        raise ScheduleError(f"{args.schedule}: {error}") from None
    strictest = strictest_mode(instance._data, plan.sequence)
    mode = args.mode or plan.mode or strictest
    verdict = {"makespan": makespan, "mode": mode, "strictest_mode": strictest}
    also = f", and even in {strictest}" if mode != strictest else ""
    facts = {
        **report.understood(instance),
        "schedule": f"valid in mode {mode}{also}",
        "makespan": str(makespan),
    }
    if plan.start is not None:
        last_job = plan.sequence[-1, -1]
        stated = round(float(plan.start[-1, -1] + instance.processing[last_job, -1]), MAX_DECIMALS)
        if stated > makespan * (1 + _NOISE):
            verdict["stated_makespan"] = stated
            facts["makespan"] += f" without needless waiting; with the file's times, {stated:.15g}"
    if args.json:
        print(json.dumps({"version": REPORT_VERSION, "valid": True, **verdict}))
    else:
        report.show(facts)
    if args.gantt is not None:
        from gpusa._plots.gantt import save_gantt

        save_gantt(instance, plan.sequence, args.gantt)
    return 0
