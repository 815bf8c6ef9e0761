"""The insert kernel in NumPy. The twins are in kernels/insert/.

A step takes out a job, or a segment of neighbouring families, and scores every other place for it.
It proposes the best, and accepts by Metropolis. What moves depends on the step's number alone.
"""

import numpy as np

from gpusa._base.arrays import Array, Ints
from gpusa._base.draws import below, draw
from gpusa._device.arguments import FAMILY_MOVE, FIRST_STEP, JOB_MOVE, STEPS, InsertArgs
from gpusa._device.codes import positions
from gpusa._device.reference.bits import low_half
from gpusa._device.reference.line import Line
from gpusa._device.reference.metropolis import end_step, metropolis
from gpusa._device.reference.recurrence import operation_ends

# The keys of the draws that all chains share.
WINDOW_KEY = 1
SEGMENT_KEY = 2
SALT_SHIFT = 24  # a salt is the top 8 bits of a step's draw
NEVER = 2**62  # the cost, or the rank, of a place that a chain may not take


def insert(args: InsertArgs) -> None:
    """Take each chain's steps. Chains whose runs take the same steps move together."""
    line = Line(args.shop)
    plans = args.level.plan[:, [FIRST_STEP, STEPS]]
    chain_plans = plans[args.chains.runs]
    for first_step, steps in np.unique(plans, axis=0).tolist():
        convoy = np.flatnonzero((chain_plans == (first_step, steps)).all(axis=1))
        for done in range(steps):
            for batch in line.batches(convoy):
                _Step(args, line, batch, first_step + done, done).take()


