"""The kernels' arguments. Fields mirror the structs in kernels/, where they are explained."""

from typing import Any, NamedTuple

Buffer = Any  # an array on the device: NumPy's or CuPy's

FAMILY_MOVE, JOB_MOVE = 0, 1
UPHILL, ACCEPTED, CANDIDATES, COUNTERS = 0, 2, 4, 5
SWAP_STYLES = ("paper", "swap", "relax")
CHILDREN = 4
COHORT = 32


class Shop(NamedTuple):
    times: Buffer
    setups: Buffer
    starts: Buffer
    jobs: int
    machines: int
    families: int
    setup_layers: int


class Chains(NamedTuple):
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
    plan: Buffer
    temperatures: Buffer
    exponentials: Buffer
    slots: int
    shift: int


class Turns(NamedTuple):
    family_steps: int
    job_steps: int
    window: int
    longest_segment: int
    reach: int
    held_jobs: int


class StartArgs(NamedTuple):
    shop: Shop
    chains: Chains
    shuffled: Buffer


class SwapArgs(NamedTuple):
    shop: Shop
    chains: Chains
    level: Level
    sites: Buffer
    site_count: int
    style: int


class InsertArgs(NamedTuple):
    shop: Shop
    chains: Chains
    level: Level
    turns: Turns


class GrowArgs(NamedTuple):
    shop: Shop
    picked_shop: Shop
    loads: Buffer
    picked_loads: Buffer
    parents: Buffer
    nodes: Buffer
    picks: Buffer
    weights: Buffer
    credits: Buffer
    totals: Buffer
    guides: Buffer
    children: Buffer
    size: int
    side: int
    picked_side: int
    offset: int
    bound_weight: int


Arguments = StartArgs | SwapArgs | InsertArgs | GrowArgs
KERNELS = {StartArgs: "start", SwapArgs: "swap", InsertArgs: "insert", GrowArgs: "grow"}


def items(args: Arguments) -> int:
    """How many chains or nodes the kernel works on."""
    return args.size if isinstance(args, GrowArgs) else args.chains.size
