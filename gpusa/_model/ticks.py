"""Scales an instance's times exactly to ticks, the integers that the solver counts in."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Array, Bools, Ints
from gpusa._base.errors import InputError
from gpusa._base.limits import MAX_TICKS, check_size
from gpusa._model.data import NO_DUE, IntegerInstance
from gpusa._model.horizon import horizon
from gpusa._model.rules import Rules, merged_spells
from gpusa._model.times import Times, count_decimals

# Nearly always, this many entries of a table already bring the common divisor down to 1.
_DIVISOR_SAMPLE = 256


class Given(NamedTuple):
    """The checked arguments of an Instance, in the user's unit."""

    tables: dict[str, Times]  # under the arguments' names; "down" has a row for each spell
    nulls: dict[str, Bools]  # where a table had None
    down_machines: Ints  # of each spell
    rules: Rules  # those that hold no times


def integer_instance(given: Given, family: Ints, with_jobs: Ints) -> IntegerInstance:
    """Return an instance in ticks.

    Args:
        given: its tables and rules.
        family: each job's family, as an index into `with_jobs`.
        with_jobs: the families that have a job, as indexes into the setups. The rest are dropped.
    """
    families = len(with_jobs)
    tables, nulls = dict(given.tables), dict(given.nulls)
    tables.setdefault("release", np.zeros(len(family), np.int64))
    for own in (tables, nulls):
        if "initial_setup" in own:
            own["initial_setup"] = own["initial_setup"][..., with_jobs]
        if "setup" in own:
            own["setup"] = _payable_setups(own["setup"], with_jobs)
    weight, weight_unit = _whole_weights(tables.pop("weight", None))
    ticks, unit = _scale_to_ticks(tables)
    data = IntegerInstance(
        processing=ticks["processing"],
        family=family,
        release=ticks["release"],
        setup=_by_machine(ticks.get("setup"), (families, families)),
        initial_setup=_by_machine(ticks.get("initial_setup"), (families,)),
        unit=unit,
        rules=replace(
            given.rules,
            skipped=nulls.get("processing"),
            forbidden=_forbidden(nulls.get("setup"), (families, families)),
            forbidden_first=_forbidden(nulls.get("initial_setup"), (families,)),
            down=_down(ticks.get("down"), given.down_machines),
        ),
        due=_due_dates(ticks.get("due"), nulls.get("due")),
        weight=weight,
        weight_unit=weight_unit,
    )
    if "down" in ticks:  # the ends that merging has dropped no longer count
        data = in_largest_ticks(data)
    check_longest_schedule(data)
    return data