def _window_offset(turn: int, window: int, families: int) -> int:
    """Return where a turn's window starts: its middle is drawn, and it is then pulled inside."""
    middle = int(below(draw(WINDOW_KEY, turn), families))
    return min(max(middle - window // 2, 0), families - window)


def _segment_length(step: int, longest: int) -> int:
    """Return how many families a step moves. The lesser of two draws favours short segments."""
    bits = draw(SEGMENT_KEY, step)
    return 1 + min(int(below(bits, longest)), int(below(low_half(bits), longest)))


class _Step:
    """One step of a batch of chains. `steps_done` counts from the start of the launch."""

    def __init__(
        self, args: InsertArgs, line: Line, batch: Ints, step: int, steps_done: int
    ) -> None:
        self.args = args
        self.line = line
        self.batch = batch
        self.step = step
        self.steps_done = steps_done
        codes = args.chains.codes[batch].astype(np.int64)
        self.family_order = codes[:, : line.families]
        self.code_places = positions(self.family_order, line.starts)
        self.order = np.take_along_axis(codes[:, line.families :], self.code_places, axis=1)

    def take(self) -> None:
        """Make the step's move. A cycle is a turn of family moves, then a turn of job moves."""
        turns = self.args.turns
        turn, into_cycle = divmod(self.step, turns.family_steps + turns.job_steps)
        if into_cycle < turns.family_steps:
            earlier_moves = turn * turns.family_steps + into_cycle
            self._move_segment(turn, earlier_moves % turns.window)
        else:
            earlier_moves = turn * turns.job_steps + into_cycle - turns.family_steps
            self._move_job(earlier_moves % self.line.n)

    def _move_segment(self, turn: int, swept: int) -> None:
        """Reinsert the segment that starts `swept` families into the turn's window."""
        line = self.line
        chains = self.args.chains
        turns = self.args.turns
        offset = _window_offset(turn, turns.window, line.families)
        length = _segment_length(self.step, turns.longest_segment)
        source = offset + min(swept, turns.window - length)
        # Where else in the family order the segment could start, and which place would follow it.
        targets = np.arange(offset, offset + turns.window - length + 1)
        targets = targets[targets != source]
        is_later = targets > source
        followers = targets + is_later * length

        # The same in positions of jobs.
        family_starts = np.pad(np.cumsum(line.sizes[self.family_order], axis=1), ((0, 0), (1, 0)))
        begin = family_starts[:, source]
        end = family_starts[:, source + length]
        places = family_starts[:, followers] - is_later * (end - begin)[:, None]
        costs = makespans_after_moving(line, self.order, begin, end, places)

        numbers = followers - offset + 1  # the kernel counts a window's slots from 1
        accepted, chosen = self._choose(FAMILY_MOVE, self.batch, costs, numbers)
        moved = _moved(self.family_order[accepted], source, length, targets[chosen])
        chains.codes[self.batch[accepted], : line.families] = moved
        end_step(chains, self.args.level, self.batch, candidates=len(targets))

    def _move_job(self, source: int) -> None:
        """Reinsert the job at position `source`, within its family and within reach."""
        line = self.line
        chains = self.args.chains
        reach = self.args.turns.reach
        targets = np.arange(max(source - reach, 0), min(source + reach + 1, line.n))
        family = line.family[self.order]
        allowed = (family[:, targets] == family[:, source, None]) & (targets != source)

        # Leave out the chains where the job is alone, and the places that no chain allows.
        able = np.flatnonzero(allowed.any(axis=1))
        if not len(able):
            return
        useful = allowed.any(axis=0)
        allowed = allowed[able][:, useful]
        targets = targets[useful]
        order = self.order[able]
        batch = self.batch[able]

        begin = np.full(len(able), source)
        places = np.broadcast_to(targets, allowed.shape)
        costs = makespans_after_moving(line, order, begin, begin + 1, places)
        costs[~allowed] = NEVER

        numbers = targets - (source - reach)
        accepted, chosen = self._choose(JOB_MOVE, batch, costs, numbers)
        moved = _moved(order[accepted], source, 1, targets[chosen])
        code_places = self.code_places[able[accepted]]
        chains.codes[batch[accepted, None], line.families + code_places] = moved
        end_step(chains, self.args.level, batch, candidates=allowed.sum(axis=1))

    def _choose(self, kind: int, batch: Ints, costs: Ints, numbers: Ints) -> tuple[Array, Ints]:
        """Return which chains accept their cheapest place and, for those, its column in `costs`.

        A tie goes to the lowest rank, which is the place's number XOR a random salt.
        """
        chains = self.args.chains
        bits = draw(chains.keys[batch], self.step)
        salts = bits[:, None] >> SALT_SHIFT
        lowest = costs.min(axis=1)
        ranks = np.where(costs == lowest[:, None], numbers ^ salts, NEVER)
        accepted = metropolis(self.args, batch, self.steps_done, kind, lowest, bits)
        return accepted, ranks[accepted].argmin(axis=1)


def _moved(orders: Ints, source: int, length: int, targets: Ints) -> Ints:
    """Return the orders with `length` items moved from `source` to start at each one's target."""
    place = np.arange(orders.shape[1])
    target = targets[:, None]
    is_moved = (place >= target) & (place < target + length)
    among_others = place - length * (place >= target)
    old_place_of_other = among_others + length * (among_others >= source)
    old_place = np.where(is_moved, source + place - target, old_place_of_other)
    return np.take_along_axis(orders, old_place, axis=1)


def makespans_after_moving(line: Line, order: Ints, begin: Ints, end: Ints, places: Ints) -> Ints:
    """Return the makespans with order[begin:end] taken out and put before each of `places`.

    Each argument has a row for each chain, and `places` are positions among the jobs that remain.
    This is Taillard's method: the heads and tails of those jobs serve every place.
    """
    chain = np.arange(len(order))[:, None]
    moved, moved_family, rest = _take_out(line, order, begin[:, None], end[:, None])
    moved_previous = line.previous(moved_family)
    family = line.family[rest]
    previous = line.previous(family)
    setups = [line.setup(machine, previous, family) for machine in range(line.m)]
    family_before = previous[chain, places]
    family_after = family[chain, places]

    # A longest path either starts at the release of a later job, or leaves the last moved job.
    tails, longest = _tails(line, rest, setups, places)
    rest_ends = line.release[rest]
    moved_ends = line.release[moved][:, None]  # chain, place, moved job
    for machine in range(line.m):
        durations = line.processing[machine]
        rest_ends = operation_ends(rest_ends, setups[machine], durations[rest])
        head = np.where(places > 0, rest_ends[chain, places - 1], 0)
        inner_setups = line.setup(machine, moved_previous, moved_family)
        delays = np.repeat(inner_setups[:, None], places.shape[1], axis=1)
        # The first moved job waits for the head, as well as for its setup.
        delays[..., 0] = head + line.setup(machine, family_before, moved_family[:, :1])
        moved_ends = operation_ends(moved_ends, delays, durations[moved][:, None])
        leaving = line.setup(machine, moved_family[:, -1:], family_after)
        longest = np.maximum(longest, moved_ends[..., -1] + leaving + tails[machine])
    return np.asarray(longest)


def _take_out(line: Line, order: Ints, begin: Ints, end: Ints) -> tuple[Ints, Ints, Ints]:
    """Return the jobs order[begin:end], their families, and the jobs that remain.

    Rows are padded with the job that takes no time. Among the moved jobs, it counts as one of the
    last family, so that it adds no setup. The remaining jobs always end with at least one.
    """
    chain = np.arange(len(order))[:, None]
    padded = np.pad(order, ((0, 0), (0, 1)), constant_values=line.n)
    taken = begin + np.arange((end - begin).max())
    moved = padded[chain, np.where(taken < end, taken, line.n)]
    moved_family = line.family[order[chain, np.minimum(taken, end - 1)]]
    position = np.arange(line.n + 1)
    kept = position + (position >= begin) * (end - begin)
    rest = padded[chain, np.minimum(kept, line.n)]
    return moved, moved_family, rest


def _tails(line: Line, order: Ints, setups: list[Ints], places: Ints) -> tuple[list[Ints], Ints]:
    """Return the longest paths to the end of the schedule, through the jobs from each place on.

    First come those from each machine, and then the longest that starts at a release date. They
    are the ends of the operations in the mirror image of the schedule.
    """
    chain = np.arange(len(order))[:, None]
    from_machines = []
    paths = np.zeros_like(order)
    for machine in reversed(range(line.m)):
        setups_after = np.roll(setups[machine], -1, axis=1)
        setups_after[:, -1] = 0
        durations = line.processing[machine][order]
        mirrored = operation_ends(paths[:, ::-1], setups_after[:, ::-1], durations[:, ::-1])
        paths = mirrored[:, ::-1]
        from_machines.append(paths[chain, places])
    from_own_release = line.release[order] + paths
    from_any_release = np.maximum.accumulate(from_own_release[:, ::-1], axis=1)[:, ::-1]
    return from_machines[::-1], from_any_release[chain, places]
