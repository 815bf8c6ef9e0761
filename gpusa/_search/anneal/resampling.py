"""Systematic resampling within each run of a population."""

from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Floats, Ints

_WEIGHT_ONE = 1 << 12


class Spread(NamedTuple):
    excess: Floats  # each chain's makespan over its run's lowest
    mean: Floats  # for each run
    deviation: Floats


def spread_of(spans: Ints, sizes: Ints, firsts: Ints) -> Spread:
    lowest = np.minimum.reduceat(spans, firsts)
    excess = (spans - lowest.repeat(sizes)).astype(np.float64)
    mean = np.add.reduceat(excess, firsts) / sizes
    variance = np.add.reduceat(excess * excess, firsts) / sizes - mean * mean
    return Spread(excess, lowest + mean, np.sqrt(np.maximum(variance, 0)))


def resample(
    spread: Spread, sizes: Ints, firsts: Ints, pressure: Floats, bits: Ints
) -> tuple[Ints, Ints]:
    """The chains to copy, and the chains that they replace; `bits` is a draw for each run.

    Weights are exp(-pressure x makespan / its standard deviation). They are rounded to integers,
    so that a run's outcome does not depend on the runs beside it.
    """
    rate = pressure / np.maximum(spread.deviation, 1e-9)
    weights = (_WEIGHT_ONE * np.exp(-rate.repeat(sizes) * spread.excess)).astype(np.int64)
    totals, after = np.add.reduceat(weights, firsts), np.cumsum(weights)
    after -= (after[firsts] - weights[firsts]).repeat(sizes)
    offset = ((bits >> 20) * totals >> 12).repeat(sizes)
    size, total = sizes.repeat(sizes), totals.repeat(sizes)
    copies = (after * size + offset) // total - ((after - weights) * size + offset) // total
    return np.arange(len(copies)).repeat(np.maximum(copies - 1, 0)), np.flatnonzero(copies == 0)
