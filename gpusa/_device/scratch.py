"""How much working memory each kernel takes.

The kernels do not check for the end of their scratch, so each function here lists every array that
its twin takes from its arena. A word is one value of the kernel's lanes: a vector on a CPU, and a
single number on a GPU.
"""

import numpy as np

from gpusa._device.arguments import (
    PROPOSALS,
    Arguments,
    BeamArgs,
    ExchangeArgs,
    InsertArgs,
    RuledGrowArgs,
    RuledStartArgs,
    RuledSwapArgs,
    Shortcut,
    StagedArgs,
    StartArgs,
    SwapArgs,
    id_type,
)
from gpusa._device.nodes import NodeLayout

CACHE_LINE = 64
_ALIGNMENT = 8  # an arena rounds each array up to a multiple of this many bytes
_MOST_ARRAYS = 8  # that any kernel takes, but these two
_EXCHANGE_ARRAYS = 15
_STAGED_ARRAYS = 10
_MARK_BYTES, _ENTRY_BYTES = 8, 12  # at most, in kernels/stages/tape.hpp
_WORDS_FOR_A_MACHINE = 3  # of a stage: when it falls free, its family and its next spell
_PREFIX_ARRAYS = 4  # of `Prefix` in kernels/rules/prefix.hpp; each has a word for each machine


def scalar_bytes(time_bytes: int) -> int:
    """Return the width of the numbers in which a single chain computes: 32 bits at least."""
    return max(time_bytes, 4)


def scratch_bytes(args: Arguments, word_bytes: int, *, copies_rows: bool) -> int:
    """Return the scratch for one GPU thread or one CPU vector, in whole cache lines.

    A vector copies the table rows that it holds; a thread keeps only their offsets.
    """
    if isinstance(args, BeamArgs):
        needed = _grow_words(args) * word_bytes
    elif isinstance(args, InsertArgs):
        needed = _insert_words(args, copies_rows) * word_bytes
    elif isinstance(args, ExchangeArgs):
        needed = exchange_bytes(args, word_bytes)
    elif isinstance(args, StagedArgs):
        needed = staged_bytes(args, word_bytes)
    else:
        needed = _code_bytes(args)
    needed += _MOST_ARRAYS * _ALIGNMENT
    return -(-needed // CACHE_LINE) * CACHE_LINE


def exchange_bytes(args: ExchangeArgs, word_bytes: int, threads: int = 1) -> int:
    """Count the bytes of `SweepChain` in kernels/exchange/, for all the threads of a chain.

    A `TourChain` takes fewer.
    """
    shop = args.shop
    spare_front = shop.machines
    words = args.rules.row_length + 2 * _PREFIX_ARRAYS * shop.machines + spare_front
    ids = 4 * (shop.jobs + 1)  # the order and its spare, the runs' starts, and each position's run
    tails = (shop.jobs + 1) * (shop.machines + 2) if args.sweeps.shortcut == Shortcut.TAILS else 0
    id_bytes = np.dtype(id_type(shop.times.dtype)).itemsize
    shared = ids * id_bytes + tails * scalar_bytes(shop.times.itemsize)
    needed = (words * word_bytes + _EXCHANGE_ARRAYS * _ALIGNMENT) * threads + shared
    return -(-needed // (2 * CACHE_LINE)) * 2 * CACHE_LINE


def staged_bytes(args: StagedArgs, word_bytes: int, threads: int = 1) -> int:
    """Count the bytes of `StagedChain` in kernels/stages/, for all the threads of a chain."""
    jobs, staging = args.shop.jobs, args.staging
    guarded = args.rules.families if staging.guards_families else 0
    words = (_WORDS_FOR_A_MACHINE + guarded) * staging.widest
    arrivals = jobs * (word_bytes if threads == 1 else args.shop.times.itemsize)
    ids = (staging.stages + 2) * jobs  # each job's places, and a spare list and its machines
    shared = ids * np.dtype(id_type(args.shop.times.dtype)).itemsize
    shared += PROPOSALS * np.dtype(np.int64).itemsize
    if threads == 1:  # a vector has a tape
        shared += (jobs + 1) * _MARK_BYTES + (jobs + PROPOSALS * staging.most_moved) * _ENTRY_BYTES
    needed = (words * word_bytes + arrivals + _STAGED_ARRAYS * _ALIGNMENT) * threads + shared
    return -(-needed // (2 * CACHE_LINE)) * 2 * CACHE_LINE


def _grow_words(args: BeamArgs) -> int:
    """Count the words that kernels/cpu/grow.hpp takes."""
    shop = args.shop
    fronts = 5  # the near front, its weights, what follows it, a changeover and a working front
    layout = NodeLayout.of(args)
    open_groups = layout.placed_words
    row = args.rules.row_length if isinstance(args, RuledGrowArgs) else 0
    return layout.words + fronts * (shop.machines + 1) + row + open_groups


def _insert_words(args: InsertArgs, copies_rows: bool) -> int:
    """Count the words of the larger kind of turn, since each turn takes the scratch afresh."""
    row = args.shop.machines + 1 if copies_rows else 1
    setup = max(args.shop.setup_layers, 1) if copies_rows else 1
    for_jobs = _job_turn_words(args, row, setup) if args.turns.job_steps else 0
    for_families = _family_turn_words(args, row, setup) if args.turns.family_steps else 0
    return max(for_jobs, for_families)


def _job_turn_words(args: InsertArgs, row: int, setup: int) -> int:
    """Count the words of `JobMoves` in kernels/insert/job_moves.hpp.

    `row` and `setup` are the words that hold a job's times and a changeover.
    """
    front = args.shop.machines + 1
    slot = 1 + row  # the job's number comes first
    position = 3 + setup  # its family's first and last positions, and its place in the code
    head_and_tail = 2 * front
    in_use = slot + front  # a lifted slot and a working front
    return args.shop.jobs * (slot + position + head_and_tail) + in_use


def _family_turn_words(args: InsertArgs, row: int, setup: int) -> int:
    """Count the words of `FamilyWindow` in kernels/insert/family_window.hpp."""
    turns = args.turns
    machines = args.shop.machines
    front = machines + 1
    as_rows = 1 + turns.held_jobs * row  # the number of jobs comes first
    as_matrix = machines * (machines + 3) // 2
    slot = 1 + setup + (as_rows if turns.held_jobs else as_matrix)  # the family's number too
    slots = turns.window + 2  # with a neighbour at each end
    head_and_tail = 2 * front
    lifted = turns.longest_segment * slot
    spares = 2 * front
    buffers = 3 * front
    return slots * (slot + head_and_tail) + lifted + spares + buffers


def _code_bytes(args: StartArgs | SwapArgs | RuledStartArgs | RuledSwapArgs) -> int:
    """Count the bytes of `Code` in kernels/swap/code.hpp, which holds one chain on any device."""
    shop = args.shop
    length = args.chains.family_orders * shop.families + args.chains.job_orders * shop.jobs
    ids = 3 * length  # the items, their places, and what a move saves
    ends = 2 * shop.jobs  # on two successive machines
    if isinstance(args, RuledStartArgs | RuledSwapArgs):
        ends = max(shop.jobs, _PREFIX_ARRAYS * shop.machines)
    id_bytes = np.dtype(id_type(shop.times.dtype)).itemsize
    return ids * id_bytes + ends * scalar_bytes(shop.times.itemsize)
