"""The exchange kernel in NumPy. The twins are in kernels/exchange/."""

from typing import NamedTuple

import numpy as np

from gpusa._base.arrays import Ints
from gpusa._base.draws import below, draw
from gpusa._device.arguments import (
    CHOICES,
    FAMILY_MOVE,
    FIRST_STEP,
    JOB_MOVE,
    PROPOSALS,
    STEPS,
    ExchangeArgs,
    Shortcut,
)
from gpusa._device.codes import codes_of, job_orders
from gpusa._device.reference.bits import BitField
from gpusa._device.reference.line import batches
from gpusa._device.reference.metropolis import count_trials, end_step, judge
from gpusa._device.reference.ruled import RuledLine

# The fields of a proposal's draw. Its top bits give the distance between its ends.
SHAPE_BITS = BitField(0, 5)
OFFSET_BITS = BitField(5, 8)
RANK_BITS = BitField(0, 5), BitField(5, 5)  # on a tour, where the top bits give the first cut


class Exchanges(NamedTuple):
    """Moves that swap the jobs at [begin, first_end) with those at [second_begin, end).

    Each array is chains x proposals. An `end` of 0 stands for no move.
    """

    begin: Ints
    first_end: Ints
    second_begin: Ints
    end: Ints

    def applied_to(self, orders: Ints) -> Ints:
        """Return chains x proposals x jobs: each chain's order after each of its moves."""
        begin, first_end, second_begin, end = (cut[:, :, None] for cut in self)
        position = np.arange(orders.shape[1])
        first_length, second_length = first_end - begin, end - second_begin
        shift = np.where(
            position < end - first_length, first_length - second_length, first_end - end
        )
        shift = np.where(position < begin + second_length, second_begin - begin, shift)
        source = position + shift * ((position >= begin) & (position < end))
        return np.take_along_axis(orders[:, None], source, axis=2)


def exchange(args: ExchangeArgs) -> None:
    """Take each chain's steps: try all the proposals, and take the one that passes by most."""
    line = RuledLine(args.shop, args.rules, args.scoring)
    chains, plan = args.chains, args.level.plan[args.chains.runs]
    for done in range(plan[:, STEPS].max()):
        for batch in batches(np.flatnonzero(plan[:, STEPS] > done), PROPOSALS * line.n * line.m):
            step = plan[batch, FIRST_STEP] + done
            _take_step(args, line, batch, step, done, draw(chains.keys[batch], step)[:, None])


def _take_step(
    args: ExchangeArgs, line: RuledLine, batch: Ints, step: Ints, done: int, bits: Ints
) -> None:
    chains, sweeps = args.chains, args.sweeps
    into_cycle = step % (sweeps.family_steps + sweeps.job_steps)
    kind = np.where(into_cycle < sweeps.family_steps, FAMILY_MOVE, JOB_MOVE)
    into_turn = np.where(kind == FAMILY_MOVE, into_cycle, into_cycle - sweeps.family_steps)
    orders = job_orders(chains.codes[batch], 1, args.shop.starts[:-1])[:, 0]
    if sweeps.shortcut == Shortcut.TOUR:
        moves = _links(args, orders, bits)
    else:
        moves = _proposals(args, line.family[orders], kind[:, None], into_turn[:, None], bits)
    proposed = moves.applied_to(orders)
    is_move = moves.end > 0
    scores = np.zeros(is_move.shape, np.int64)
    scores[is_move] = line.scores(proposed[is_move][:, None])

    trial_bits = draw(bits, PROPOSALS + np.arange(PROPOSALS))
    excess, is_uphill = judge(args, batch, done, kind, scores, trial_bits)
    excess = np.where(is_move, excess, 1)
    count_trials(chains, batch, kind, is_uphill & is_move, excess <= 0)
    movers = np.flatnonzero((excess <= 0).any(axis=1))
    winners = excess[movers].argmin(axis=1)
    chains.costs[batch[movers]] = scores[movers, winners]
    if len(movers):
        sections = line.family * (args.shop.families > 1)
        chains.codes[batch[movers]] = codes_of(proposed[movers, winners, None], sections, 1, 1)
    end_step(chains, args.level, batch, candidates=is_move.sum(axis=1))


def _links(args: ExchangeArgs, orders: Ints, bits: Ints) -> Exchanges:
    """Draw a step's exchanges on a tour. Each makes two links to likely successors."""
    none = args.shop.jobs
    jobs_before = np.insert(orders, 0, none, axis=1)
    positions = np.insert(orders.argsort(axis=1), none, none, axis=1)
    own = draw(bits, np.arange(PROPOSALS))
    cuts = [below(own, none + 1)]
    for rank in RANK_BITS:
        job = np.take_along_axis(jobs_before, cuts[-1], axis=1)
        cuts.append(np.take_along_axis(positions, args.sweeps.successors[job, rank.of(own)], 1))
    is_one_tour = (cuts < np.roll(cuts, -1, axis=0)).sum(axis=0) == len(cuts) - 1
    begin, middle, end = np.sort(cuts, axis=0) * is_one_tour
    return Exchanges(begin, middle, middle, end)


def _proposals(
    args: ExchangeArgs, families: Ints, kind: Ints, into_turn: Ints, bits: Ints
) -> Exchanges:
    """Draw a step's exchanges. `families` is that of each position; the rest are columns."""
    sweeps, jobs = args.sweeps, args.shop.jobs
    moves_jobs = kind == JOB_MOVE
    begins_run = np.diff(families, prepend=-1, append=-1) != 0
    run_at = np.cumsum(begins_run, axis=1) - 1
    run_starts = np.argsort(~begins_run, axis=1, kind="stable")  # and then the end of the last
    units = np.where(moves_jobs, jobs, run_at[:, -1:])
    swept = into_turn * (units - 1) // np.where(moves_jobs, sweeps.job_steps, sweeps.family_steps)

    own = draw(bits, np.arange(PROPOSALS))
    offsets = np.minimum(sweeps.spread, units - 1 - swept)
    first = swept + (OFFSET_BITS.of(own) * offsets >> OFFSET_BITS.width)
    limit = units
    if args.shop.families > 1:  # jobs move only within their families
        run_ends = np.take_along_axis(run_starts, np.take_along_axis(run_at, first, 1) + 1, 1)
        limit = np.where(moves_jobs, run_ends, units)
    farthest = np.minimum(sweeps.reaches[kind, bits % CHOICES], limit - 1 - first)
    span = 2 + below(own, farthest)
    first_wanted, second_wanted = np.moveaxis(sweeps.shapes[kind, SHAPE_BITS.of(own)], -1, 0)
    second_wanted = np.minimum(second_wanted, span - 1)
    room = span - np.maximum(second_wanted, 1)
    first_length = np.minimum(np.where(first_wanted, first_wanted, span), room)
    second_length = np.where(second_wanted, second_wanted, span - first_length)

    def position(unit: Ints) -> Ints:
        unit = unit * (farthest > 0)
        return np.where(moves_jobs, unit, np.take_along_axis(run_starts, unit, axis=1))

    end = first + span
    return Exchanges(*map(position, (first, first + first_length, end - second_length, end)))
