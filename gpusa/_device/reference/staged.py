"""The staged kernel in NumPy. The twin is kernels/stages/staged.hpp."""

import numpy as np

from gpusa._base.arrays import Bools, Ints
from gpusa._base.draws import below, draw
from gpusa._device.arguments import (
    FIRST_STEP,
    FORWARD,
    INCUMBENT,
    MIRRORED,
    PENALTIES,
    PROPOSALS,
    REFUSED,
    STEPS,
    UNDEALT,
    Dealing,
    Recipe,
    StagedArgs,
)
from gpusa._device.reference.line import batches
from gpusa._device.reference.metropolis import count_trials, end_step, judge
from gpusa._device.reference.staged_moves import move
from gpusa._device.reference.stages import Plans, StagedLine

_PENALTY_DRAWS = 8  # of which the first few give a penalty, and the rest allow nothing


def staged(args: StagedArgs) -> None:
    """Start the chains, or take their steps."""
    line = StagedLine(args)
    chains, plan = args.chains, args.level.plan[args.chains.runs]
    cells = line.n * len(line.stages)
    if args.staging.starts:
        for batch in batches(np.flatnonzero(plan[:, STEPS]), cells):
            _start(args, line, batch)
        return
    for batch in batches(np.flatnonzero(plan[:, STEPS]), PROPOSALS * cells):
        energies = np.zeros(chains.size, np.int64)
        _score(args, line, batch, energies)
        for done in range(plan[batch, STEPS].max()):
            going = batch[plan[batch, STEPS] > done]
            _take_step(args, line, going, plan[going, FIRST_STEP] + done, done, energies)


def _plans(args: StagedArgs, batch: Ints) -> Plans:
    return Plans.of(args.chains.codes[batch], args.staging.stages)


def _start(args: StagedArgs, line: StagedLine, batch: Ints) -> None:
    chains = args.chains
    undealt = batch[chains.codes[batch, -1] >= UNDEALT]
    if len(undealt):
        plans = _plans(args, undealt)
        line.deal(plans, Dealing(*args.staging.dealings[plans.states - UNDEALT].T))
        plans.states[:] = FORWARD
        chains.codes[undealt] = plans.packed()
    chains.costs[batch] = chains.best_costs[batch] = line.time(_plans(args, batch)).scores
    chains.best_codes[batch] = chains.codes[batch]


def _score(args: StagedArgs, line: StagedLine, batch: Ints, energies: Ints) -> None:
    """Work out the cost and the energy of some chains."""
    args.chains.costs[batch], energies[batch], _ = line.time(_plans(args, batch))


def _take_step(
    args: StagedArgs, line: StagedLine, batch: Ints, step: Ints, done: int, energies: Ints
) -> None:
    """Try all the proposals, take the one that passes by most, and turn the line if that is due."""
    chains, staging = args.chains, args.staging
    bits = draw(chains.keys[batch], step)[:, None]
    recipes = staging.recipes[below(bits[:, 0], staging.recipe_count)].astype(np.int64)
    kind = recipes[:, Recipe._fields.index("kind")]
    proposed = _plans(args, batch.repeat(PROPOSALS))
    move(
        line, proposed, recipes.repeat(PROPOSALS, axis=0), draw(bits, np.arange(PROPOSALS)).ravel()
    )
    scores, new_energies = (own.reshape(-1, PROPOSALS) for own in line.time(proposed)[:2])

    excess, is_uphill = _judge(args, batch, step, done, kind, energies, new_energies, bits)
    is_scored = scores != REFUSED
    excess = np.where(is_scored, excess, 1)
    count_trials(chains, batch, kind, is_uphill & is_scored, excess <= 0)
    movers = np.flatnonzero((excess <= 0).any(axis=1))
    winners = excess[movers].argmin(axis=1)
    chains.costs[batch[movers]] = scores[movers, winners]
    energies[batch[movers]] = new_energies[movers, winners]
    if len(movers):
        chains.codes[batch[movers]] = proposed.rows(movers * PROPOSALS + winners).packed()

    if staging.mirror_steps:
        is_due = (step % staging.mirror_steps == 0) & (chains.costs[batch] != REFUSED)
        _mirror(args, line, batch[is_due], energies)
        to_beat = np.minimum(chains.best_costs, args.level.plan[chains.runs, INCUMBENT])[batch]
        is_mirrored_best = (chains.costs[batch] < to_beat) & (chains.codes[batch, -1] == MIRRORED)
        _mirror(args, line, batch[is_mirrored_best], energies)
    end_step(chains, args.level, batch, candidates=is_scored.sum(axis=1))


def _judge(
    args: StagedArgs,
    batch: Ints,
    step: Ints,
    done: int,
    kind: Ints,
    energies: Ints,
    proposed: Ints,
    bits: Ints,
) -> tuple[Ints, Bools]:
    """Put a batch's proposed energies to their trials. The twin is kernels/stages/judge.hpp."""
    staging = args.staging
    scoring = args.scoring._replace(cost_bits=args.scoring.cost_bits + staging.fine_bits)
    drawn = below(draw(~args.chains.keys[batch], step // staging.penalty_steps), _PENALTY_DRAWS)
    penalty = np.where(drawn < PENALTIES, staging.least_penalty << drawn, 0)[:, None]

    def penalised(energy: Ints) -> Ints:
        violations, rest = np.divmod(energy, end := 1 << (scoring.cost_bits + scoring.tie_bits))
        dearer = np.minimum(rest + (violations * penalty << scoring.tie_bits), end - 1)
        return np.where(penalty > 0, dearer, energy)

    costs = np.zeros_like(energies)
    costs[batch] = penalised(energies[batch, None])[:, 0]
    of_energy = args._replace(chains=args.chains._replace(costs=costs), scoring=scoring)
    trial_bits = draw(bits, PROPOSALS + np.arange(PROPOSALS))
    return judge(of_energy, batch, done, kind, penalised(proposed), trial_bits)


def _mirror(args: StagedArgs, line: StagedLine, batch: Ints, energies: Ints) -> None:
    """Turn some chains to the mirror image of the line, or back."""
    if not len(batch):
        return
    plans = _plans(args, batch)
    backwards = plans.lists[:, :, ::-1]
    ends = np.take_along_axis(line.time(plans).ends, backwards, axis=2)
    lists = np.take_along_axis(backwards, np.argsort(-ends, axis=2, kind="stable"), axis=2)
    states = np.where(plans.states == FORWARD, MIRRORED, FORWARD)
    args.chains.codes[batch] = Plans(lists, plans.machines, states).packed()
    _score(args, line, batch, energies)
