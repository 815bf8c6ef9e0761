"""What the values in a table show: serial numbers, sums, dates, and a scale of their own."""

from collections.abc import Sequence

import numpy as np

from gpusa._base.arrays import Bools, Floats
from gpusa._io.cells import Cell, is_amount, rough_value
from gpusa._io.table import Table

_SUM_TOLERANCE = 1e-3  # relative: a total may have been rounded
_MEAN_TOLERANCE = 0.051  # absolute: a mean is often rounded to one decimal
_ROWS_OF_A_SAMPLE = 40  # with more, the table may well go on
_LARGE_SERIAL = 1000  # from here on, numbers close together are hardly times
_LEAST_LARGE_SERIALS = 3
_LEAST_SMALL_SERIALS = 5
_WIDEST_SERIALS = 0.02  # their range, as a share of the lowest

# Dates from about 1995 to 2060, in the ways that programs write them as numbers.
_SHORTEST_DATE = 100_000  # of any other form, such as 270108 or 8012027
COMPACT_DATES = "calendar dates, written as 20270108"
SERIAL_DATES = (35_000, 58_500)
_DATES = {
    COMPACT_DATES: (19_950_101, 20_601_231),
    "calendar dates, as a spreadsheet counts them": SERIAL_DATES,
    "calendar dates, in seconds since 1970": (0.8e9, 2.9e9),
    "calendar dates, in milliseconds since 1970": (0.8e12, 2.9e12),
}


def sample_values(table: Table, column: int) -> Floats:
    """Return a column's first numbers, with NaN for anything else."""
    return np.array([rough_value(cell) for cell in table.sample(column)], dtype=float)


def is_text(cells: Sequence[Cell]) -> bool:
    """Tell whether cells hold some text, and no number."""
    return any(cell != "" for cell in cells) and not any(map(is_amount, cells))


def are_distinct(cells: Sequence[Cell]) -> bool:
    """Tell whether cells could be the names of jobs: none is blank, and none repeats."""
    return "" not in cells and len(set(cells)) == len(cells)


def are_crossed(jobs: Sequence[Cell], machines: Sequence[Cell]) -> bool:
    """Tell whether two columns pair each of several jobs with each of several machines."""
    pairs = set(zip(jobs, machines, strict=True))
    counts = len(set(jobs)), len(set(machines))
    all_pairs = counts[0] * counts[1]
    is_cut_short = len(jobs) > _ROWS_OF_A_SAMPLE and len(pairs) > all_pairs - max(counts)
    return min(counts) > 1 and len(pairs) == len(jobs) and (len(pairs) == all_pairs or is_cut_short)


def counts_rows(values: Floats) -> bool:
    """Tell whether numbers go up in steps of one."""
    return bool(values.size and (values % 1 == 0).all() and (np.diff(values) == 1).all())


def are_serials(values: Floats) -> bool:
    """Tell whether numbers count up, or are large, whole and distinct, and close together."""
    if len(values) < _LEAST_LARGE_SERIALS or (values % 1 != 0).any():
        return False
    if values.min() < _LARGE_SERIAL:
        return len(values) >= _LEAST_SMALL_SERIALS and counts_rows(values)
    is_narrow = np.ptp(values) <= max(_WIDEST_SERIALS * values.min(), len(values))
    return bool(is_narrow and len(np.unique(values)) == len(values))


def kind_of_dates(values: Floats) -> str | None:
    """Say in words how numbers are calendar dates, if all but the zeros can be."""
    values = values[values > 0]
    for kind, (first, last) in _DATES.items():
        if values.size and first <= values.min() and values.max() <= last:
            month, day = divmod(values % 10_000, 100)
            is_valid = (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
            if kind != COMPACT_DATES or is_valid.all():
                return kind
    return "calendar dates" if values.size and values.min() >= _SHORTEST_DATE else None


def is_sum(total: Floats, terms: Floats) -> Bools:
    """Tell for each line whether `total` is the sum of `terms`. The last axis runs along a line."""
    agrees = np.isclose(terms, total, rtol=_SUM_TOLERANCE, atol=0)
    return np.asarray(agrees.all(axis=-1) & total.any(axis=-1))


def is_mean(mean: Floats, terms: Floats, count: int) -> Bools:
    """Tell the same of a mean. `terms` is still the sum, of `count` numbers."""
    agrees = np.isclose(terms / max(count, 1), mean, rtol=0, atol=_MEAN_TOLERANCE)
    return np.asarray(agrees.all(axis=-1) & mean.any(axis=-1))
