"""Checks the arguments of Instance that give due dates, weights and the line's rules."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gpusa._base.arrays import Bools, Ints
from gpusa._base.checks import one_of, switch
from gpusa._base.choices import FLOWS
from gpusa._base.errors import InputError
from gpusa._base.limits import MAX_SPELLS
from gpusa._base.names import as_list, counted, listed, quoted
from gpusa._model.rules import Rules
from gpusa._model.times import Times, time_table


def line_rules(
    flow: object, split_families: object, setup_needs_job: object, stage: Ints | None = None
) -> Rules:
    """Return the rules that hold no times."""
    return Rules(
        stage=stage,
        flow=one_of("flow", flow, FLOWS),
        split_families=bool(switch("split_families", split_families)),
        setup_needs_job=bool(switch("setup_needs_job", setup_needs_job)),
    )


def down_lists(down: Any, machines: Sequence[str]) -> tuple[list[Any], list[str]]:
    """Return each machine's part of the argument `down`, and what messages call each."""
    if isinstance(down, Mapping):
        for name in down:
            if name not in machines:
                raise InputError(
                    f"down names the machine {quoted(name)}, but the machines are "
                    f"{listed(machines)}"
                )
        places = [f"down[{quoted(name)}]" for name in machines]
        lists = [down.get(name, ()) for name in machines]
    else:
        lists = as_list(down, "down")
        places = [f"down[{number}]" for number in range(len(lists))]
    if len(lists) != len(machines):
        raise InputError(
            f"down has length {len(lists)}, but needs a list of [from, to] for each of "
            f"{counted(len(machines), 'machine')}"
        )
    return lists, places


def down_table(lists: Sequence[object], places: Sequence[str]) -> tuple[Times, Ints]:
    """Return a row of from and to for each spell of downtime, and the machine of each row."""
    tables = [_spells(own, place) for own, place in zip(lists, places, strict=True)]
    counts = [len(table) for table in tables]
    if sum(counts) > MAX_SPELLS:
        raise InputError(f"too many spells of downtime: the limit is {MAX_SPELLS:,}")
    return np.concatenate(tables), np.repeat(np.arange(len(lists)), counts)


def _spells(spells: object, place: str) -> Times:
    """Return one machine's spells as rows of from and to."""
    table = time_table(() if spells is None else spells, place)
    if table.shape == (0,):
        return np.zeros((0, 2), np.int64)
    if table.ndim != 2 or table.shape[1] != 2:
        raise InputError(f"{place} must be a list of [from, to]")
    backwards = table[:, 0] > table[:, 1]
    if backwards.any():
        row = int(backwards.argmax())
        begins, ends = table[row].tolist()
        raise InputError(f"{place}[{row}] ends at {ends}, before it begins at {begins}")
    return table


def stage_numbers(stage: object, machines: Sequence[str]) -> Ints | None:
    """Return each machine's stage, from 0 and without gaps; or None if no two share one."""
    if stage is None:
        return None
    given = time_table(stage, "stage")
    if given.shape != (len(machines),):
        raise InputError(f"stage needs one number for each of {counted(len(machines), 'machine')}")
    check_neighbours(given, machines)
    for machine in (np.flatnonzero(np.diff(given) < 0)[:1] + 1).tolist():
        raise InputError(
            f"stage falls from {given[machine - 1]} to {given[machine]} at machine "
            f"{quoted(machines[machine])}: number the stages in line order"
        )
    numbers = np.unique(given, return_inverse=True)[1].astype(np.int64)
    return numbers if numbers[-1] < len(machines) - 1 else None


def check_neighbours(stage: Times, names: Sequence[str]) -> None:
    """Refuse two machines of one stage that have another between them."""
    last_of: dict[float, int] = {}
    for machine, own in enumerate(stage.tolist()):
        before = last_of.get(own, machine - 1)
        if before < machine - 1:
            raise InputError(
                f"machines {quoted(names[before])} and {quoted(names[machine])} share a stage, but "
                f"{quoted(names[before + 1])} is between them: a stage's machines must be "
                "neighbours"
            )
        last_of[own] = machine


def check_routes(skipped: Bools | None, job_names: Sequence[str]) -> None:
    """Refuse a job that skips every machine."""
    if skipped is not None and skipped.all(axis=1).any():
        job = job_names[int(skipped.all(axis=1).argmax())]
        raise InputError(f"job {quoted(job)} skips every machine: give it a time, or leave it out")


def check_combination(rules: Rules) -> None:
    """Refuse a pair of rules that cannot combine."""
    others = {
        "downtime": rules.down is not None,
        "setups that need the job": rules.setup_needs_job,
        "parallel machines": rules.stage is not None,
    }
    for other, applies in others.items():
        if applies and rules.flow != "buffered":
            raise InputError(f"a {rules.flow} line cannot have {other}: use one rule or the other")
