"""Times and counts that no schedule passes. They choose integer types, so nothing can wrap."""

import numpy as np

from gpusa._base.arrays import Ints
from gpusa._model.data import IntegerInstance
from gpusa._model.rules import merged_spells


def horizon(data: IntegerInstance, *, one_order: bool = False, stretch: int = 1) -> int:
    """Return a time in ticks that no schedule passes, or none with one order for all machines.

    A critical path starts at a release date or at zero, and may meet every operation, setup and
    spell of downtime. With one order and buffers it returns to no earlier job or machine, so it
    meets each job and each setup once, plus one more operation for each machine. On a line that
    blocks it meets as many operations, but they may be any. `stretch` multiplies the work.
    """
    times, rules = data.processing, data.rules
    if one_order and rules.flow == "buffered" and not rules.setup_needs_job:
        work = _total(times.max(axis=1)) + _total(times.max(axis=0))
        work += _setups_on_a_path(data)
    elif rules.flow == "blocking" and rules.skipped is None:
        work = _total(np.sort(times, axis=None)[-sum(times.shape) :]) + _setups_on_a_path(data)
    else:
        work = _total(times.sum(axis=1)) + most_setup_time(data)
    end = int(data.release.max()) + stretch * work
    if rules.down is not None:
        for begins, ends in merged_spells(rules.down[:, 1:]).tolist():
            if begins < end:
                end += ends - begins
    return int(end)


def most_setup_time(data: IntegerInstance) -> int:
    """Return a sum of all the setups on all the machines that no schedule passes."""
    longest = _longest_setups(data)
    machines_for_a_row = data.processing.shape[1] // len(longest)
    return _total(longest.sum(axis=0) * _most_entries(data)) * int(machines_for_a_row)


def _setups_on_a_path(data: IntegerInstance) -> int:
    """Return the most time that each changeover can take on one machine, in all."""
    return _total(_longest_setups(data).max(axis=0) * _most_entries(data))


def _longest_setups(data: IntegerInstance) -> Ints:
    """Return the longest setup into each family, on each machine or on all."""
    return np.asarray(np.maximum(data.setup.max(axis=1), data.initial_setup))


def _most_entries(data: IntegerInstance) -> Ints:
    """Return how often a machine may change over to each family, in integers that cannot wrap."""
    sizes = np.bincount(data.family)
    return (sizes if data.rules.split_families else np.ones_like(sizes)).astype(object)


def _total(numbers: Ints) -> int:
    """Add in Python's integers, which cannot wrap."""
    return int(sum(numbers.tolist()))