def in_largest_ticks(data: IntegerInstance) -> IntegerInstance:
    """Return the instance in the longest tick that divides all its times."""
    divisor = _common_divisor(_all_times(data))
    if divisor == 0:  # every time is zero
        return replace(data, unit=Fraction(1))
    if divisor == 1:
        return data
    return _with_times(data, lambda times: times // divisor, data.unit * divisor)


def with_ticks_for(data: IntegerInstance, moments: Times) -> IntegerInstance:
    """Return the instance in ticks that also divide these times, as far as a float can tell."""
    parts = Fraction(data.unit * 10 ** count_decimals(moments, "start")).numerator
    if parts == 1:
        return data
    longest = max(int(table.max(initial=0)) for table in _all_times(data))
    longest = max(longest, int(moments.max(initial=0) / data.unit))
    parts = max(min(parts, MAX_TICKS // (longest + 1)), 1)
    return _with_times(data, lambda times: times * parts, data.unit / parts)


def _all_times(data: IntegerInstance) -> list[Ints]:
    """Return every table of an instance that holds times."""
    down, due = data.rules.down, data.due
    times = [data.processing, data.release, data.setup, data.initial_setup]
    times += [] if down is None else [down[:, 1:]]
    times += [] if due is None else [due[due != NO_DUE]]
    times += [] if data.begun is None else data.begun.times()
    return times


def _with_times(
    data: IntegerInstance, convert: Callable[[Ints], Ints], unit: Fraction
) -> IntegerInstance:
    """Return the instance in other ticks."""
    down, due = data.rules.down, data.due
    if down is not None:
        down = np.column_stack([down[:, 0], convert(down[:, 1:])])
    if due is not None:
        due = np.where(due == NO_DUE, NO_DUE, convert(due % NO_DUE))
    return replace(
        data,
        processing=convert(data.processing),
        release=convert(data.release),
        setup=convert(data.setup),
        initial_setup=convert(data.initial_setup),
        unit=unit,
        rules=replace(data.rules, down=down),
        due=due,
        begun=None if data.begun is None else data.begun.with_times(convert),
    )


def without_due_dates(data: IntegerInstance) -> IntegerInstance:
    """Return the instance without due dates, whose decimals then make no other time a float."""
    return data if data.due is None else in_largest_ticks(replace(data, due=None))


def _whole_weights(weight: Times | None) -> tuple[Ints | None, Fraction]:
    """Return the weights as integers without a common divisor, and what 1 stands for."""
    if weight is None or (weight == 1).all():
        return None, Fraction(1)
    whole, unit = _scale_to_ticks({"weight": weight})
    return whole["weight"], unit


def _due_dates(due: Ints | None, nulls: Bools | None) -> Ints | None:
    if due is None or nulls is None:
        return due
    return None if nulls.all() else np.where(nulls, NO_DUE, due)


def _forbidden(nulls: Bools | None, shape: tuple[int, ...]) -> Bools | None:
    return _by_machine(nulls, shape) if nulls is not None and nulls.any() else None


def _down(spells: Ints | None, machines: Ints) -> Ints | None:
    """Return a row of machine, from and to for each spell, with those that touch joined."""
    if spells is None:
        return None
    rows = np.concatenate(
        [
            np.insert(merged_spells(spells[machines == machine]), 0, machine, axis=1)
            for machine in np.unique(machines)
        ]
    )
    return rows if len(rows) else None


def _payable_setups(setup: Times, with_jobs: Ints) -> Times:
    """Drop the families without a job and clear the diagonal, so that neither affects the unit."""
    families = len(with_jobs)
    check_size(families=families, matrices=len(setup) if setup.ndim == 3 else 1)
    if setup.shape[-1] > families or setup.diagonal(axis1=-2, axis2=-1).any():
        setup = setup[..., with_jobs[:, None], with_jobs]
        setup[..., range(families), range(families)] = 0
    return setup


def _scale_to_ticks(tables: dict[str, Times]) -> tuple[dict[str, Ints], Fraction]:
    """Return new integer tables that have no common divisor, and the time that 1 stands for."""
    decimals = {key: count_decimals(table, key) for key, table in tables.items()}
    finest = max(decimals.values())
    scaled: dict[str, Ints] = {}
    for key, table in tables.items():
        if table.max().item() * 10**finest > MAX_TICKS:
            raise InputError(
                f"{key} holds {table.max()}, too large to count exactly beside times with "
                f"{finest} decimals; round those"
            )
        whole = np.rint(table * 10.0 ** decimals[key]) if table.dtype.kind == "f" else table
        scaled[key] = np.array(whole, dtype=np.int64, order="C")
        scaled[key] *= 10 ** (finest - decimals[key])
    divisor = _common_divisor(list(scaled.values()))
    if divisor == 0:  # every time is zero
        return scaled, Fraction(1)
    if divisor > 1:
        for table in scaled.values():
            table //= divisor
    return scaled, Fraction(divisor, 10**finest)


def _common_divisor(tables: list[Ints]) -> int:
    """Return the greatest common divisor of all the entries."""
    divisor = 0
    for table in tables:
        entries = table.ravel()
        for part in (entries[:_DIVISOR_SAMPLE], entries):
            divisor = math.gcd(divisor, int(np.gcd.reduce(part)))
            if divisor == 1:
                return 1
    return divisor


def _by_machine(table: Array | None, shape: tuple[int, ...]) -> Array:
    """Give a table of setups a first axis for the machine, of length 1 if all machines agree."""
    if table is None:
        return np.zeros((1, *shape), np.int64)
    table = table.reshape(-1, *shape)
    if len(table) > 1 and all(np.array_equal(table[0], other) for other in table[1:]):
        return table[:1].copy()
    return table


def check_longest_schedule(data: IntegerInstance) -> None:
    """Refuse an instance in which a makespan might be too large for a float to hold exactly."""
    machines = data.processing.shape[1]
    families = data.initial_setup.shape[1]
    # A critical path holds no more than all the work, and every changeover on every machine.
    work = sum(data.processing.sum(axis=1).tolist())  # in Python's integers, which cannot wrap
    setups = int(data.initial_setup.max()) + int(data.setup.max()) * (families - 1) * machines
    longest = int(data.release.max()) + work + setups
    if not data.rules.are_plain:
        longest = max(longest, horizon(data))
    if longest > MAX_TICKS:
        raise InputError(
            f"a schedule could last more than 2**53 steps of {float(data.unit):g}, too many to "
            "count exactly; round the times, or use a larger unit"
        )
