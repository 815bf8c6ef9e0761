"""The calls in which a warp works on a whole code. The twin is kernels/cuda/warp_chain.hpp."""

import math

import numpy as np

from gpusa._device.arguments import KERNELS, StartArgs, SwapArgs, id_type
from gpusa._device.gpu.call import MOST_SHARED_BYTES, WARP, Call, variant

# The operations that a thread takes at a time. Longer runs need fewer scans, but idle more threads.
_SHORT_RUN = 3
_LONG_RUN = 9
_MOST_JOBS_FOR_SHORT_RUNS = 2 * WARP * _SHORT_RUN

_CODE_ARRAYS = 3  # the items, their places, and what a move saves
_ALIGNMENT = 16


def warp_call(args: StartArgs | SwapArgs) -> Call:
    """Return the call that gives each chain a block of one warp."""
    shop, chains = args.shop, args.chains
    id_bytes = np.dtype(id_type(shop.times.dtype)).itemsize
    has_families = shop.families > 1
    length = chains.family_orders * shop.families + chains.job_orders * shop.jobs
    code_bytes = _CODE_ARRAYS * _aligned(length * id_bytes)
    end_bytes = _aligned((shop.jobs + 1) * shop.times.itemsize)
    position_bytes = _aligned((shop.jobs + 1) * 2 * id_bytes) if has_families else 0
    evaluator_bytes = end_bytes + position_bytes
    shared = evaluator_bytes <= MOST_SHARED_BYTES
    return Call(
        variant(
            f"{KERNELS[type(args)]}_warp",
            shop.times.itemsize,
            threads=WARP,
            run_length=_SHORT_RUN if shop.jobs <= _MOST_JOBS_FOR_SHORT_RUNS else _LONG_RUN,
            has_families=has_families,
            shared=shared,
        ),
        blocks=chains.size,
        parameters=(args,),
        shared_bytes=evaluator_bytes if shared else 0,
        scratch_bytes=code_bytes + (0 if shared else evaluator_bytes),
    )


def _aligned(size: int) -> int:
    return math.ceil(size / _ALIGNMENT) * _ALIGNMENT
