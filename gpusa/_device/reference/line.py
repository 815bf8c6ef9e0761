"""A shop's tables as NumPy reads them, and the makespan of a code."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from gpusa._base.arrays import Array, Ints
from gpusa._device.arguments import Chains, RuledStartArgs, RuledSwapArgs, Shop, StartArgs, SwapArgs
from gpusa._device.codes import positions
from gpusa._device.reference.recurrence import operation_ends
from gpusa._device.reference.ruled import RuledLine

_CELLS_AT_ONCE = 1 << 21


class Line:
    """A shop's tables, unpacked into 64-bit arrays.

    There are n jobs and m machines. One more job, number n, takes no time. It belongs to one more
    family, number `families`, which stands for "none".
    """

    def __init__(self, shop: Shop) -> None:
        self.n = shop.jobs
        self.m = shop.machines
        self.families = shop.families
        times = shop.times[: (self.n + 1) * (self.m + 1)].reshape(self.n + 1, -1)
        self.processing: Ints = times[:, : self.m].T.astype(np.int64, order="C")  # machine, job
        self.release: Ints = times[:, self.m].astype(np.int64)
        self.starts: Ints = shop.starts.astype(np.int64)
        self.sizes = np.diff(self.starts)
        real_jobs_families = np.repeat(np.arange(self.families + 1), self.sizes)
        self.family = np.append(real_jobs_families, self.families)
        self._shop = shop

    def setup(self, machine: int | Ints, before: Array, after: Array) -> Ints:
        """Return the setups on a machine between pairs of families."""
        layers = self._shop.setup_layers
        pair = before * (self.families + 1) + after
        layer = machine if layers > 1 else np.zeros_like(machine)
        return np.asarray(self._shop.setups[pair * layers + layer], np.int64)

    def previous(self, family: Ints) -> Ints:
        """Return the family before each position, given the family at each."""
        none = np.full_like(family[..., :1], self.families)
        return np.concatenate([none, family[..., :-1]], axis=-1)

    def batches(self, chains: Ints) -> Iterator[Ints]:
        """Yield a few chains at a time."""
        return batches(chains, self.n * self.m)


def batches(chains: Ints, cells: int) -> Iterator[Ints]:
    """Yield a few chains of so many cells at a time, which bounds the size of temporary arrays."""
    size = max(1, _CELLS_AT_ONCE // cells)
    for first in range(0, len(chains), size):
        yield chains[first : first + size]


def evaluator(
    args: StartArgs | SwapArgs | RuledStartArgs | RuledSwapArgs,
) -> Callable[[Array], Ints]:
    """Return the function that gives the scores of some codes."""
    if isinstance(args, RuledStartArgs | RuledSwapArgs):
        return partial(RuledLine(args.shop, args.rules, args.scoring).code_scores, args.chains)
    return partial(makespans, Line(args.shop), args.chains)


def makespans(line: Line, chains: Chains, codes: Array) -> Ints:
    """Evaluate codes in full, a machine at a time. The twin is kernels/swap/code.hpp."""
    count = len(codes)
    job_orders_start = chains.family_orders * line.families
    family_orders = codes[:, :job_orders_start].reshape(count, -1, line.families)
    job_orders = codes[:, job_orders_start:].reshape(count, -1, line.n)
    chain = np.arange(count)[:, None]
    arrivals = np.tile(line.release[: line.n], (count, 1))
    for machine in range(line.m):
        # An order that the machines share is read once, on the first.
        if machine < chains.family_orders:
            places = positions(family_orders[:, machine], line.starts)
            family = line.family[places]
            previous = line.previous(family)
        if machine < chains.job_orders:
            order = job_orders[chain, machine, places].astype(np.intp)
        setups = line.setup(machine, previous, family)
        durations = line.processing[machine][order]
        arrivals[chain, order] = operation_ends(arrivals[chain, order], setups, durations)
    return np.asarray(arrivals.max(axis=1))
