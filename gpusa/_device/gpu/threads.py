"""Calls in which a thread works alone. The twin is kernels/cuda/thread.hpp."""

import math

from gpusa._device.arguments import KERNELS, Arguments, Shop, items
from gpusa._device.gpu.call import BLOCK, Call, variant
from gpusa._device.scratch import scalar_bytes, scratch_bytes

# Tables go to shared memory while a multiprocessor can still hold three blocks.
SHARED_TABLE_BYTES = 32 * 1024
# A front up to this size stays in registers: two, and the loads in flight, must fit in 255.
FRONT_BYTES = 128


def thread_call(args: Arguments, **definitions: int) -> Call:
    """Return the call that gives each chain or node a thread."""
    time_bytes = args.shop.times.itemsize
    shared, shared_bytes = _shared_tables(args.shop)
    return Call(
        variant(KERNELS[type(args)], time_bytes, shared=shared, **definitions),
        blocks=math.ceil(items(args) / BLOCK),
        parameters=(args,),
        shared_bytes=shared_bytes,
        scratch_bytes=BLOCK * scratch_bytes(args, scalar_bytes(time_bytes), copies_rows=False),
    )


def machines_in_registers(shop: Shop) -> int:
    """Return the number of machines if a thread's front fits in registers, or else 0."""
    fits = shop.machines * scalar_bytes(shop.times.itemsize) <= FRONT_BYTES
    return shop.machines if fits else 0


def _shared_tables(shop: Shop) -> tuple[int, int]:
    """Return how many tables fit in shared memory, the times before the setups, and their bytes."""
    both = shop.times.nbytes + shop.setups.nbytes
    if both <= SHARED_TABLE_BYTES:
        return 2, both
    if shop.times.nbytes <= SHARED_TABLE_BYTES:
        return 1, shop.times.nbytes
    return 0, 0
