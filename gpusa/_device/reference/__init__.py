"""The numpy back end: what the kernels compute, vectorised over chains and written to be read."""

from time import perf_counter

from gpusa._device.arguments import Arguments, GrowArgs, InsertArgs, StartArgs
from gpusa._device.protocol import HostMemory
from gpusa._device.reference.grow import grow
from gpusa._device.reference.insert import insert
from gpusa._device.reference.swap import start, swap


class Reference(HostMemory):
    name = description = "numpy"
    lanes = swap_lanes = 1
    speed = 2e7
    compiled = False

    def launch(self, args: Arguments) -> None:
        began = perf_counter()
        if isinstance(args, GrowArgs):
            grow(args)
        elif isinstance(args, StartArgs):
            start(args)
        elif isinstance(args, InsertArgs):
            insert(args)
        else:
            swap(args)
        self.kernel_seconds += perf_counter() - began
