"""The calls of the kernels that start and advance chains: how many threads a chain gets."""

from gpusa._device.arguments import InsertArgs, StartArgs, SwapArgs
from gpusa._device.gpu.call import Call, Card
from gpusa._device.gpu.teams import TeamShape, team_call
from gpusa._device.gpu.threads import thread_call
from gpusa._device.gpu.warps import warp_call

# With fewer jobs most of a warp idles. That is worth its shorter steps only in a small population.
_FEWEST_JOBS_FOR_A_WARP = 25
_SMALL_POPULATION = 32  # chains for each multiprocessor


def chain_calls(args: StartArgs | SwapArgs | InsertArgs, card: Card) -> list[Call]:
    """Return the calls that make up a launch."""
    if isinstance(args, InsertArgs):
        return [_insert_call(args, card)]
    is_small = args.chains.size <= _SMALL_POPULATION * card.multiprocessors
    if is_small or args.shop.jobs >= _FEWEST_JOBS_FOR_A_WARP:
        return [warp_call(args)]
    return [thread_call(args, per_machine=False)]


def _insert_call(args: InsertArgs, card: Card) -> Call:
    shop = args.shop
    if shape := TeamShape.of(shop.machines, shop.times.itemsize):
        return team_call(args, shape, card)
    as_matrix = not args.turns.held_jobs
    return thread_call(args, as_matrix=as_matrix, per_machine=shop.setup_layers > 1)
