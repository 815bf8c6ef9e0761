"""The numpy back end: what the kernels compute, vectorised over chains and written to be read."""

from time import perf_counter

from gpusa._backends.arguments import Arguments, GrowArgs, InsertArgs, StartArgs
from gpusa._backends.device import HostMemory
from gpusa._backends.reference.grow import grow
from gpusa._backends.reference.insert import insert
from gpusa._backends.reference.swap import start, swap


class Reference(HostMemory):
    name = description = "numpy"
    lanes = swap_lanes = 1
    speed = 2e7
    keeps_fronts = False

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
