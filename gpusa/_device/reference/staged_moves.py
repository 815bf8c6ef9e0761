"""The moves of the staged kernel in NumPy. The twin is kernels/stages/proposal.hpp."""

from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Bools, Ints
from gpusa._base.draws import below, mix
from gpusa._device.arguments import FAMILY_MOVE, Recipe
from gpusa._device.reference.bits import BitField, low_half
from gpusa._device.reference.exchange import Exchanges
from gpusa._device.reference.stages import Plans, StagedLine

# The fields of a proposal's first draw, whose top bits choose a place in the zone.
LAST_ZONE_BIT = BitField(0, 1)
ONWARD_BIT = BitField(1, 1)
ROLES_BIT = BitField(2, 1)


class _Proposals(NamedTuple):
    """A move for each code, named by its two jobs. Each array is a column."""

    job: Ints
    partner: Ints
    reorders: Bools
    goes_after: Bools
    machine_bits: Ints


def move(line: StagedLine, plans: Plans, recipes: Ints, bits: Ints) -> None:
    """Change each code by one move, which follows from its row of `recipes` and its draw."""
    recipe = Recipe(*recipes.T[:, :, None])
    proposals = _draw(line, plans, recipe, bits[:, None])
    for stage in range(len(line.stages)):
        is_reordered = (recipe.first_reordered <= stage) & (stage < recipe.end_reordered)
        is_reassigned = (recipe.first_reassigned <= stage) & (stage < recipe.end_reassigned)
        order = plans.lists[:, stage]
        own, other = _blocks(line, order, recipe, proposals)
        if not line.staging.pooled[stage]:
            blocks = own, other
            _reassign(line, stage, plans, recipe, proposals, blocks, np.asarray(is_reassigned))
        cuts = np.where(own[1] <= other[0], [*own, *other], [*other, *own])
        exchanges = Exchanges(*cuts * (is_reordered & proposals.reorders))
        plans.lists[:, stage] = exchanges.applied_to(order)[:, 0]


def _draw(line: StagedLine, plans: Plans, recipe: Recipe, bits: Ints) -> _Proposals:
    distance_bits = mix(bits + 1)
    last = line.n - 1
    into_zone = below(bits, recipe.zone)
    one = np.where(LAST_ZONE_BIT.of(bits), last - into_zone, into_zone)
    onward = (one == 0) | ((one < last) & (ONWARD_BIT.of(bits) == 1))
    farthest = np.minimum(recipe.reach, np.where(onward, last - one, one))
    distance = np.minimum(1 + below(distance_bits, farthest), farthest)
    other = np.where(onward, one + distance, one - distance)
    trades_roles = ROLES_BIT.of(bits) == 1
    rows = np.arange(len(bits))[:, None]
    job, partner = plans.lists[
        rows, recipe.stage, np.where(trades_roles, [other, one], [one, other])
    ]
    reorders = (recipe.crosses == 1) | (line.family[job] == line.family[partner])
    return _Proposals(job, partner, reorders, onward != trades_roles, low_half(distance_bits))


def _blocks(
    line: StagedLine, order: Ints, recipe: Recipe, proposals: _Proposals
) -> tuple[Ints, Ints]:
    """Return the job's block and the other one in a stage's lists, each as its begin and end."""
    begins_unit = np.diff(line.family[order], prepend=-1) != 0
    units = np.cumsum(begins_unit | (recipe.kind != FAMILY_MOVE), axis=1)

    def block(job: Ints) -> tuple[Ints, Ints, Ints]:
        place = (order == job).argmax(axis=1, keepdims=True)
        unit = np.take_along_axis(units, place, axis=1)
        return place, (units < unit).sum(1, keepdims=True), (units <= unit).sum(1, keepdims=True)

    place, own_begin, own_end = block(proposals.job)
    _, begin, end = block(proposals.partner)
    is_same = end == own_end
    side = np.where(is_same | proposals.goes_after, end, begin)
    other = np.where(is_same | (recipe.swaps == 0), [side, side], [begin, end])
    return np.array([np.where(recipe.cuts, place, own_begin), own_end]), other


def _reassign(
    line: StagedLine,
    stage: int,
    plans: Plans,
    recipe: Recipe,
    proposals: _Proposals,
    blocks: tuple[Ints, Ints],
    is_reassigned: Bools,
) -> None:
    """Send the jobs of each block to the other's machine, as far as the recipe asks for that."""
    order, machines = plans.lists[:, stage], plans.machines[:, stage]
    rows = np.arange(len(order))[:, None]
    first, count = line.stages[stage].start, len(line.stages[stage])
    own = machines[rows, proposals.job]
    drawn = first + (own - first + 1 + below(proposals.machine_bits, count - 1)) % count
    other = np.where(recipe.any_machine, drawn, machines[rows, proposals.partner])
    are_named = is_reassigned & (own != line.m) & (other != line.m)
    places = np.arange(line.n)
    old = machines[rows, order]
    new = old.copy()
    for (begin, end), source, target in zip(blocks, (own, other), (other, own), strict=True):
        is_asked = (
            are_named & (begin <= places) & (places < end) & (places & recipe.every_other == 0)
        )
        may_run = line.runs[target * are_named, order]
        np.copyto(new, target, where=is_asked & may_run & ((old == source) | (recipe.gathers == 1)))
    machines[rows, order] = new
