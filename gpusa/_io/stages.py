"""Lays out a line's stages, from a file's machines and the groups that the user names."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gpusa._base.arrays import Array, Ints
from gpusa._base.errors import InputError
from gpusa._base.limits import check_size
from gpusa._base.names import folded, quoted
from gpusa._io.hints import Hints
from gpusa._io.parallel_groups import Member, members_of
from gpusa._model.instance import Instance, as_given, changed
from gpusa._model.origin import Origin
from gpusa._model.rule_arguments import check_neighbours


@dataclass(frozen=True)
class Stages:
    """The machines of a line, some of which may be copies of one in its file.

    Attributes:
        machines: their names, in line order.
        source: for each, the number of the file's machine that has its times.
        stage_in_file: the stage of each of the file's machines.
        copies: by the name of a file's machine, those that take its place.
    """

    machines: list[str]
    source: Ints
    stage_in_file: Ints
    copies: dict[str, Sequence[str]]

    @property
    def stage(self) -> Ints:
        """Each machine's stage."""
        return self.stage_in_file[self.source]

    def spread(self, times: Array) -> Array:
        """Return processing times with a column for each machine, from those of the file."""
        return times[:, self.source] if self.copies else times


def lay_out(machines: Sequence[str], hints: Hints, own: Ints | None = None) -> Stages:
    """Return the stages of these machines. The groups in `hints` add to the file's `own` stages."""
    groups = named_groups(machines, hints)
    labels = joined(np.arange(len(machines)) if own is None else own, map(machines_in, groups))
    check_neighbours(labels, machines)
    # The user's groups come last, so a count there replaces one in the file.
    counted = {machine: names for group in groups for machine, names in group if names}
    names = [counted.get(machine, [name]) for machine, name in enumerate(machines)]
    counts = list(map(len, names))
    check_size(machines=sum(counts))
    copies = {name: own for name, own in zip(machines, names, strict=True) if len(own) > 1}
    _refuse_clashes(machines, copies)
    return Stages(
        machines=[name for own in names for name in own],
        source=np.repeat(np.arange(len(machines)), counts),
        stage_in_file=np.cumsum(np.diff(labels, prepend=labels[0]) != 0),
        copies=copies,
    )


def named_groups(machines: Sequence[str], hints: Hints) -> list[list[Member]]:
    """Return the groups of a workbook's rules, and then those of the user."""
    in_file = members_of(hints.parallel_in_file, machines, may_lack=bool(hints.machines))
    return in_file + members_of(hints.parallel, machines)


def machines_in(group: Sequence[Member]) -> list[int]:
    """Return the numbers of a group's machines."""
    return [member.machine for member in group]


def joined(labels: Ints, groups: Iterable[Sequence[int] | Ints]) -> Ints:
    """Return a label for each machine, after joining all stages that have a machine of a group."""
    labels = labels.copy()
    for group in groups:
        if len(group) > 1:
            labels[np.isin(labels, labels[group])] = labels[group].min()
    return labels


def alternatives(labels: Ints) -> list[Ints]:
    """Return the machines of each stage that has several, given each machine's label."""
    distinct, counts = np.unique(labels, return_counts=True)
    return [np.flatnonzero(labels == label) for label in distinct[counts > 1]]


def _refuse_clashes(machines: Sequence[str], copies: Mapping[str, Sequence[str]]) -> None:
    taken = set(map(folded, machines))
    for original, names in copies.items():
        for name in names:
            if folded(name) in taken:
                raise InputError(
                    f"a copy of {quoted(original)} would be called {quoted(name)}, as another "
                    "machine is; rename one of the two"
                )
            taken.add(folded(name))


def with_stages(instance: Instance, hints: Hints, origin: Origin) -> Instance:
    """Return an instance with the user's groups. A copy has all that its original had."""
    stages = lay_out(instance.machine_names, hints, instance.stage)
    check_size(instance.n_jobs, len(stages.machines))
    origin.copies = stages.copies
    down = as_given(instance, "down")
    changes: dict[str, Any] = {
        "processing": stages.spread(instance.processing),
        "down": [down[machine] for machine in stages.source],
        "machine_names": stages.machines,
        "stage": stages.stage,
    }
    if (setup := instance.setup).ndim == 3:
        check_size(families=instance.n_families, matrices=len(stages.machines))
        changes["setup"] = setup[stages.source]
    if (initial := instance.initial_setup).ndim == 2:
        changes["initial_setup"] = initial[stages.source]
    return changed(instance, **changes, **hints.rules)  # the file's own flow may not allow stages
