"""The cpu back end: the kernels as built at install, on SIMD lanes and threads."""

import os

import numpy as np

from gpusa._base.errors import InputError
from gpusa._base.host import usable_cores
from gpusa._device.arguments import KERNELS, Arguments, BeamArgs, items
from gpusa._device.protocol import HostMemory
from gpusa._device.scratch import CACHE_LINE, scratch_bytes

_KERNEL_NUMBERS = {arguments: number for number, arguments in enumerate(KERNELS)}
_LANE_BYTES = 2  # with the narrowest times, which are the usual ones
_CELLS_A_SECOND_IN_A_LANE = 8e8
# A thread has to pay for its start, and for its wait at the end of each depth of a beam.
_BEAM_CELLS_FOR_A_THREAD = 1e6
_NODES_FOR_A_THREAD = 16
_ROWS_TO_MAKE_A_NODE = 30  # it takes as long as scoring so many jobs
_BYTES_BETWEEN_THREADS = 4096  # keeps one thread's prefetcher off the next one's scratch


class Cpu(HostMemory):
    """A device made of CPU threads, by default one for each core.

    It uses the fastest instruction set that the processor has, unless GPUSA_SIMD names another.
    """

    name = "cpu"
    compiled = True

    def __init__(self, threads: int | None = None) -> None:
        from gpusa import _native

        offered = _native.instruction_sets()
        self.instruction_set = os.environ.get("GPUSA_SIMD") or offered[0]
        if self.instruction_set not in offered:
            raise InputError(f"GPUSA_SIMD: this processor offers only {', '.join(offered)}")
        self.vector_bytes = _native.vector_bytes(self.instruction_set)
        self.threads = threads or usable_cores()
        self.lanes = self.threads * self.vector_bytes // _LANE_BYTES
        self.swap_lanes = self.threads
        self.speed = self.lanes * _CELLS_A_SECOND_IN_A_LANE
        plural = "s" if self.threads > 1 else ""
        self.description = f"cpu ({self.instruction_set}, {self.threads} thread{plural})"
        self._launch = _native.launch
        self._scratch = np.empty(0, np.uint8)

    def launch(self, args: Arguments) -> None:
        count = items(args)
        useful_threads, guide_bytes = count, 0
        if isinstance(args, BeamArgs):
            useful_threads, guide_bytes = _beam_threads(args), args.memory.guides.itemsize
        threads = min(self.threads, useful_threads)
        thread_bytes = scratch_bytes(args, self.vector_bytes, copies_rows=True)
        thread_bytes += _BYTES_BETWEEN_THREADS
        needed = threads * thread_bytes + CACHE_LINE  # the native module aligns the start
        if len(self._scratch) < needed:
            self._scratch = np.empty(needed, np.uint8)
        self._launch(
            self.instruction_set,
            _KERNEL_NUMBERS[type(args)],
            args.shop.times.itemsize,
            guide_bytes,
            args,
            count,
            threads,
            self._scratch,
            thread_bytes,
        )


def _beam_threads(args: BeamArgs) -> int:
    """Return how many threads a launch of the grow kernel can keep busy."""
    shop, depth = args.shop, args.depth
    rows = shop.jobs * (1 - depth.number / shop.families) + _ROWS_TO_MAKE_A_NODE
    cells = args.depths * depth.size * rows * shop.machines
    return max(int(min(cells / _BEAM_CELLS_FOR_A_THREAD, depth.size / _NODES_FOR_A_THREAD)), 1)
