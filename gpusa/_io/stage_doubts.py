"""Looks for machines that may be alternatives, and for times that may not be meant as times."""

import re
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from gpusa._base.names import folded, match_names, quoted
from gpusa._io import headings
from gpusa._io.hints import flag
from gpusa._io.job_columns import Jobs
from gpusa._io.name_lists import find_names
from gpusa._io.stages import alternatives
from gpusa._io.units import split_unit

# A stem, and what tells its machines apart: Kiln A, Oven2, M3b, Press (left).
_SIBLING = re.compile(
    r"(.*?\w)(?:[\W_]*(?<!\d)\d+|(?<=\d)[a-z]|"
    r"[\W_]+(?:[a-z]|[ivx]+|left|right|old|new|big|large|small))\W*"
)
_LEAST_STEM = 3  # letters; P1 and P2 only count the machines
_COPY = re.compile(r"(.+) ([1-9][0-9]{0,2})")  # as "Oven*3" names them
_LEAST_COPIES = 2


def likely_groups(machines: Sequence[str], stage: Sequence[int] | None = None) -> list[list[str]]:
    """Return each run of neighbours named like Kiln A and Kiln B, unless `stage` groups any."""
    stages = list(range(len(machines)) if stage is None else stage)
    groups = []
    for stem, run in groupby(range(len(machines)), lambda machine: _stem(machines[machine])):
        own = list(run)
        if stem and len(own) > 1 and all(stages.count(stages[machine]) == 1 for machine in own):
            groups.append([machines[machine] for machine in own])
    return groups


def parallel_flags(groups: Sequence[Sequence[str]]) -> str:
    """Return the flags that make a stage of each group."""
    return " ".join(flag("parallel", group) for group in groups)


def advice_on_copies(names: Sequence[str], machines: Sequence[str]) -> str:
    """Return what to add to a fault in a schedule, if it names copies that the line lacks."""
    counts: dict[str, int] = {}
    for name, machine in zip(names, match_names(names, machines), strict=True):
        found = _COPY.fullmatch(name)
        if machine is None and found and find_names([found[1]], machines) != [None]:
            counts[found[1]] = max(counts.get(found[1], _LEAST_COPIES), int(found[2]))
    if not counts:
        return ""
    flags = parallel_flags([[f"{name}*{count}"] for name, count in counts.items()])
    return f"; if the schedule was made with parallel machines, give the same flag, as in {flags}"


def _stem(name: str) -> str | None:
    """Return a name without its number or letter, unless those only count the line's steps."""
    found = _SIBLING.fullmatch(folded(split_unit(name)[0]))
    if not found or headings.numbers_a_machine(name) or headings.meaning(found[1]):
        return None
    stem = found[1]
    return stem if len(stem) >= _LEAST_STEM or stem[-1].isdigit() or not stem.isascii() else None


def doubt_zeros(jobs: Jobs) -> None:
    """Warn of a 0 beside another machine's time, since a search would send the job there."""
    times, nulls = jobs.processing.values, jobs.processing.nulls
    for own in alternatives(jobs.stages.stage_in_file):
        is_zero = (times[:, own] == 0) & times[:, own].any(axis=1, keepdims=True)
        if nulls is not None:
            is_zero &= ~nulls[:, own]
        for job, position in np.argwhere(is_zero)[:1].tolist():
            doubt = (
                f"job {quoted(jobs.names[job])} has 0 on {quoted(jobs.machines[own[position]])}, "
                "which can thus do it in no time; if it cannot take the job, write a dash, or "
                "give --skip zero"
            )
            jobs.columns.table.warn(doubt, jobs.rows[job])
            return
