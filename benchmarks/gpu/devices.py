"""Devices on which one core computes a search's results, while a modelled clock keeps its time."""

import math
from collections import Counter
from collections.abc import Hashable
from time import thread_time

import numpy as np

from benchmarks.gpu.estimates import ChainArgs, ChainCosts, is_start
from benchmarks.gpu_model import ModelledGpu
from benchmarks.gpu_model.cards import CardSpec
from benchmarks.gpu_model.clock import ModelledClock
from benchmarks.gpu_model.device import QUEUE_SECONDS, Timing
from gpusa._base.arrays import Array
from gpusa._device.arguments import KERNELS, Arguments, BeamArgs, Buffer, InsertArgs
from gpusa._device.cpu import Cpu, _beam_threads
from gpusa._device.nodes import depths_of

SAMPLE_EFFORT = 5e5  # instructions, for each kind of move
_LAUNCHES_FOR_A_SAMPLE = 64
_SAMPLES_ALONG_A_PASS = 6  # of a beam, for each doubling of its width


class Cores(ModelledClock, Cpu):
    """The cpu back end on so many cores, of which one does the work.

    A launch counts at that core's processor time, divided as the back end would divide the launch.
    Starting threads, sharing memory and waiting for one another cost nothing.
    """

    def __init__(self, count: int) -> None:
        ModelledClock.__init__(self)
        Cpu.__init__(self, threads=count)
        self._core = Cpu(threads=1)

    def launch(self, args: Arguments) -> None:
        with self.off_the_clock():
            began = thread_time()
            self._core.launch(args)
            self.spent.kernels += (thread_time() - began) / self._speed_up(args)

    def _speed_up(self, args: Arguments) -> float:
        if isinstance(args, BeamArgs):
            return min(self.threads, _beam_threads(args))
        lanes = self.vector_bytes // args.shop.times.itemsize if isinstance(args, InsertArgs) else 1
        tasks = math.ceil(args.chains.size / lanes)
        return tasks / math.ceil(tasks / self.threads)


class EstimatedGpu(ModelledGpu):
    """A card whose launches are charged from samples, since modelling them whole would take hours.

    With `computed_chains`, only a population's first few chains move, and the rest repeat their
    costs. That is enough to time a search, but not to find its result.
    """

    def __init__(self, card: str | CardSpec, computed_chains: int | None = None) -> None:
        super().__init__(card, exact=False)
        self.longest_launch = 0.0  # seconds
        self._computed_chains = computed_chains
        self._effort = SAMPLE_EFFORT
        self._launches: Counter[Hashable] = Counter()
        self._chain_costs: dict[Hashable, ChainCosts] = {}
        self._depth_samples: dict[Hashable, tuple[int, list[Timing]]] = {}

    def sample_again(self, effort: float) -> None:
        """Forget the chains' samples, and take the next ones with this many instructions."""
        self._effort = effort
        self._launches.clear()

    def copy_rows(self, source: Buffer, rows: Array, target: Buffer, places: Array) -> None:
        if not len(rows):
            return
        self.put(np.array([rows, places], np.int32))
        with self.off_the_clock():
            moved_bytes = 2 * len(rows) * source[0].nbytes
            self._charge([Timing(QUEUE_SECONDS, moved_bytes / self.spec.dram_bytes_a_second)])
            if self._computed_chains:
                is_computed = places < self._computed_chains
                rows, places = rows[is_computed] % self._computed_chains, places[is_computed]
            target[places] = source[rows]

    def launch(self, args: Arguments) -> None:
        if not self._is_modelling:
            super().launch(args)
            return
        with self.off_the_clock():
            timings = self._grow(args) if isinstance(args, BeamArgs) else self._move_chains(args)
            self.longest_launch = max(self.longest_launch, self._charge(timings))

    def _move_chains(self, args: ChainArgs) -> list[Timing]:
        chains = args.chains
        known = min(chains.size, self._computed_chains or chains.size)
        self._core.launch(args._replace(chains=chains._replace(size=known)))
        for buffer in chains.costs, chains.best_costs, chains.counters:
            buffer[:] = np.resize(buffer[:known], buffer.shape)

        kind = KERNELS[type(args)], chains.codes.shape, is_start(args)
        if self._launches[kind] % _LAUNCHES_FOR_A_SAMPLE == 0:
            self._chain_costs[kind] = ChainCosts(self, args, known, self._effort)
        self._launches[kind] += 1
        return [self._chain_costs[kind].timing(args)]

    def _grow(self, args: BeamArgs) -> list[Timing]:
        """Compute a launch of the beam depth by depth, and return the time of all its calls."""
        *expanded, last = depths_of(args)
        timings = []
        for depth in expanded:
            one_depth = args._replace(depth=depth, depths=1, traced=0)
            self._core.launch(one_depth)
            timings += self._time_depth(one_depth)
        if args.traced:
            tracing = args._replace(depth=last, depths=0)
            timings += self.sample(tracing)
            self._core.launch(tracing)
        return timings

    def _time_depth(self, args: BeamArgs) -> list[Timing]:
        """Return the calls' times for a computed depth, from a sample of a similar one."""
        size = args.depth.size
        stretch = _SAMPLES_ALONG_A_PASS * args.depth.number // (args.shop.families + 1)
        kind = size.bit_length(), stretch
        if kind not in self._depth_samples:
            self._depth_samples[kind] = size, self.sample(args)
            self._core.launch(args)  # The results are always the core's.
        sampled_size, (expanding, *picking) = self._depth_samples[kind]
        # Until every multiprocessor has a node, more of them take no longer.
        least = self.card.multiprocessors
        growth = max(size, least) / max(sampled_size, least)
        return [expanding._replace(kernel=expanding.kernel * growth), *picking]
