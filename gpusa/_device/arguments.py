"""The arguments of the kernels, and the constants that the host shares with them.

Each class mirrors a struct in kernels/base/arguments.hpp field for field, where every field is
explained. A back end tells which kernel to run from the class of the arguments.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

Buffer = Any  # an array on the device: NumPy's or CuPy's

# The kinds of move. Each has its own temperature and its own counters.
FAMILY_MOVE = 0
JOB_MOVE = 1

# The columns of `Chains.counters`.
UPHILL = 0  # plus the kind: proposals that would raise the cost
ACCEPTED = 2  # plus the kind: how many of those were accepted
CANDIDATES = 4  # schedules scored
COUNTERS = 5

# The columns of `Level.plan`.
FIRST_STEP = 0
STEPS = 1
INCUMBENT = 2

QUANTILES = 4096  # the length of `Level.exponentials`
SWAP_STYLES = ("paper", "swap", "relax")  # `SwapArgs.style` is an index into these
MOST_DEPTHS = 62  # in a launch, since `Depth.sides` has a bit for each and for the one before
COHORT = 32  # chains that move in step: a warp, or the most lanes that a vector has
PROPOSALS = 32  # exchanges in a step
CHOICES = 32  # the length of each table in `Sweeps`

# `Rules.flow`, which is an index into FLOWS.
BUFFERED = 0
BLOCKING = 1
NO_WAIT = 2


# The last word of a staged code; see kernels/stages/code.hpp.
FORWARD = 0
MIRRORED = 1
UNDEALT = 2
PENALTIES = 5  # that a forbidden changeover may have there, each twice the last
REFUSED = 1 << 61  # the score of a staged code that is too long, or splits a family


class Fact(IntEnum):
    """Under `Rules`, the columns of a job's row after those of the machines."""

    RELEASE = 0
    DUE = 1
    FAMILY = 2
    WEIGHT = 3


def id_type(time_dtype: DTypeLike) -> type[np.unsignedinteger[Any]]:
    """Return the type in which codes number jobs and families, for tables of this type of time.

    The kernels' twin is `IdFor`.
    """
    if np.dtype(time_dtype) == np.uint64:
        return np.uint32
    return np.uint16


class Shop(NamedTuple):
    """An instance's tables on a device, with the jobs numbered family by family."""

    times: Buffer
    setups: Buffer
    starts: Buffer
    jobs: int
    machines: int
    families: int
    setup_layers: int


class Chains(NamedTuple):
    """A population on a device. Each buffer has a row for each chain."""

    codes: Buffer
    best_codes: Buffer
    costs: Buffer
    best_costs: Buffer
    counters: Buffer
    keys: Buffer
    runs: Buffer
    size: int
    family_orders: int
    job_orders: int


class Level(NamedTuple):
    """The steps that each run takes in a launch, and their temperatures."""

    plan: Buffer
    temperatures: Buffer
    exponentials: Buffer
    slots: int
    shift: int


class Turns(NamedTuple):
    """How the insert kernel alternates between moving families and moving jobs."""

    family_steps: int
    job_steps: int
    window: int
    longest_segment: int
    reach: int
    held_jobs: int


class StartArgs(NamedTuple):
    """Arguments of the kernel that shuffles and evaluates new chains."""

    shop: Shop
    chains: Chains
    shuffled: Buffer


class SwapArgs(NamedTuple):
    """Arguments of the kernel that anneals by swapping two families or two jobs."""

    shop: Shop
    chains: Chains
    level: Level
    sites: Buffer
    site_count: int
    style: int


class InsertArgs(NamedTuple):
    """Arguments of the kernel that anneals by reinserting a job or a segment of families."""

    shop: Shop
    chains: Chains
    level: Level
    turns: Turns


class Rules(NamedTuple):
    """The rules of a line, for the general kernels."""

    spells: Buffer
    first_spells: Buffer
    row_length: int
    families: int
    flow: int
    setup_needs_job: int
    has_skips: int
    has_downtime: int
    forbids: int
    splits: int


class Scoring(NamedTuple):
    """How a schedule's measures make its score."""

    makespan: int
    flowtime: int
    tardiness: int
    late_jobs: int
    max_tardiness: int
    setup_time: int
    has_weights: int
    cost_bits: int
    tie_bits: int
    dropped_bits: int
    most_violations: int
    tie_temperature: int


class RuledStartArgs(NamedTuple):
    """Arguments of the start kernel under any rules and objective."""

    shop: Shop
    chains: Chains
    shuffled: Buffer
    rules: Rules
    scoring: Scoring


