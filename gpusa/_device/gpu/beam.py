"""The calls that grow a beam. The entries are kernels/cuda/*grow*.cu."""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise

from gpusa._device.arguments import KERNELS, BeamArgs, Depth, RuledGrowArgs
from gpusa._device.gpu.call import WARP, Call, Card, Variant, variant
from gpusa._device.gpu.ruled import rule_definitions
from gpusa._device.nodes import NodeLayout, depths_of

_THREADS = 128  # in a block that expands nodes
_PICKING_THREADS = 256
# Teams grow until a depth has this many threads for each multiprocessor, or each has few groups.
_THREADS_FOR_A_MULTIPROCESSOR = 1024
_FEWEST_GROUPS_FOR_A_THREAD = 4
# A multiprocessor holds 4, 3 or 2 blocks if a thread takes 128, 168 or 255 registers. These are the
# bytes of the longest front for which each leaves no spills. A longer front stays in scratch.
_FRONT_BYTES_OF_LONE_JOBS = {4: 80, 3: 120, 2: 240}
_FRONT_BYTES_OF_FAMILIES = {4: 40, 3: 80, 2: 128}
_FRONT_BYTES_OF_RULED_FAMILIES = {3: 80, 2: 128}
_RESIDENT_WITH_SCRATCH = 3
_FRONTS = 5  # that a thread then keeps there, the weights included
_WORD_BYTES = 4  # of the bits that mark groups

_DIGIT_BITS = 11  # that a round of picking settles
_BINS = 1 << _DIGIT_BITS
_MOST_ROUNDS = -(-64 // _DIGIT_BITS)
_MOST_NODES_FOR_A_LONE_BLOCK = 4096  # with more, picking is worth a call for each round
_FEWEST_NODES_FOR_A_BLOCK = 512
_MOST_PICKING_BLOCKS = 256


def beam_calls(args: BeamArgs, card: Card) -> Iterator[Call]:
    """Yield the calls that make up a launch: two for a narrow depth, and more for a wide one."""
    shop, memory, layout = args.shop, args.memory, NodeLayout.of(args)
    time_bytes, guide_bytes = shop.times.itemsize, memory.guides.itemsize
    lone_jobs = shop.jobs == shop.families and not shop.setup_layers
    machines, resident = _use_of_registers(layout, time_bytes, lone_jobs)
    ruled = {}
    if isinstance(args, RuledGrowArgs):
        ruled = rule_definitions(args) | {"has_setups": shop.setup_layers > 0}
    expanding, picking, tracing = _variants(
        KERNELS[type(args)],
        time_bytes,
        guide_bytes,
        layout.listed,
        machines=machines,
        resident=resident,
        per_machine=shop.setup_layers > 1,
        lone_jobs_only=lone_jobs,
        **ruled,
    )
    shared_bytes = layout.placed_words * _WORD_BYTES
    # An arena rounds each front up to an even number of words.
    scratch_bytes = 0 if machines else _THREADS * _FRONTS * (shop.machines + 2) * time_bytes
    rounds = -(-args.ranking.guide_bits // _DIGIT_BITS)

    depths = depths_of(args)
    for done, (depth, following) in enumerate(pairwise(depths)):
        blocks = _picking_blocks(depth.size)
        teams = _THREADS // _team_size(args, depth, card)
        own = args._replace(depth=depth, depths=args.depths - done)
        parameters = (own, teams.bit_length() - 1, rounds * _BINS if blocks > 1 else 0)
        yield Call(expanding, -(-depth.size // teams), parameters, shared_bytes, scratch_bytes)

        buffers = (memory.guides, memory.children, memory.trail, memory.tallies)
        sizes = (depth.first_pick, depth.size, following.size, rounds, blocks)
        for stage in range(rounds + 1 if blocks > 1 else 1):
            yield Call(picking, blocks, ((*buffers, *sizes, stage),))
    if args.traced:
        yield Call(tracing, -(-args.traced // WARP), (memory, depths[-1], args.traced))


def tally_words(capacity: int) -> int:
    """Return the length of `BeamMemory.tallies` for a beam of up to this many nodes."""
    return _MOST_ROUNDS * _BINS + _picking_blocks(capacity) * (_BINS + 1)


def _use_of_registers(layout: NodeLayout, time_bytes: int, lone_jobs: bool) -> tuple[int, int]:
    """Return the machines to compile in, or 0, and the blocks that a multiprocessor should hold."""
    of_families = _FRONT_BYTES_OF_RULED_FAMILIES if layout.is_ruled else _FRONT_BYTES_OF_FAMILIES
    longest_fronts = _FRONT_BYTES_OF_LONE_JOBS if lone_jobs else of_families
    for resident, front_bytes in longest_fronts.items():
        if layout.machines * time_bytes <= front_bytes:
            return layout.machines, resident
    return 0, _RESIDENT_WITH_SCRATCH


@cache
def _variants(
    entry: str, time_bytes: int, guide_bytes: int, children: int, **definitions: int
) -> tuple[Variant, ...]:
    """Return the variants that expand a depth, pick from it, and trace picks."""
    return (
        variant(entry, time_bytes, _THREADS, guide_bits=8 * guide_bytes, **definitions),
        variant("grow_pick", guide_bytes, _PICKING_THREADS, children=children),
        variant("grow_trace", guide_bytes, WARP, children=children),
    )


def _team_size(args: BeamArgs, depth: Depth, card: Card) -> int:
    """Return how many threads share a node: a power of two, up to a whole block."""
    to_fill_the_card = card.multiprocessors * _THREADS_FOR_A_MULTIPROCESSOR // depth.size
    with_enough_to_do = (args.shop.families - depth.number) // _FEWEST_GROUPS_FOR_A_THREAD
    most = max(min(to_fill_the_card, with_enough_to_do, _THREADS), 1)
    return 1 << (most.bit_length() - 1)


def _picking_blocks(nodes: int) -> int:
    if nodes <= _MOST_NODES_FOR_A_LONE_BLOCK:
        return 1
    return min(nodes // _FEWEST_NODES_FOR_A_BLOCK, _MOST_PICKING_BLOCKS)
