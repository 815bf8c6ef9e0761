"""The cpu back end: the kernels as built at install, on SIMD lanes and threads."""

import os
from time import perf_counter

import numpy as np

from gpusa._base.errors import InputError
from gpusa._base.host import usable_cores
from gpusa._device.arguments import KERNELS, Arguments, items
from gpusa._device.protocol import HostMemory
from gpusa._device.scratch import scratch_bytes

_KERNEL_NUMBERS = {kind: number for number, kind in enumerate(KERNELS)}
_NODES_FOR_A_THREAD = 64  # fewer do not pay for starting it


class Cpu(HostMemory):
    name = "cpu"
    compiled = True

    def __init__(self, threads: int | None = None) -> None:
        from gpusa import _native

        offered = _native.instruction_sets()
        self.instruction_set = os.environ.get("GPUSA_SIMD") or offered[0]
        if self.instruction_set not in offered:
            raise InputError(f"GPUSA_SIMD: this processor offers only {', '.join(offered)}")
        self.threads = self.swap_lanes = threads or usable_cores()
        self.vector_bytes = _native.vector_bytes(self.instruction_set)
        self.lanes = self.threads * self.vector_bytes // 2
        self.speed = self.lanes * 8e8
        plural = "s" * (self.threads > 1)
        self.description = f"cpu ({self.instruction_set}, {self.threads} thread{plural})"
        self._launch = _native.launch
        self._scratch = np.empty(0, np.uint8)

    def launch(self, args: Arguments) -> None:
        count, kernel = items(args), type(args)
        share = _NODES_FOR_A_THREAD if KERNELS[kernel] == "grow" else 1
        threads = min(self.threads, -(-count // share))
        # The gap keeps one thread's prefetcher off the next one's lines.
        each = scratch_bytes(args, self.vector_bytes, copies_rows=True) + 4096
        if len(self._scratch) < threads * each + 64:
            self._scratch = np.empty(threads * each + 64, np.uint8)
        began, time_bytes = perf_counter(), args.shop.times.itemsize
        number = _KERNEL_NUMBERS[kernel]
        self._launch(
            self.instruction_set, number, time_bytes, args, count, threads, self._scratch, each
        )
        self.kernel_seconds += perf_counter() - began
