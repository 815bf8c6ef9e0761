"""Systematic resampling within each run of a population."""

from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Floats, Ints

_WEIGHT_BITS = 12  # the best chain weighs 2**12
_OFFSET_BITS = 12  # taken from the top of a draw
_DRAW_BITS = 32
_LEAST_DEVIATION = 1e-9


class Spread(NamedTuple):
    """How the costs of each run's chains are spread."""

    excess: Floats  # each chain's cost above its run's lowest
    mean: Floats  # for each run
    deviation: Floats


def spread_of(costs: Ints, sizes: Ints, firsts: Ints) -> Spread:
    """Measure the costs of runs that have `sizes` chains each, from their `firsts` on."""
    lowest = np.minimum.reduceat(costs, firsts)
    excess = (costs - lowest.repeat(sizes)).astype(np.float64)
    mean = np.add.reduceat(excess, firsts) / sizes
    variance = np.add.reduceat(excess * excess, firsts) / sizes - mean * mean
    return Spread(excess, lowest + mean, np.sqrt(np.maximum(variance, 0)))


def resample(
    spread: Spread, sizes: Ints, firsts: Ints, pressure: Floats, draws: Ints
) -> tuple[Ints, Ints]:
    """Return the chains to copy, and the chains that they replace, from one draw for each run.

    Weights are exp(-pressure x cost / its standard deviation). They are rounded to integers, so
    that what happens to a run does not depend on the runs beside it.
    """
    rate = pressure / np.maximum(spread.deviation, _LEAST_DEVIATION)
    weights = (2**_WEIGHT_BITS * np.exp(-rate.repeat(sizes) * spread.excess)).astype(np.int64)
    totals = np.add.reduceat(weights, firsts)

    # Each chain owns a stretch of its run's total weight, and gets a copy for each of the evenly
    # spaced points that fall in it.
    ends = np.cumsum(weights)
    ends -= (ends[firsts] - weights[firsts]).repeat(sizes)
    offsets = ((draws >> (_DRAW_BITS - _OFFSET_BITS)) * totals) >> _OFFSET_BITS
    offset, size, total = offsets.repeat(sizes), sizes.repeat(sizes), totals.repeat(sizes)
    copies = (ends * size + offset) // total - ((ends - weights) * size + offset) // total

    parents = np.arange(len(copies)).repeat(np.maximum(copies - 1, 0))
    return parents, np.flatnonzero(copies == 0)
