"""The numpy back end, which is also the specification of the kernels.

It computes what they compute, bit for bit, but plainly: for many chains at once, and keeping
nothing from one step to the next.
"""

from gpusa._device.arguments import (
    Arguments,
    BeamArgs,
    ExchangeArgs,
    InsertArgs,
    RuledStartArgs,
    StagedArgs,
    StartArgs,
)
from gpusa._device.protocol import HostMemory
from gpusa._device.reference.exchange import exchange
from gpusa._device.reference.grow import grow
from gpusa._device.reference.insert import insert
from gpusa._device.reference.staged import staged
from gpusa._device.reference.start import start
from gpusa._device.reference.swap import swap


class Reference(HostMemory):
    """A device that runs the kernels' NumPy twins."""

    name = "numpy"
    description = "numpy"
    lanes = 1
    swap_lanes = 1
    speed = 2e7
    compiled = False

    def launch(self, args: Arguments) -> None:
        if isinstance(args, BeamArgs):
            grow(args)
        elif isinstance(args, StartArgs | RuledStartArgs):
            start(args)
        elif isinstance(args, InsertArgs):
            insert(args)
        elif isinstance(args, ExchangeArgs):
            exchange(args)
        elif isinstance(args, StagedArgs):
            staged(args)
        else:
            swap(args)
