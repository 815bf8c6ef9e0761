"""Which orders the machines must share, given the mode and the rules, and what each one visits."""

import numpy as np

from gpusa._base.arrays import Bools
from gpusa._base.choices import Mode
from gpusa._model.data import IntegerInstance
from gpusa._model.rules import Rules


def shares_jobs(rules: Rules, mode: Mode) -> bool:
    """Tell whether one order of the jobs must fit all the machines."""
    return mode == "permutation" or rules.has_one_order


def shares_families(rules: Rules, mode: Mode) -> bool:
    """Tell whether one order of unbroken families must fit all the machines.

    One order of the jobs is not enough if they skip: a family can then come before another on one
    machine, and after it on the next.
    """
    follows_from_jobs = rules.has_one_order and rules.skipped is None
    return not rules.split_families and (mode != "free" or follows_from_jobs)


def families_by_machine(data: IntegerInstance) -> Bools:
    """Return for each machine and family whether any of the family's jobs runs there."""
    visits = np.zeros((data.processing.shape[1], data.initial_setup.shape[1]), bool)
    jobs, machines = np.nonzero(data.uses)
    visits[machines, data.family[jobs]] = True
    return visits
