"""kernels/swap.hpp in NumPy."""

import numpy as np

from gpusa._base.arrays import Array, Ints
from gpusa._base.draws import below, draw
from gpusa._device.arguments import JOB_MOVE, SWAP_STYLES, Chains, StartArgs, SwapArgs
from gpusa._device.codes import positions
from gpusa._device.reference.line import Line, end_step, finishes, metropolis


def makespans(line: Line, chains: Chains, codes: Array) -> Ints:
    count, split = len(codes), chains.family_orders * line.families
    families = codes[:, :split].reshape(count, -1, line.families)
    jobs = codes[:, split:].reshape(count, -1, line.n)
    chain = np.arange(count)[:, None]
    finished = np.tile(line.release[: line.n], (count, 1))
    for machine in range(line.m):
        if machine < chains.family_orders:
            places = positions(families[:, machine], line.starts)
            family = line.family[places]
            before = line.previous(family)
        if machine < chains.job_orders:
            order = jobs[chain, machine, places].astype(np.intp)
        setups, times = line.setup(machine, before, family), line.processing[machine][order]
        finished[chain, order] = finishes(finished[chain, order], setups, times)
    return np.asarray(finished.max(axis=1))


def start(args: StartArgs) -> None:
    line, chains = Line(args.shop), args.chains
    live = np.flatnonzero(chains.runs < len(args.shuffled) - 1)
    if len(shuffled := np.flatnonzero(args.shuffled[chains.runs])):
        _shuffle(line, chains, shuffled)
    for rows in line.batches(live):
        chains.costs[rows] = makespans(line, chains, chains.codes[rows])
    spare = np.flatnonzero(chains.runs == len(args.shuffled) - 1)
    if len(spare):  # they all hold the same code
        chains.costs[spare] = makespans(line, chains, chains.codes[spare[:1]])
    chains.best_costs[:], chains.best_codes[:] = chains.costs, chains.codes


def _shuffle(line: Line, chains: Chains, rows: Ints) -> None:
    """Fisher-Yates on every section. Each swap draws from its own place in the code."""
    family_sizes = np.full(chains.family_orders, line.families)
    sizes = np.concatenate([family_sizes, np.tile(line.sizes[:-1], chains.job_orders)])
    starts, chain = np.cumsum(sizes) - sizes, rows[:, None]
    for i in range(sizes.max() - 1, 0, -1):
        section = starts[sizes > i]
        here, there = section + i, section + below(draw(~chains.keys[chain], section + i), i + 1)
        codes = chains.codes
        codes[chain, here], codes[chain, there] = codes[chain, there], codes[chain, here]


def swap(args: SwapArgs) -> None:
    line, chains, level = Line(args.shop), args.chains, args.level
    first, steps = level.plan[chains.runs, 0], level.plan[chains.runs, 1]
    for done in range(steps.max()):
        for rows in line.batches(np.flatnonzero(steps > done)):
            bits = draw(chains.keys[rows], 4 * (first[rows] + done) + np.arange(4)[:, None])
            kind, proposed = _propose(args, chains.codes[rows], bits)
            spans = makespans(line, chains, proposed)
            accepted = metropolis(chains, level, rows, done, kind, spans, bits[3])
            chains.codes[rows[accepted]] = proposed[accepted]
            end_step(chains, level, rows, 1)


def _propose(args: SwapArgs, codes: Array, bits: Ints) -> tuple[Ints, Array]:
    """Swap two families, or two jobs of one, on a range of machines. Relaxing has more moves."""
    shop, chains, partner, style = args.shop, args.chains, bits[1], bits[2]
    place, section, size, kind = args.sites[below(bits[0], args.site_count)].T.astype(np.int64)
    of_jobs = kind == JOB_MOVE
    rows = np.where(of_jobs, chains.job_orders, chains.family_orders)
    width = np.where(of_jobs, shop.jobs, shop.families)
    origin = of_jobs * chains.family_orders * shop.families

    first = last = machine = below(style, rows)
    farthest = size - 1
    if args.style:
        nearness, span = style & 3, style >> 2 & 7
        farthest = np.select([nearness < 2, nearness == 2], [1, np.minimum(farthest, 3)], farthest)
        first = np.where(span < 4, 0, machine)
        stretch = machine + below(partner << 16, rows - machine)
        last = np.select([span == 6, span & 2 > 0], [stretch, machine], rows - 1)
    other = section + (place - section + 1 + below(partner, farthest)) % size

    chain = np.arange(len(codes))
    a, b = (codes[chain, origin + machine * width + at, None] for at in (place, other))
    at = np.arange(codes.shape[1])
    inside = (at >= (origin + first * width)[:, None]) & (
        at < (origin + (last + 1) * width)[:, None]
    )
    proposed = np.where(inside & (codes == a), b, np.where(inside & (codes == b), a, codes))
    if SWAP_STYLES[args.style] != "relax":
        return kind, proposed

    model, edge = np.where(first > 0, [first - 1, first], [last + 1, last])
    copies = (style >> 5 & 15 < np.where(size <= 16, 8, 1)) & (model < rows)
    mover, host = np.where(style >> 11 & 1, [b[:, 0], a[:, 0]], [a[:, 0], b[:, 0]])
    for c, shifts in enumerate(style >> 9 & 3):
        code = codes[c].copy()
        orders = code[origin[c] : origin[c] + rows[c] * width[c]].reshape(rows[c], -1)
        orders = orders[:, section[c] : section[c] + size[c]]
        changed = orders[first[c] : last[c] + 1]
        if copies[c] and (orders[model[c]] != orders[edge[c]]).any():
            changed[:] = orders[model[c]]
        elif shifts:
            changed[:] = _shifted(changed, mover[c], host[c])
        else:
            continue
        proposed[c] = code
    return kind, proposed


def _shifted(orders: Array, mover: int, host: int) -> Array:
    """In each order, `mover` takes the place of `host`, and those between close up."""
    here, there = (np.argmax(orders == item, axis=1)[:, None] for item in (mover, host))
    ranks = np.where(orders == mover, there + np.sign(there - here) / 2, np.arange(orders.shape[1]))
    return np.take_along_axis(orders, np.argsort(ranks, axis=1), 1)
