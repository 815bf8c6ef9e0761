"""The start kernel in NumPy. The twin is kernels/swap/start.hpp."""

import numpy as np

from gpusa._base.arrays import Ints
from gpusa._base.draws import below, draw
from gpusa._device.arguments import Chains, RuledStartArgs, Shop, StartArgs
from gpusa._device.reference.line import batches, evaluator


def start(args: StartArgs | RuledStartArgs) -> None:
    """Shuffle the chains that start at random, and evaluate every chain."""
    scores, shop = evaluator(args), args.shop
    chains = args.chains
    shuffled = np.flatnonzero(args.shuffled[chains.runs])
    if len(shuffled):
        _shuffle(shop, chains, shuffled)

    # The last run is the spare chains that fill the cohorts. They all hold the same code.
    is_spare = chains.runs == len(args.shuffled) - 1
    for batch in batches(np.flatnonzero(~is_spare), shop.jobs * shop.machines):
        chains.costs[batch] = scores(chains.codes[batch])
    spare = np.flatnonzero(is_spare)
    if len(spare):
        chains.costs[spare] = scores(chains.codes[spare[:1]])
    chains.best_costs[:] = chains.costs
    chains.best_codes[:] = chains.codes


def _shuffle(shop: Shop, chains: Chains, shuffled: Ints) -> None:
    """Shuffle every section of these chains' codes by Fisher-Yates.

    Each exchange has the draw of its own index in the code, so all sections can go at once.
    """
    family_sections = np.full(chains.family_orders, shop.families)
    job_sections = np.tile(np.diff(shop.starts[:-1]), chains.job_orders)
    sizes = np.concatenate([family_sections, job_sections])
    starts = np.cumsum(sizes) - sizes
    chain = shuffled[:, None]
    keys = ~chains.keys[chain]
    codes = chains.codes
    for i in range(sizes.max() - 1, 0, -1):
        first = starts[sizes > i]
        here = first + i
        there = first + below(draw(keys, here), i + 1)
        codes[chain, here], codes[chain, there] = codes[chain, there], codes[chain, here]
