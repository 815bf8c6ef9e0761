"""The calls of the general kernels. The twins are ruled.hpp and proposers.hpp in kernels/cuda/."""

import math

from gpusa._device.arguments import (
    KERNELS,
    ExchangeArgs,
    RuledArgs,
    RuledGrowArgs,
    Scoring,
    Shortcut,
    StagedArgs,
)
from gpusa._device.gpu.call import BLOCK, MOST_SHARED_BYTES, WARP, Call, variant
from gpusa._device.scratch import exchange_bytes, scalar_bytes, scratch_bytes, staged_bytes

_MOST_FRONT_BYTES = 256  # that stay in a thread's registers
_WIDEST_STAGE_IN_REGISTERS = 12
_PROPOSERS_BLOCK = 8 * WARP  # its chains share one copy of the jobs' rows


def ruled_call(args: RuledArgs) -> Call:
    """Return the call that gives each chain a warp of proposals, and otherwise a thread."""
    if isinstance(args, ExchangeArgs):
        return _exchange_call(args)
    if isinstance(args, StagedArgs):
        return _staged_call(args)
    time_bytes = args.shop.times.itemsize
    own = {"shared": 0, "per_machine": args.shop.setup_layers > 1}
    return Call(
        variant(KERNELS[type(args)], time_bytes, **own, **rule_definitions(args)),
        blocks=math.ceil(args.chains.size / BLOCK),
        parameters=(args,),
        scratch_bytes=BLOCK * scratch_bytes(args, scalar_bytes(time_bytes), copies_rows=False),
    )


def rule_definitions(args: RuledArgs | RuledGrowArgs) -> dict[str, int]:
    """Return the definitions of kernels/cuda/ruled.hpp."""
    rules, scoring = args.rules, args.scoring
    factors = scoring[: Scoring._fields.index("has_weights")]
    return {
        "flow": rules.flow,
        "needs_job": rules.setup_needs_job,
        "has_skips": rules.has_skips,
        "has_downtime": rules.has_downtime,
        "forbids": rules.forbids,
        "row_length": rules.row_length,
        "measures": sum(1 << bit for bit, factor in enumerate(factors) if factor),
        "has_weights": scoring.has_weights,
    }


def _exchange_call(args: ExchangeArgs) -> Call:
    shop, rules = args.shop, args.rules
    word_bytes = scalar_bytes(shop.times.itemsize)
    # The general cell is too long to be unrolled for every machine.
    is_regular = not (rules.has_skips or rules.has_downtime or rules.setup_needs_job)
    in_registers = is_regular and shop.machines * word_bytes <= _MOST_FRONT_BYTES
    return _proposers_call(
        args,
        exchange_bytes(args, word_bytes, threads=WARP),
        reads_rows=args.sweeps.shortcut != Shortcut.TOUR,
        machines=shop.machines if in_registers else 0,
        shortcut=args.sweeps.shortcut,
    )


def _staged_call(args: StagedArgs) -> Call:
    staging = args.staging
    word_bytes = scalar_bytes(args.shop.times.itemsize)
    return _proposers_call(
        args,
        staged_bytes(args, word_bytes, threads=WARP),
        widest_stage=staging.widest if staging.widest <= _WIDEST_STAGE_IN_REGISTERS else 0,
        guards=staging.guards_families,
    )


def _proposers_call(
    args: ExchangeArgs | StagedArgs, chain_bytes: int, *, reads_rows: bool = True, **own: int
) -> Call:
    """Return the call of an entry that is built on kernels/cuda/proposers.hpp."""
    shop = args.shop
    table_bytes = shop.jobs * args.rules.row_length * shop.times.itemsize
    shared = reads_rows and table_bytes <= MOST_SHARED_BYTES
    warps = _PROPOSERS_BLOCK // WARP
    return Call(
        variant(
            KERNELS[type(args)],
            shop.times.itemsize,
            threads=_PROPOSERS_BLOCK,
            **own,
            setup_kind=min(shop.setup_layers, 2),
            shared=shared,
            **rule_definitions(args),
        ),
        blocks=math.ceil(args.chains.size / warps),
        parameters=(args,),
        shared_bytes=table_bytes if shared else 0,
        scratch_bytes=warps * chain_bytes,
    )
