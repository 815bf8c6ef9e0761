"""How a re-plan differs from the plan before, and what a summary says of that."""

from typing import NamedTuple

import numpy as np

from gpusa._base.names import counted, listed
from gpusa._model.facts import time_text
from gpusa._model.instance import Instance
from gpusa._model.sequences import AnySequence, family_runs, job_orders

_MOST_NAMED = 8


class Changes(NamedTuple):
    """What cannot be seen in the new plan alone."""

    moved: int  # operations that are not kept, and have another machine or another start
    held_up: int  # kept ones that now end later, since their machines went down
    added: list[str]  # the names of jobs
    dropped: list[str]


def replan_facts(line: Instance, sequence: AnySequence, changes: Changes | None) -> dict[str, str]:
    """Return what a re-plan has kept and changed, as text under labels; of other plans, nothing."""
    data = line._data
    if data.begun is None:
        return {}
    kept = f"{counted(len(data.begun.job), 'operation')} kept"
    if changes is None:
        return {"re-plan": kept, **_second_runs(line, sequence)}
    if changes.held_up:
        kept += f" ({changes.held_up:,} held up by downtime)"
    now = time_text(line, data.to_user(data.begun.now))
    names = {"new jobs": changes.added, "dropped jobs": changes.dropped}
    return {
        "re-plan": f"from {now}: {kept}, {changes.moved:,} moved",
        **{label: listed(own, _MOST_NAMED) for label, own in names.items() if own},
        **_second_runs(line, sequence),
    }


def _second_runs(line: Instance, sequence: AnySequence) -> dict[str, str]:
    """Name the families that a machine runs more than once, unless that is the line's rule."""
    if line.split_families:
        return {}
    runs = family_runs(line._data, job_orders(line._data, sequence))
    most = np.max([np.bincount(own, minlength=line.n_families) for own in runs], axis=0)
    names = [line.family_names[family] for family in np.flatnonzero(most > 1)]
    return {"second runs": listed(names, _MOST_NAMED)} if names else {}
