"""What it takes each machine to turn to a family, from the one that it is set up for."""

from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Bools, Ints
from gpusa._model.data import IntegerInstance


class NextSetups(NamedTuple):
    """The setups from one state of a machine to each family."""

    length: Ints
    is_forbidden: Bools


def changes_from(data: IntegerInstance, machine: int, family: int | None) -> NextSetups:
    """Return the setups after a family, or after None the initial ones."""
    if family is None:
        setups, bans = data.initial_setup, data.rules.forbidden_first
    else:
        setups, bans = data.setup[:, family], data.rules.forbidden
        bans = None if bans is None else bans[:, family]
    # The remainder is 0 where all machines share one table.
    length = setups[machine % len(setups)]
    is_forbidden = np.zeros(len(length), bool) if bans is None else bans[machine % len(bans)]
    return NextSetups(length, is_forbidden)


def opening(data: IntegerInstance, machine: int) -> NextSetups:
    """Return the setups that a machine still needs for its first operation that is not kept.

    After a changeover that it has begun, another is never a short cut: the two together take at
    least as long as the direct one, and are forbidden if that is.
    """
    begun = data.begun
    assert begun is not None
    kept = begun.job[begun.machine == machine]
    direct = changes_from(data, machine, int(data.family[kept[-1]]) if len(kept) else None)
    changeover = begun.changeovers.where(begun.changeovers.machine == machine)
    if not len(changeover.job):
        return direct
    family = int(data.family[changeover.job[0]])
    onward = changes_from(data, machine, family)
    length = np.maximum(onward.length, direct.length - changeover.length)
    length[family] = 0
    return NextSetups(length, direct.is_forbidden | onward.is_forbidden)
