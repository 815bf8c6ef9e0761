"""kernels/insert.hpp in NumPy. It works out all heads and tails afresh at each step."""

import numpy as np

from gpusa._base.arrays import Array, Ints
from gpusa._base.draws import below, draw
from gpusa._device.arguments import FAMILY_MOVE, JOB_MOVE, InsertArgs
from gpusa._device.codes import positions
from gpusa._device.reference.line import Line, end_step, finishes, metropolis

_NEVER = 2**62


def insert(args: InsertArgs) -> None:
    line, turns = Line(args.shop), args.turns
    plans = args.level.plan[args.chains.runs, :2]
    for first, steps in np.unique(args.level.plan[:, :2], axis=0).tolist():
        team = np.flatnonzero((plans == (first, steps)).all(axis=1))
        for done in range(steps):
            turn, move = divmod(first + done, turns.family_steps + turns.job_steps)
            for rows in line.batches(team):
                step = _Step(args, line, rows, first + done, done)
                if move < turns.family_steps:
                    step.move_families(turn, turn * turns.family_steps + move)
                else:
                    step.move_job((turn * turns.job_steps + move - turns.family_steps) % line.n)


class _Step:
    def __init__(self, args: InsertArgs, line: Line, rows: Ints, step: int, done: int) -> None:
        self.args, self.line, self.rows, self.step, self.done = args, line, rows, step, done
        codes = args.chains.codes[rows].astype(np.int64)
        self.families = codes[:, : line.families]
        self.places = positions(self.families, line.starts)
        self.order = np.take_along_axis(codes[:, line.families :], self.places, 1)

    def move_families(self, turn: int, move: int) -> None:
        turns, count = self.args.turns, self.line.families
        offset = int(below(draw(1, turn), count)) - turns.window // 2
        offset = min(max(offset, 0), count - turns.window)
        bits = draw(2, self.step)
        length = 1 + int(
            min(below(bits, turns.longest_segment), below(bits << 16, turns.longest_segment))
        )
        source = offset + min(move % turns.window, turns.window - length)

        targets = np.arange(offset, offset + turns.window - length + 1)
        targets = targets[targets != source]
        edges = np.cumsum(self.line.sizes[self.families], axis=1)
        edges = np.pad(edges, ((0, 0), (1, 0)))
        begin, end, later = edges[:, source], edges[:, source + length], targets > source
        slots = targets + later * length
        places = edges[:, slots] - later * (end - begin)[:, None]
        spans = makespans_after_moving(self.line, self.order, begin, end, places)
        accepted, chosen = self._choose(FAMILY_MOVE, self.rows, spans, slots - offset + 1)
        moved = _moved(self.families[accepted], source, length, targets[chosen])
        self.args.chains.codes[self.rows[accepted], :count] = moved
        end_step(self.args.chains, self.args.level, self.rows, len(targets))

    def move_job(self, source: int) -> None:
        line, reach = self.line, self.args.turns.reach
        targets = np.arange(max(source - reach, 0), min(source + reach + 1, line.n))
        family = line.family[self.order]
        allowed = (family[:, targets] == family[:, source, None]) & (targets != source)
        able, useful = np.flatnonzero(allowed.any(axis=1)), allowed.any(axis=0)
        if not len(able):
            return
        order, rows, targets = self.order[able], self.rows[able], targets[useful]
        allowed, begin = allowed[able][:, useful], np.full(len(able), source)
        places = np.broadcast_to(targets, allowed.shape)
        spans = makespans_after_moving(line, order, begin, begin + 1, places)
        spans[~allowed] = _NEVER
        accepted, chosen = self._choose(JOB_MOVE, rows, spans, targets - source + reach)
        moved = _moved(order[accepted], source, 1, targets[chosen])
        codes = self.args.chains.codes
        codes[rows[accepted, None], line.families + self.places[able[accepted]]] = moved
        end_step(self.args.chains, self.args.level, rows, allowed.sum(axis=1))

    def _choose(self, kind: int, rows: Ints, spans: Ints, labels: Ints) -> tuple[Array, Ints]:
        """Which chains accept their best place, and those places' columns."""
        chains = self.args.chains
        bits, best = draw(chains.keys[rows], self.step), spans.min(axis=1)
        ranks = np.where(spans == best[:, None], labels ^ bits[:, None] >> 24, _NEVER)
        accepted = metropolis(chains, self.args.level, rows, self.done, kind, best, bits)
        return accepted, ranks[accepted].argmin(axis=1)


def _moved(orders: Ints, source: int, length: int, targets: Ints) -> Ints:
    """The orders with `length` items moved from `source` to start at each one's target."""
    at, target = np.arange(orders.shape[1]), targets[:, None]
    rest = at - length * (at >= target)
    inside = (at >= target) & (at < target + length)
    taken = np.where(inside, source + at - target, rest + length * (rest >= source))
    return np.take_along_axis(orders, taken, 1)


def makespans_after_moving(line: Line, order: Ints, begin: Ints, end: Ints, places: Ints) -> Ints:
    """Makespans with order[begin:end] taken out and put before each of `places` in the rest."""
    chain, at = np.arange(len(order))[:, None], np.arange(line.n + 1)
    padded = np.pad(order, ((0, 0), (0, 1)), constant_values=line.n)
    begin, end = begin[:, None], end[:, None]
    rest = padded[chain, np.minimum(at + (at >= begin) * (end - begin), line.n)]
    inside = begin + np.arange((end - begin).max())
    run = padded[chain, np.where(inside < end, inside, line.n)]
    run_family = line.family[order[chain, np.minimum(inside, end - 1)]]
    family = line.family[rest]
    before = line.previous(family)
    setups = [line.setup(machine, before, family) for machine in range(line.m)]

    tail, tails = np.zeros_like(rest), []
    for machine in reversed(range(line.m)):
        following = np.roll(setups[machine], -1, axis=1)
        following[:, -1] = 0
        times = line.processing[machine][rest]
        tail = finishes(tail[:, ::-1], following[:, ::-1], times[:, ::-1])[:, ::-1]
        tails.append(tail[chain, places])
    released = np.maximum.accumulate((line.release[rest] + tail)[:, ::-1], axis=1)[:, ::-1]

    longest, head, trial = released[chain, places], line.release[rest], line.release[run][:, None]
    run_before, left, right = (
        line.previous(run_family),
        before[chain, places],
        family[chain, places],
    )
    for machine in range(line.m):
        head = finishes(head, setups[machine], line.processing[machine][rest])
        gaps = np.repeat(line.setup(machine, run_before, run_family)[:, None], places.shape[1], 1)
        free = np.where(places > 0, head[chain, places - 1], 0)
        gaps[..., 0] = free + line.setup(machine, left, run_family[:, :1])
        trial = finishes(trial, gaps, line.processing[machine][run][:, None])
        leaving = trial[..., -1] + line.setup(machine, run_family[:, -1:], right)
        longest = np.maximum(longest, leaving + tails.pop())
    return np.asarray(longest)
