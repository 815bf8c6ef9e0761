"""The groups of parallel machines as a user words them, and the machines that they name."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gpusa._base.checks import required_whole
from gpusa._base.errors import InputError, warn
from gpusa._base.limits import MAX_MACHINES
from gpusa._base.names import as_list, clean_name, folded, listed, match_names, quoted
from gpusa._io.name_lists import find_names, split_list
from gpusa._io.units import split_unit

_WITH_COUNT = re.compile(r"(.*\S)\s*\*\s*([0-9]{1,9})", re.DOTALL)
_FORMS = 'name two or more, as in "Kiln A,Kiln B", or give a count, as in "Oven*3"'


class Group(NamedTuple):
    """The machines of one stage. Each word is a name, or a name and a count such as "Oven*3".

    Only the line's own names can tell which, since a name may have a star in it.
    """

    words: Sequence[str]
    place: str = ""  # where a file states it


class Member(NamedTuple):
    """A machine in a group, with the names of its copies if it was given a count."""

    machine: int
    copies: Sequence[str] | None = None


def checked_groups(parallel: object) -> list[Group]:
    """Return the groups in the keyword `parallel`, in any of its forms."""
    if parallel is None:
        return []
    items = [parallel] if isinstance(parallel, str | Mapping) else as_list(parallel, "parallel")
    groups = []
    for item in items:
        if isinstance(item, Mapping):
            groups += [_counted_group(name, count) for name, count in item.items()]
        else:
            groups.append(item if isinstance(item, Group) else group_of(item))
    # A flat list of names is one group, as each alone would say nothing.
    are_names = all(isinstance(item, str) for item in items) and all(map(_is_one_name, groups))
    return [Group([group.words[0] for group in groups])] if groups and are_names else groups


def group_of(names: object, place: str = "") -> Group:
    """Return the group in a list of names, or in a text with commas between them."""
    words = split_list(names) if isinstance(names, str) else as_list(names, "a group in parallel")
    if not words:
        raise InputError(f"parallel names no machine; {_FORMS}")
    return Group([clean_name(word, "a name in parallel") for word in words], place)


def _counted_group(name: object, count: object) -> Group:
    machine = clean_name(name, "a name in parallel")
    return Group([f"{machine}*{required_whole(f'parallel[{machine!r}]', count, 1, MAX_MACHINES)}"])


def _is_one_name(group: Group) -> bool:
    return len(group.words) == 1 and not _WITH_COUNT.fullmatch(group.words[0])


def mentions(group: Group, machine: str) -> bool:
    """Tell whether a group names this machine, with or without a count."""
    stems = [found[1] for found in map(_WITH_COUNT.fullmatch, group.words) if found]
    return any(find_names([name], [machine]) == [0] for name in (*group.words, *stems))


def members_of(
    groups: Sequence[Group], machines: Sequence[str], *, may_lack: bool = False
) -> list[list[Member]]:
    """Return each group's machines. `may_lack` lets it name others too, with a warning."""
    found = []
    seen: set[int] = set()
    for group in groups:
        subject = f"the rule in {group.place}" if group.place else "--parallel"
        members: list[Member] = []
        for word in group.words:
            named = _named_by(word, machines, subject)
            if not named:
                cause = f"{subject} names {quoted(word)}, but the machines are {listed(machines)}"
                if not may_lack:
                    raise InputError(cause)
                warn(f"{cause}, so that name is not used")
            members += named
        if len(group.words) == len(members) == 1 and members[0].copies is None:
            raise InputError(f"{subject} names only {quoted(group.words[0])}; {_FORMS}")
        for member in members:
            if member.machine in seen:
                raise InputError(
                    f"{subject} names {quoted(machines[member.machine])} twice; a machine is in "
                    "one stage, so name all its alternatives in one group"
                )
            seen.add(member.machine)
        found.append(members)
    return found


def _named_by(word: str, machines: Sequence[str], subject: str) -> list[Member]:
    """Return the machines that a word stands for, or none if the line has no such."""
    (machine,) = find_names([word], machines)
    with_count = _WITH_COUNT.fullmatch(word)
    if machine is not None or with_count is None:
        return [] if machine is None else [Member(machine)]
    name, count = with_count[1], int(with_count[2])
    if not 1 <= count <= MAX_MACHINES:
        raise InputError(f"{subject} has {quoted(word)}; a count is from 1 to {MAX_MACHINES:,}")
    (machine,) = find_names([name], machines)
    if machine is None:
        # The copies may be there already, as in a file that was converted with the same flag.
        existing = match_names(_numbered(name, count), machines)
        members = [Member(own, [machines[own]]) for own in existing if own is not None]
        return members if len(members) == count else []
    stem = machines[machine]
    if count == 1:
        return [Member(machine, [stem])]
    if folded(stem) != folded(name):
        stem, _ = split_unit(stem)
    return [Member(machine, _numbered(stem, count))]


def _numbered(name: str, count: int) -> list[str]:
    return [f"{name} {number}" for number in range(1, count + 1)]