class RuledSwapArgs(NamedTuple):
    """Arguments of the swap kernel under any rules and objective."""

    shop: Shop
    chains: Chains
    level: Level
    sites: Buffer
    site_count: int
    style: int
    rules: Rules
    scoring: Scoring


class Shortcut(IntEnum):
    """What spares the exchange kernel a pass through the rest of a schedule."""

    NONE = 0
    TAILS = 1
    TOUR = 2


class Sweeps(NamedTuple):
    """How the exchange kernel draws its moves."""

    reaches: Buffer
    shapes: Buffer
    family_steps: int
    job_steps: int
    spread: int
    shortcut: int
    delays: Buffer
    successors: Buffer


class ExchangeArgs(NamedTuple):
    """Arguments of the kernel that anneals one order under any rules, by exchanging blocks."""

    shop: Shop
    chains: Chains
    level: Level
    rules: Rules
    scoring: Scoring
    sweeps: Sweeps


class Recipe(NamedTuple):
    """How to draw one move on a line of stages: a row of `Staging.recipes`, of 32-bit numbers."""

    kind: int
    stage: int
    zone: int
    reach: int
    swaps: int
    cuts: int
    crosses: int
    first_reordered: int
    end_reordered: int
    first_reassigned: int
    end_reassigned: int
    any_machine: int
    every_other: int
    gathers: int


class Dealing(NamedTuple):
    """How to give jobs their machines: a row of `Staging.dealings`, of 32-bit numbers."""

    end: int
    setup: int
    time: int
    by_arrival: int


class Staging(NamedTuple):
    """A line of stages, and how its chains move."""

    first_machines: Buffer
    pooled: Buffer
    recipes: Buffer
    recipe_count: int
    dealings: Buffer
    most_moved: int
    stages: int
    widest: int
    ceiling: int
    guards_families: int
    mirror_steps: int
    fine_bits: int
    front_relief: int
    flow_relief: int
    least_penalty: int
    penalty_steps: int
    starts: int


class StagedArgs(NamedTuple):
    """Arguments of the kernel that starts and anneals chains on a line with parallel machines."""

    shop: Shop
    chains: Chains
    level: Level
    rules: Rules
    scoring: Scoring
    staging: Staging


class Depth(NamedTuple):
    """Where a pass of the beam stands: its last picks, whose nodes are yet to be made."""

    number: int
    size: int
    first_pick: int
    first_parent: int
    sides: int


class BeamMemory(NamedTuple):
    """What a beam keeps on the device."""

    root: Buffer
    nodes: Buffer
    trail: Buffer
    guides: Buffer
    children: Buffer
    sample: Buffer
    paths: Buffer
    tallies: Buffer
    capacity: int
    most_sampled: int


class Ranking(NamedTuple):
    """The guide by which a beam ranks children."""

    weights: Buffer
    offset: int
    bound_weight: int
    guide_bits: int


class GrowArgs(NamedTuple):
    """Arguments of the kernel that takes a pass of the beam some depths further."""

    shop: Shop
    loads: Buffer
    memory: BeamMemory
    ranking: Ranking
    depth: Depth
    depths: int
    width: int
    traced: int


class RuledGrowArgs(NamedTuple):
    """Arguments of the grow kernel under other objectives and rules."""

    shop: Shop
    loads: Buffer
    memory: BeamMemory
    ranking: Ranking
    depth: Depth
    depths: int
    width: int
    traced: int
    rules: Rules
    scoring: Scoring
    front_factor: int
    violation_cost: int


BeamArgs = GrowArgs | RuledGrowArgs
RuledArgs = RuledStartArgs | RuledSwapArgs | ExchangeArgs | StagedArgs
Arguments = StartArgs | SwapArgs | InsertArgs | BeamArgs | RuledArgs
# In the order of `Kernel` in kernels/cpu/entry.hpp.
KERNELS = {
    StartArgs: "start",
    SwapArgs: "swap",
    InsertArgs: "insert",
    GrowArgs: "grow",
    RuledGrowArgs: "ruled_grow",
    RuledStartArgs: "ruled_start",
    RuledSwapArgs: "ruled_swap",
    ExchangeArgs: "exchange",
    StagedArgs: "staged",
}


def items(args: Arguments) -> int:
    """Return how many chains the kernel works on, or how many nodes it starts with."""
    return args.depth.size if isinstance(args, BeamArgs) else args.chains.size
