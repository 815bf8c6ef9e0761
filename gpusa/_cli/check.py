"""`gpusa check`: what a schedule costs, or which rule it breaks."""

import argparse
import json
from typing import TYPE_CHECKING, Any

from gpusa._base.choices import DEFAULT_OBJECTIVE, MODES, Mode
from gpusa._base.errors import InputError, ScheduleError
from gpusa._cli import files, flags, report

if TYPE_CHECKING:
    from gpusa._io.plan import Plan
    from gpusa._model.instance import Instance
    from gpusa._model.objective import Objective
    from gpusa._model.timetable import Timetable

REPORT_VERSION = 1
_NOISE = 1e-13  # of floating point, as a share of a time

Verdict = dict[str, Any]  # what `--json` prints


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
    parser.add_argument(
        "--objective",
        metavar="NAME",
        help="what its cost is, as in solve (default: the one that a result names, else makespan)",
    )
    flags.add_replan_flags(parser, "hold it to what has begun in this earlier plan, with --now")
    parser.add_argument("--gantt", metavar="FILE", help=files.GANTT_HELP)
    parser.add_argument("--json", action="store_true", help="print the verdict as JSON")


def run(args: argparse.Namespace) -> int:
    from gpusa._io.schedules import read_plan

    files.check_outputs(args)
    instance = files.read_instance(args.path, args)
    replanned = _replanned(instance, args)
    try:
        plan = read_plan(args.schedule, instance)
        instance = replanned or plan.line(instance)
        objective = _objective(instance, plan, args)
        verdict = _verdict(instance, plan, objective, args.mode)
        stated = plan.stated_times(instance)
    except ScheduleError as error:
        if args.json:
            print(json.dumps({"version": REPORT_VERSION, "valid": False, "error": str(error)}))
        raise ScheduleError(f"{args.schedule}: {error}") from None
    if stated is not None:
        verdict |= _cost_of_waiting(stated, verdict)
    if args.json:
        print(json.dumps({"version": REPORT_VERSION, "valid": True, **verdict}))
    else:
        report.show(report.understood(instance) | _facts(instance, plan, verdict, stated))
    if args.gantt is not None:
        from gpusa._plots.chart_file import save_chart

        save_chart(instance, plan.sequence, args.gantt, objective.text)
    return 0


def _replanned(instance: "Instance", args: argparse.Namespace) -> "Instance | None":
    """Return the instance with the work that `--keep` and `--now` fix, if they are given."""
    if args.keep is None and args.now is None:
        return None
    from gpusa._io.replan.kept_plan import read_kept_plan

    return read_kept_plan(instance, args.keep, args.now).line


def _objective(instance: "Instance", plan: "Plan", args: argparse.Namespace) -> "Objective":
    """Return the objective of the flag, else of the file, else of the instance's settings."""
    from gpusa._model.objective import Objective

    if args.objective is not None:
        return Objective.of(instance._data, args.objective)
    of_the_instance = instance.options.get("objective", DEFAULT_OBJECTIVE)
    try:
        return Objective.of(instance._data, plan.objective or of_the_instance)
    except InputError as error:
        raise InputError(f"{args.schedule}: {error}; --objective chooses another") from None


def _verdict(
    instance: "Instance", plan: "Plan", objective: "Objective", mode: Mode | None
) -> Verdict:
    """Return what is true of a sequence in which nothing waits longer than it must."""
    from gpusa._model.evaluator import measure
    from gpusa._model.objective import user_measures
    from gpusa._model.sequences import strictest_mode

    data = instance._data
    counted = plan.check(instance, mode, objective)
    strictest = strictest_mode(data, plan.sequence)
    # The objective's data lacks the due dates or weights that it ignores.
    measures = counted if objective.data is data else measure(data, plan.sequence, "free")
    return {
        "makespan": objective.data.to_user(counted.makespan),
        "mode": mode or plan.mode or strictest,
        "strictest_mode": strictest,
        "objective": objective.text,
        "cost": objective.to_user(objective.cost(counted)),
        "measures": user_measures(data, measures),
    }


def _cost_of_waiting(stated: "Timetable", verdict: Verdict) -> Verdict:
    """Return the makespan and the cost at the file's own times, where those are higher."""
    from gpusa._model.evaluator import measures_of
    from gpusa._model.objective import worth_of

    measures = measures_of(stated)
    figures = {
        "makespan": float(measures.makespan * stated.data.unit),
        "cost": float(worth_of(stated.data, verdict["objective"], measures)),
    }
    higher = (key for key, figure in figures.items() if figure > verdict[key] * (1 + _NOISE))
    return {f"stated_{key}": figures[key] for key in higher}


def _facts(
    instance: "Instance", plan: "Plan", verdict: Verdict, stated: "Timetable | None"
) -> dict[str, str]:
    """Return a verdict as text, with what the file's own times change in it."""
    from gpusa._model.changes import replan_facts
    from gpusa._model.facts import clock_facts, cost_facts, late_jobs
    from gpusa._model.timetable import timetable

    mode, strictest = verdict["mode"], verdict["strictest_mode"]
    also = f", and even in {strictest}" if mode != strictest else ""
    facts = {
        "schedule": f"valid in mode {mode}{also}",
        **cost_facts(verdict["objective"], verdict["cost"]),
        "makespan": str(verdict["makespan"]),
    }
    earliest = timetable(instance._data, plan.sequence)
    waiting = {
        key: f"{verdict[f'stated_{key}']:.15g}" for key in facts if f"stated_{key}" in verdict
    }
    facts |= clock_facts(instance, stated or earliest)
    if instance._data.due is not None:
        facts["late jobs"] = late_jobs(instance, earliest)
        if stated is not None and late_jobs(instance, stated) != facts["late jobs"]:
            waiting["late jobs"] = late_jobs(instance, stated)
    for key, text in waiting.items():
        facts[key] += f" without needless waiting; with the file's times, {text}"
    return facts | replan_facts(instance, plan.sequence, None)
