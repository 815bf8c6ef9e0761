"""Scales an instance's times exactly to ticks, the integers that the solver counts in."""

import math
from fractions import Fraction

import numpy as np

from gpusa._base.arrays import Ints
from gpusa._base.errors import InputError
from gpusa._base.limits import MAX_TICKS, check_size
from gpusa._model.data import IntegerInstance
from gpusa._model.times import Times, count_decimals

# Nearly always, this many entries of a table already bring the common divisor down to 1.
_DIVISOR_SAMPLE = 256


def integer_instance(tables: dict[str, Times], family: Ints, with_jobs: Ints) -> IntegerInstance:
    """Return checked tables of times as an instance in ticks.

    Args:
        tables: the times that were given, under the names of Instance's arguments.
        family: each job's family, as an index into `with_jobs`.
        with_jobs: the families that have a job, as indexes into the setups. The rest are dropped.
    """
    families = len(with_jobs)
    tables = dict(tables)
    tables.setdefault("release", np.zeros(len(family), np.int64))
    if "initial_setup" in tables:
        tables["initial_setup"] = tables["initial_setup"][..., with_jobs]
    if "setup" in tables:
        tables["setup"] = _payable_setups(tables["setup"], with_jobs)
    ticks, unit = _scale_to_ticks(tables)
    data = IntegerInstance(
        processing=ticks["processing"],
        family=family,
        release=ticks["release"],
        setup=_by_machine(ticks.get("setup"), (families, families)),
        initial_setup=_by_machine(ticks.get("initial_setup"), (families,)),
        unit=unit,
    )
    _check_longest_schedule(data)
    return data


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


def _by_machine(table: Ints | None, shape: tuple[int, ...]) -> Ints:
    """Give a table of setups a first axis for the machine, of length 1 if all machines agree."""
    if table is None:
        return np.zeros((1, *shape), np.int64)
    table = table.reshape(-1, *shape)
    if len(table) > 1 and all(np.array_equal(table[0], other) for other in table[1:]):
        return table[:1].copy()
    return table


def _check_longest_schedule(data: IntegerInstance) -> None:
    """Refuse an instance in which a makespan might be too large for a float to hold exactly."""
    machines = data.processing.shape[1]
    families = data.initial_setup.shape[1]
    # A critical path holds no more than all the work, and every changeover on every machine.
    work = sum(data.processing.sum(axis=1).tolist())  # in Python's integers, which cannot wrap
    setups = int(data.initial_setup.max()) + int(data.setup.max()) * (families - 1) * machines
    if int(data.release.max()) + work + setups > MAX_TICKS:
        raise InputError(
            f"a schedule could last more than 2**53 steps of {float(data.unit):g}, too many to "
            "count exactly; round the times, or use a larger unit"
        )
