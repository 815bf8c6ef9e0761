"""Divides the jobs into blocks: sets of jobs that run unbroken, with no setup between them."""

from dataclasses import dataclass

import numpy as np

from gpusa._base.arrays import Ints
from gpusa._base.choices import Mode
from gpusa._model.data import IntegerInstance
from gpusa._model.sharing import shares_families, shares_jobs

_MOST_PAIRED = 30  # in a larger block, no-overlap alone orders the jobs where the rules allow


@dataclass(frozen=True, eq=False)
class Blocks:
    """The blocks of a line. Each is a family, a single job, or all the jobs.

    Attributes:
        of_job: each job's block.
        are_families: whether block and family are the same.
        are_shared: whether one order of the blocks must fit all the machines.
        shares_jobs: whether one order of the jobs must.
        needs_pairs: whether the rules need a Boolean for each pair of jobs, in any block.
        has_choices: whether there are parallel machines, where those Booleans slow CP-SAT down.
    """

    of_job: Ints
    are_families: bool
    are_shared: bool
    shares_jobs: bool
    needs_pairs: bool
    has_choices: bool

    @classmethod
    def of(cls, data: IntegerInstance, mode: Mode) -> "Blocks":
        """Choose the largest blocks that leave every schedule of the mode possible."""
        rules = data.rules
        one_job_order, one_family_order = shares_jobs(rules, mode), shares_families(rules, mode)
        needs_pairs = one_job_order or rules.setup_needs_job or rules.down is not None
        has_choices = rules.stage is not None
        # With skips, the jobs may have one order although the families have none.
        if not rules.split_families and (one_family_order or not one_job_order):
            return cls(data.family, True, one_family_order, one_job_order, needs_pairs, has_choices)
        has_changeovers = rules.forbids or data.setup.any() or data.initial_setup.any()
        if rules.split_families and not (has_changeovers and data.family.any()):
            of_job = np.zeros_like(data.family)
        else:
            of_job = np.arange(len(data.family))
        return cls(of_job, False, one_job_order, one_job_order, needs_pairs, has_choices)

    def is_paired(self, size: int) -> bool:
        """Tell whether so many jobs of one block get a Boolean for each pair."""
        return self.needs_pairs or (size <= _MOST_PAIRED and not self.has_choices)
