"""Lists of names as a user types them, and which of a file's names they mean."""

import csv
from collections.abc import Sequence

from gpusa._base.names import match_names
from gpusa._io.units import split_unit


def split_list(text: str) -> list[str]:
    """Split a text at its commas, but for those in quotation marks."""
    line = " ".join(text.splitlines())
    return next(csv.reader([line], skipinitialspace=True), [])


def find_names(wanted: Sequence[str], offered: Sequence[str]) -> list[int | None]:
    """Return the index of each wanted name among the offered. A unit may be left off either."""
    found = match_names(wanted, offered)
    if None in found:
        short_wanted, short_offered = (
            [split_unit(n)[0] for n in side] for side in (wanted, offered)
        )
        for position, index in enumerate(match_names(short_wanted, short_offered)):
            is_unique = index is not None and short_offered.count(short_offered[index]) == 1
            if found[position] is None and is_unique and index not in found:
                found[position] = index
    return found
