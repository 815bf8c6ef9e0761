"""Picks the instance that the user asked for, from a file that may hold several."""

from collections.abc import Sequence

from gpusa._base.errors import InputError
from gpusa._base.names import counted, folded, listed, quoted

InstanceChoice = int | str | None  # a name, a number from 1, or none given

_MOST_LISTED = 150


def pick(label: str, names: Sequence[str], choice: InstanceChoice) -> int:
    """Return the index of the chosen instance among `names`, those in the file called `label`."""
    if choice is None:
        if len(names) == 1:
            return 0
        problem = ""
    else:
        wanted = folded(str(choice))
        by_name = [folded(name) for name in names]
        by_number = [str(number) for number in range(1, len(names) + 1)]
        for options in (by_name, by_number):
            if wanted in options:
                return options.index(wanted)
        problem = f"there is no instance {quoted(choice)}; "
    raise InputError(
        f"{label}: {problem}the file holds {counted(len(names), 'instance')}. Pick one with "
        f"--instance, by number (1 to {len(names)}) or by name: {listed(names, _MOST_LISTED)}"
    )
