"""Numbers the families, which a user may give by name, by number or not at all."""

from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

from gpusa._base.errors import InputError
from gpusa._base.limits import MAX_TICKS, check_size
from gpusa._base.names import as_list, clean_name, clean_names, counted, quoted
from gpusa._model.times import Times

# Each job's family as an index into the families' names, and those names.
Numbering = tuple[list[int], Sequence[str]]


def number_families(
    family: object, family_names: Iterable[str | int] | None, tables: dict[str, Times]
) -> Numbering:
    """Return each job's family as an index into the setups, and the name of every index.

    The arguments are those of Instance. Families without a job are still among the names.
    """
    jobs = len(tables["processing"])
    labels: list[Any] = [0] * jobs if family is None else as_list(family, "family")
    if len(labels) != jobs:
        raise InputError(f"family has length {len(labels)}, but there are {counted(jobs, 'job')}")
    names = None if family_names is None else clean_names(family_names, "family_names")
    setup = tables.get("setup", tables.get("initial_setup"))
    if all(isinstance(label, str) for label in labels):
        return _from_names(labels, names, has_setups=setup is not None)

    numbers = _whole_numbers(labels)
    if names is not None:
        if max(numbers) >= len(names):
            raise _past_the_end(numbers, "family_names has", len(names))
        check_size(families=len(names))
        return numbers, names
    if setup is not None:
        return numbers, _names_from_setups(numbers, setup, has_family=family is not None)
    # Nothing is indexed by these numbers, so they are only labels.
    distinct = sorted(set(numbers))
    index_of = {number: index for index, number in enumerate(distinct)}
    return [index_of[number] for number in numbers], [str(number) for number in distinct]


def _from_names(labels: list[str], names: Sequence[str] | None, *, has_setups: bool) -> Numbering:
    """Number families that are given by name: as `names` lists them, else as they first appear."""
    labels = [clean_name(label, f"family[{job}]") for job, label in enumerate(labels)]
    if names is None:
        names = list(dict.fromkeys(labels))
        # The setups might be in either order, unless the two are the same.
        if has_setups and names != sorted(names):
            raise InputError("give family_names, to say in which order the setups list them")
    index_of = {name: index for index, name in enumerate(names)}
    for job, label in enumerate(labels):
        if label not in index_of:
            raise InputError(f"family[{job}] is {quoted(label)}, which is not in family_names")
    return [index_of[label] for label in labels], names


def _whole_numbers(labels: list[Any]) -> list[int]:
    """Return families that are given by number as ints, or refuse the first that is not one."""
    for job, label in enumerate(labels):
        is_number = isinstance(label, Real) and not isinstance(label, bool)
        if not (is_number and 0 <= label < MAX_TICKS and label == int(label)):
            raise InputError(
                f"family[{job}] is {quoted(label)}: give all families as whole numbers "
                "from 0, or all as names"
            )
    return [int(label) for label in labels]


def _names_from_setups(numbers: list[int], setup: Times, *, has_family: bool) -> list[str]:
    """Name each family that a table of setups covers by its number."""
    covered = setup.shape[-1] if setup.ndim else 0
    needed = max(numbers) + 1
    if 0 < covered < needed:
        raise _past_the_end(numbers, "the setups cover", covered)
    check_size(families=max(covered, needed))
    # Otherwise the table may have the wrong shape, and its check will say what is needed.
    count = covered if has_family and covered else needed
    return [str(number) for number in range(count)]


def _past_the_end(numbers: list[int], subject: str, count: int) -> InputError:
    """Return the error for a family's number that is too high for the names or the setups."""
    highest = max(numbers)
    return InputError(
        f"family[{numbers.index(highest)}] is {highest}, but {subject} only "
        f"{counted(count, 'family')}, numbered from 0"
    )
